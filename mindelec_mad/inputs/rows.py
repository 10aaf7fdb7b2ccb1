"""The table of a parameter sweep: a row is a task, and a column is one of its keys."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NoReturn

from ..errors import InputError
from . import columns as naming
from .sources import Source, check_calculated, file_of, place_of
from .stored_arrays import StoredArrays
from .table_files import read_file
from .text_header import find_header
from .text_lines import (
    END_COMMENT,
    WHITESPACE,
    content_lines,
    has_open_quote,
    possible_separators,
    split_whole,
    trimmed,
)
from .text_numbers import to_number, to_numbers
from .text_tables import TextTable

_PAIR = re.compile(r"\(\d+, ?\d+\)")
_SAMPLE_ROWS = 20


class _Cells(TextTable):
    def split(self, index: int) -> list[str]:
        """A note may hold a #, so none begins a comment."""
        return split_whole(self.lines[index], self.layout.separator)


class Rows:
    """The rows of a sweep. Each is kept as its line, and split when it is asked for."""

    path: Path
    labels: tuple[str, ...]  # the header as written
    keys: tuple[str | None, ...]  # for each label, the key that it names

    def __init__(self, table: TextTable, found: dict[str, int]) -> None:
        self.path = file_of(table.source)
        self._table, self._found = table, found
        header = table.layout.labels or []
        check_calculated(table.source, table.layout.start, range(len(header)))
        table.settle_rows(found.values())
        table.warn_of_doubts()
        if not len(table.rows):
            raise InputError(
                f"{table.heading}: the header has no rows below it. Add a row for each task."
            )
        self._positions = self._check_rows(header)
        self.labels = tuple(header[n].strip() for n in self._positions)
        key_at = {position: key for key, position in found.items()}
        self.keys = tuple(key_at.get(n) for n in self._positions)
        table.check_for_totals({self._positions[0]} - key_at.keys())
        self._has_decimal_commas = self._check_numbers()

    def __len__(self) -> int:
        return len(self._table.rows)

    def cells(self, row: int) -> list[str]:
        """The text as written, one for each label."""
        cells = self._table.cells(self._table.rows[row])
        return [cells[n] if n < len(cells) else "" for n in self._positions]

    def entries(self, row: int) -> dict[str, float | str]:
        """The number or text under each key, without the empty cells."""
        entries: dict[str, float | str] = {}
        for key, cell in zip(self.keys, map(str.strip, self.cells(row)), strict=True):
            if key is not None and cell:
                spelled = _number_in(cell, self._has_decimal_commas)
                number = None if spelled is None else to_number(spelled)
                entries[key] = cell if number is None else number
        return entries

    def place(self, row: int) -> str:
        """Where the row is in the file, such as "sweep.csv, line 12"."""
        return place_of(self._table.source, self._table.rows[row])

    def _check_rows(self, header: list[str]) -> list[int]:
        """Refuse rows of the wrong shape, and return the positions of the columns in use."""
        table = self._table
        unused = {n for n, label in enumerate(header) if not label.strip()}
        for row, index in enumerate(table.rows.tolist()):
            if has_open_quote(table.lines[index]):
                raise InputError(f"{self.place(row)} opens a quote. Close it, or remove it.")
            cells = table.cells(index)
            if all(cells[n].strip() == header[n].strip() for n in self._found.values()):
                raise InputError(f"{self.place(row)} repeats the header. Remove the line.")
            unused -= {n for n in unused if n < len(cells) and cells[n].strip()}
        return [n for n in range(len(header)) if n not in unused]

    def _check_numbers(self) -> bool:
        """Refuse a mark that could be read two ways, and tell whether commas are decimal marks."""
        semicolons = self._table.layout.separator == ";"
        numbers, places = [], []
        shapes = set()  # 1,234 and 5,678 raise the same doubt, so one of them is kept
        for row in range(len(self)):
            for key, cell in zip(self.keys, self.cells(row), strict=True):
                shape = re.sub("[1-9]", "1", cell)[:100] if key else ""
                if ("," in shape or "." in shape or not shape.isascii()) and shape not in shapes:
                    shapes.add(shape)
                    if (spelled := _number_in(cell.strip(), semicolons)) is not None:
                        numbers.append(spelled)
                        places.append((row, key))
        if numbers:
            to_numbers(
                ["\n".join(numbers)],
                lambda n, _: f"{self.place(places[n][0])}: {places[n][1]}",
                semicolons=semicolons,
            )
        return semicolons or any("," in number and "." not in number for number in numbers)


def read_rows(path: Path, keys: Sequence[str]) -> Rows:
    """Read a sweep from text or .xlsx, under a header that names at least one of `keys`."""
    path = Path(path)
    return read_file(path, partial(_from_lines, keys), partial(_refuse, path), keeps_text=True)


def _number_in(cell: str, has_decimal_commas: bool) -> str | None:
    """The number that a cell spells, without any comment after it, or None if it is text."""
    cell = END_COMMENT.sub("", cell)
    # Python would read a name such as 2024_01 as a number, and (1,2) is more likely a pair.
    is_text = "_" in cell or "\n" in cell or (not has_decimal_commas and _PAIR.fullmatch(cell))
    return None if is_text or to_number(cell) is None else cell


def _from_lines(keys: Sequence[str], lines: list[str], source: Source) -> Callable[[], Rows]:
    def recognise(labels: list[str]) -> list[int]:
        return [found[0] for found in naming.match(labels, keys, is_strict=True).values()]

    layout = find_header(lines, recognise, source)
    if layout is None:
        raise InputError(_describe_missing_header(lines, source, keys))
    heading = place_of(source, layout.header)
    found = naming.locate(layout.labels or [], keys, heading, is_strict=True)
    # A lone cell outside the keys' columns is a stray remark, not a task.
    fewest = None if layout.separator == WHITESPACE else 1 if 0 in found.values() else 2
    return lambda: Rows(_Cells(lines, source, layout, fewest), found)


def _describe_missing_header(lines: list[str], source: Source, keys: Sequence[str]) -> str:
    remedy = f"Begin with a header that names at least one of {', '.join(keys)}."
    options = [
        (index, trimmed(split_whole(lines[index], separator)))
        for index in islice(content_lines(lines), _SAMPLE_ROWS)
        for separator in possible_separators(lines, source)[:4]
    ]
    if not options:
        return f"{source} has no rows. {remedy}"
    index, labels = max(options, key=lambda option: len(option[1]))
    return (
        f"{place_of(source, index)}: no column is a key; found {naming.listing(labels)}. {remedy}"
    )


def _refuse(path: Path, arrays: StoredArrays) -> NoReturn:
    raise InputError(f"{path} holds arrays. Save a sweep as CSV or .xlsx, with a header of keys.")
