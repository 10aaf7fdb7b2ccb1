"""The sheets of an .xlsx workbook as tab-separated lines, so that they are read as text is."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

from ..errors import InputError
from .sources import Sheet
from .table_limits import MAX_CELLS, MAX_WORKBOOK_PARTS, check_rows, check_unpacked_size

_MOST_SPANNED_CELLS = 10 * MAX_CELLS  # with the empty ones between those that are stored
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_NEEDS_QUOTES = re.compile(r'[\t\n"#]')

_Grid = list[list[Any]]


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\3\4") and b"xl/workbook.xml" in content


def read_sheets(content: bytes, path: Path) -> list[tuple[list[str], Sheet]]:
    """The lines of each visible sheet that has any cells."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read_sheets(_unpacked(content, path), path)
    except InputError:
        raise
    except ImportError:
        raise InputError(
            f"{path} is a workbook. Run `pip install openpyxl`, or save the sheet as CSV."
        ) from None
    except Exception as error:  # zipfile, the XML parser and openpyxl each have errors of their own
        raise InputError(f"{path} is damaged or cut short. Save or copy it again.") from error


def _unpacked(content: bytes, path: Path) -> io.BytesIO:
    """An uncompressed copy, because openpyxl would unpack parts without any limit."""
    if content.count(b"PK\1\2") > MAX_WORKBOOK_PARTS:
        raise InputError(f"{path} has over {MAX_WORKBOOK_PARTS:,} parts. Save the sheet by itself.")
    stream, cells = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as packed, zipfile.ZipFile(stream, "w") as plain:
        check_unpacked_size(sum(member.file_size for member in packed.infolist()), path)
        for member in packed.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("a compression that workbooks do not use")
            with packed.open(member) as part:
                data = part.read(member.file_size)
            if b"<!ENTITY" in data.replace(b"\0", b""):  # UTF-16 has a zero beside each letter
                raise ValueError("XML entities, which can expand without limit")
            cells += sum(map(data.count, (b"<c ", b"<c>", b":c ")))
            _check_cells(cells, MAX_CELLS, path)
            plain.writestr(member.filename, data)
    return stream


def _check_cells(count: int, limit: int, path: Path) -> None:
    if count > limit:
        raise InputError(
            f"{path} spans over {limit:,} cells, which is the limit for a workbook. "
            "Save the table as CSV."
        )


def _read_sheets(stream: io.BytesIO, path: Path) -> list[tuple[list[str], Sheet]]:
    from openpyxl import load_workbook

    options = {"read_only": True, "keep_links": False}
    sheets, spanned = [], 0
    with closing(load_workbook(stream, data_only=True, **options)) as book:
        for page in book.worksheets:
            if page.sheet_state != "visible":
                continue
            grid, valueless = _values(page, path, spanned)
            uncalculated = defaultdict(list)
            if valueless:  # a formula without a result looks like a cell with only a style
                with closing(load_workbook(stream, **options)) as formulas:
                    written, _ = _values(formulas[page.title], path, spanned)
                for row, column in valueless:
                    if written[row][column] is not None:
                        uncalculated[column].append(row)
                        grid[row][column] = float("nan")
            width = max(map(_filled_width, grid), default=0)
            spanned += sum(max(len(row), width, 1) for row in grid)
            _check_cells(spanned, _MOST_SPANNED_CELLS, path)
            if width:
                grid = [row[:width] + [None] * (width - len(row)) for row in grid]
                _fill_merged(grid, page)
                sheets.append((_lines(grid, path), Sheet(path, page.title, dict(uncalculated))))
    return sheets


def _values(page: Any, path: Path, spanned: int) -> tuple[_Grid, list[tuple[int, int]]]:
    """The rows, and the (row, column) of each cell that is stored without a value."""
    from openpyxl.cell.read_only import EMPTY_CELL

    page.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    grid: _Grid = []
    valueless = []
    for row, cells in enumerate(page.iter_rows()):
        spanned += len(cells)
        _check_cells(spanned, _MOST_SPANNED_CELLS, path)
        check_rows(row, path)
        grid.append([cell.value for cell in cells])
        valueless += [
            (row, column)
            for column, cell in enumerate(cells)
            if cell is not EMPTY_CELL and cell.value is None and cell.data_type == "n"
        ]
    return grid, valueless


def _filled_width(row: list[Any]) -> int:
    return max((n for n, value in enumerate(row, 1) if value is not None), default=0)


def _fill_merged(grid: _Grid, page: Any) -> None:
    """A cell merged down several rows of data holds for each, but only the first stores it."""
    from openpyxl.utils import column_index_from_string

    with page._get_source() as part:  # openpyxl lists merged cells only if it loads every cell
        ranges = _MERGED.findall(part.read())
    numeric = (n for n, row in enumerate(grid) if any(isinstance(v, int | float) for v in row))
    start = next(numeric, 1)
    for letters, top, bottom in ranges:
        column, first = column_index_from_string(letters.decode()) - 1, int(top) - 1
        if start <= first < len(grid) and column < len(grid[first]):
            for row in range(first + 1, min(int(bottom), len(grid))):
                if grid[row][column] is not None or not _filled_width(grid[row]):
                    break
                grid[row][column] = grid[first][column]


def _lines(grid: _Grid, path: Path) -> list[str]:
    lines, size = [], 0
    for row in grid:
        cells = [_text(value) for value in row]
        size += sum(map(len, cells))  # a text is stored once, however many cells show it
        check_unpacked_size(size, path)
        lines.append("\t".join(cells))
    return lines


def _text(value: Any) -> str:
    text = "" if value is None else str(value).replace("\r", "")
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
