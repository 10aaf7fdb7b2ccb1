"""Reading the rows of a CSV, TSV or whitespace-separated table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from . import columns as naming
from .table_limits import MAX_LINE_LENGTH, check_rows
from .text_layout import Layout, content_lines, find_layout, split
from .text_numbers import to_number, to_numbers

_BLOCK_ROWS = 50_000  # cells are kept joined in blocks, as a string apiece takes thrice the memory
_SHORTEST_SIDEWAYS = 8  # fewer values a line are more likely surplus columns
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


def read_text_table(
    text: str, path: Path, columns: Sequence[str]
) -> tuple[NDArray[np.float64], NDArray[np.intp] | None]:
    """The [n, len(columns)] values and each row's line number, unless rows run across lines."""
    lines = _split_lines(text, path)
    layout = find_layout(lines, columns, path)
    rows = np.fromiter(content_lines(lines, layout.start), dtype=np.intp)
    semicolons = layout.separator == ";"
    if layout.labels is None and len(rows) == len(columns) and layout.width >= _SHORTEST_SIDEWAYS:
        cells = [_cells(lines, row, layout, path)[: layout.width] for row in rows]
        values = to_numbers(
            ["\n".join(line) for line in cells],
            lambda row, column: f"{path}, line {rows[column] + 1}: value {row + 1}",
            semicolons=semicolons,
        )
        return values, None
    _check_for_totals(lines, rows, layout, path)
    positions = _positions(lines, rows, layout, path, columns)
    values = to_numbers(
        _gather(lines, rows, layout, path, positions),
        lambda row, column: f"{path}, line {rows[row] + 1}: {columns[column]}",
        semicolons=semicolons,
    )
    return values, rows + 1


def _split_lines(text: str, path: Path) -> list[str]:
    check_rows(text.count("\n") - 1, path)  # less the header
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        number = next(n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE_LENGTH)
        raise InputError(
            f"{path}, line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters. "
            "Give one row a line."
        )
    return lines


def _check_for_totals(lines: list[str], rows: NDArray[np.intp], layout: Layout, path: Path) -> None:
    """A spreadsheet's closing sum, labelled in a column that is not read, would pass for data."""
    for row in rows[-5:]:
        for cell in split(lines[row], layout.separator):
            if cell.strip(" :").lower() in _TOTALS:
                raise InputError(
                    f"{path}, line {row + 1}: '{cell.strip()}' marks a summary, not data. "
                    "Remove the row."
                )


def _positions(
    lines: list[str], rows: NDArray[np.intp], layout: Layout, path: Path, columns: Sequence[str]
) -> list[int]:
    if layout.labels is not None:
        return naming.by_name(layout.labels, columns, f"{path}, line {layout.header + 1}")
    leading = [to_number(_cells(lines, row, layout, path)[0]) for row in rows[:1000]]
    positions = naming.by_order(layout.width, np.array(leading, dtype=float), columns)
    if positions is None:
        raise InputError(
            f"{path}, line {rows[0] + 1}: {layout.width} columns with no names, where "
            f"{', '.join(columns)} are wanted. Give just those, or add a header line naming each."
        )
    return positions


def _gather(
    lines: list[str], rows: NDArray[np.intp], layout: Layout, path: Path, positions: list[int]
) -> list[str]:
    """The cells of each wanted column, joined by line feeds."""
    blocks: list[list[str]] = []
    for start in range(0, len(rows), _BLOCK_ROWS):
        wanted: list[str] = []
        for row in rows[start : start + _BLOCK_ROWS].tolist():
            cells = _cells(lines, row, layout, path)
            wanted += [cells[position] for position in positions]
        blocks.append(["\n".join(wanted[n :: len(positions)]) for n in range(len(positions))])
    return ["\n".join(column) for column in zip(*blocks, strict=True)]


def _cells(lines: list[str], row: int, layout: Layout, path: Path) -> list[str]:
    cells = split(lines[row], layout.separator)
    if len(cells) == layout.width:
        return cells
    most = layout.width if layout.labels is None else len(layout.labels)
    if len(cells) < layout.width or "".join(cells[most:]).strip():
        remedy = "Give every row the same columns, and begin any other line with #."
        if lines[row].count('"') % 2:
            remedy = "Close the quote on this line: a cell cannot hold a line break."
        elif layout.separator == "," and len(cells) > most:
            remedy += " Numbers with decimal commas need semicolons between them."
        count = "1 cell" if len(cells) == 1 else f"{len(cells)} cells"
        raise InputError(f"{path}, line {row + 1}: {count}, not {layout.width}. {remedy}")
    return cells
