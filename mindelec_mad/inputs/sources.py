"""Where the lines of a table come from: a text file, or one sheet of a workbook."""

import functools
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str
    # For each column's index, the rows' indices where a formula has no stored result.
    uncalculated: Mapping[int, list[int]] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.path}, sheet '{self.name}'"


Source = Path | Sheet


def file_of(source: Source) -> Path:
    return source.path if isinstance(source, Sheet) else source


def place_of(source: Source, index: int) -> str:
    """Where the line with this index is, such as "u0.csv, line 12"."""
    return f"{source}, {'row' if isinstance(source, Sheet) else 'line'} {index + 1}"


@functools.cache  # a sweep reads the tables that its rows share once for each row
def warn_once(message: str, fingerprint: int) -> None:
    """`fingerprint` is a hash of the content in question, so that an edited file warns anew."""
    logging.getLogger(__name__).warning("%s", message)


def check_calculated(source: Source, start: int, positions: Iterable[int]) -> None:
    """Refuse a formula without a result in these columns, from the row `start` on."""
    if not isinstance(source, Sheet):
        return
    cells = [(row, n) for n in positions for row in source.uncalculated.get(n, ()) if row >= start]
    if cells:
        row, position = min(cells)
        raise InputError(
            f"{place_of(source, row)}: the formula in column {position + 1} has no stored result. "
            "Open the workbook in Excel or LibreOffice and save it, or write values instead."
        )
