"""Released ways into the readers of `inputs/`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..inputs.array_tables import read_arrays
from ..inputs.encoding import decode
from ..inputs.stored_arrays import open_arrays, reporting_damage
from ..inputs.text_layout import find_layout
from ..inputs.text_lines import split_lines
from ..inputs.text_tables import Numbers, TextTable


def check_code_page(content: bytes, path: Path) -> None:
    """Refuse text whose letters `decode` would plainly get wrong."""
    decode(content, path, keeps_text=True)


def read_array_table(
    content: bytes, path: Path, columns: Sequence[str]
) -> NDArray[np.float64] | None:
    """The [n, len(columns)] values, or None if the file is in no array format."""
    with reporting_damage(path):
        arrays = open_arrays(content, path)
        return None if arrays is None else read_arrays(arrays, path, columns)


def read_text_table(text: str, path: Path, columns: Sequence[str]) -> Numbers:
    """The [n, len(columns)] values and each row's line number, unless rows run across lines."""
    lines = split_lines(text, path)
    table = TextTable(lines, path, find_layout(lines, columns, path))
    return table.numbers(table.positions(columns), columns)


def require_meshio() -> None:
    """meshio is now installed with the package, so there is nothing to refuse."""
