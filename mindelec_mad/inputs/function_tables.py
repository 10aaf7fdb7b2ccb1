"""Reading a sampled function, whose columns may have any names."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import columns as naming
from .array_tables import stack_columns, stored_columns
from .function_columns import Function
from .sources import Source
from .stored_arrays import StoredArrays
from .table_files import read_file
from .tables import NumericRows, checked_table
from .text_layout import find_layout
from .text_numbers import to_number
from .text_tables import TextTable


def read_function(
    path: Path,
    name: str,
    coordinates: Sequence[str],
    variables: int | None,
    is_complex: bool = False,
) -> NumericRows:
    """[rows, variables + 1] values: the variables, then the function that a task calls `name`.

    `variables=None` takes their number from the file. A function that `is_complex` has two
    columns of values, real then imaginary, if the file's names end in `_re` and `_im`.
    """
    path = Path(path)
    function = Function(name, tuple(coordinates), variables, is_complex)
    return read_file(path, partial(_from_lines, function), partial(_from_arrays, function, path))


def _from_lines(function: Function, lines: list[str], source: Source) -> Callable[[], NumericRows]:
    layout = find_layout(lines, function.usual_names(), source, known=function.known_names)
    table = TextTable(lines, source, layout)
    count = len(table.rows) if function.variables is None else function.variables + 1
    if count > 1 and table.is_sideways(count):
        positions, names = list(range(count)), function.usual_names(count - 1)
    elif layout.labels is None:
        filled = sum(bool("".join(cells).strip()) for cells in table.sample)
        names = function.usual_names(filled - 1 if function.variables is None else None)
        positions = table.positions(names)
    else:
        labels = layout.labels[: layout.width]
        table.settle_rows(function.recognise(labels))
        used = function.without_notes(labels, table.sample)
        leading = np.array([to_number(cell) for cell in table.sample[used[0]]], dtype=float)
        order = function.choose([labels[n] for n in used], leading, table.heading)
        positions = [used[n] for n in order]
        names = function.describe(labels, positions)
        is_reordered = positions != sorted(positions)
        if layout.could_be_title and is_reordered and len(function.recognise(labels)) < len(names):
            raise InputError(
                f"{table.heading} could be a title, or name the columns "
                f"{naming.listing(labels)}. Put a plain header line just above the numbers."
            )
    return lambda: checked_table(source, *table.numbers(positions, names), names)


def _from_arrays(function: Function, path: Path, arrays: StoredArrays) -> NumericRows:
    wanted = None if function.variables is None else function.usual_names()
    labels, vectors = stored_columns(arrays, path, wanted)
    if labels is None:
        positions, names = list(range(len(vectors))), function.usual_names(len(vectors) - 1)
    else:
        positions = function.choose(labels, vectors[0]().reshape(-1), path)
        names = function.describe(labels, positions)
        if path.suffix.lower() == ".mat" and len(names) - len(function.recognise(labels)) > 1:
            raise InputError(
                f"{path}: MATLAB may save variables in any order, so {naming.listing(labels)} "
                f"cannot be told apart. Name them {', '.join(function.usual_names())}."
            )
    values = stack_columns([vectors[n]() for n in positions], names, path)
    return checked_table(path, values, None, names)
