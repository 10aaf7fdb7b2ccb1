"""Reading the rows of a CSV, TSV or whitespace-separated table, or of a workbook's sheet."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from . import columns as naming
from .doubtful_lines import Doubt, doubtful_lines
from .sources import Source, check_calculated, place_of, warn_once
from .text_header import TextLayout
from .text_lines import WHITESPACE, content_lines, split
from .text_numbers import to_number, to_numbers, with_gaps_as_nan

# The [rows, columns] values and each row's line number, unless rows run across lines.
Numbers = tuple[NDArray[np.float64], NDArray[np.intp] | None]

_BLOCK_ROWS = 50_000  # cells are kept joined in blocks, as a string apiece takes thrice the memory
_SAMPLE_ROWS = 1000
_SHORTEST_SIDEWAYS = 8  # fewer values a line are more likely surplus columns
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_ROWS_TO_COMPARE = 20
_FLAT = 1e-12  # a slice through a mesh leaves rounding errors in the coordinate that it fixes


class TextTable:
    """The data rows under a layout. A row may stop short after its `fewest` cells."""

    def __init__(
        self, lines: list[str], source: Source, layout: TextLayout, fewest: int | None = None
    ) -> None:
        self.lines, self.source, self.layout = lines, source, layout
        self.fewest = layout.width if fewest is None else fewest
        self.rows = self._plain_rows = np.fromiter(content_lines(lines, layout.start), np.intp)
        self._doubts: dict[int, Doubt] = {}

    @property
    def heading(self) -> str:
        """Where the header is, or else the first row."""
        layout = self.layout
        return place_of(self.source, layout.start if layout.labels is None else layout.header)

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first cells of each column."""
        rows = [self.cells(row) for row in self.rows[:_SAMPLE_ROWS]]
        return [[row[position] for row in rows] for position in range(self.layout.width)]

    def split(self, index: int) -> list[str]:
        return split(self.lines[index], self.layout.separator)

    def cells(self, index: int) -> list[str]:
        """At least `layout.width` cells of the line with this index."""
        layout, cells = self.layout, self.split(index)
        if len(cells) == layout.width:
            return cells
        most = layout.width if layout.labels is None else len(layout.labels)
        if len(cells) < self.fewest or "".join(cells[most:]).strip():
            remedy = "Give every row the same columns, and begin any other line with #."
            if self.lines[index].count('"') % 2:
                remedy = "Close the quote on this line."
            elif layout.separator == "," and len(cells) > most:
                remedy += " Numbers with decimal commas need semicolons between them."
            elif layout.separator == WHITESPACE and len(cells) < most:
                remedy += " Between spaces, an empty cell cannot be seen."
            count = "1 cell" if len(cells) == 1 else f"{len(cells)} cells"
            raise InputError(
                f"{place_of(self.source, index)}: {count}, not {layout.width}. {remedy}"
            )
        return cells + [""] * (layout.width - len(cells))

    def is_sideways(self, count: int) -> bool:
        """Whether the file gives `count` columns as a line each."""
        is_long = self.layout.width >= _SHORTEST_SIDEWAYS and self.layout.width > count + 1
        return self.layout.labels is None and len(self.rows) == count and is_long

    def positions(self, columns: Sequence[str]) -> list[int]:
        """Where `columns` are, by name or else by order."""
        if self.layout.labels is not None:
            return naming.by_name(self.layout.labels, columns, self.heading)
        if self.is_sideways(len(columns)) or self.layout.width == len(columns):
            return list(range(len(columns)))
        filled = [n for n, cells in enumerate(self.sample) if "".join(cells).strip()]
        leading = np.array([to_number(cell) for cell in self.sample[filled[0]]], dtype=float)
        order = naming.by_order(len(filled), leading, columns)
        if order is None:
            count = "1 column" if len(filled) == 1 else f"{len(filled)} columns"
            raise InputError(
                f"{self.heading}: {count} with no names, where {', '.join(columns)} are wanted. "
                "Give just those, or add a header line naming each."
            )
        return [filled[n] for n in order]

    def numbers(
        self, positions: Sequence[int], names: Sequence[str], optional: Collection[str] = ()
    ) -> Numbers:
        """The columns at `positions`. A missing value is NaN in those named as `optional`."""
        is_sideways = self.is_sideways(len(names))
        read = range(self.layout.width) if is_sideways else positions
        check_calculated(self.source, self.layout.start, read)
        if is_sideways:
            columns = [_joined(self.cells(row)[: self.layout.width]) for row in self.rows]
        else:
            self.settle_rows(positions)
            self.warn_of_doubts()
            if not len(self.rows):
                return np.empty((0, len(names))), None
            self.check_for_totals()
            self._check_first_row()
            self._check_spare_axes(positions)
            columns = self._gather(positions)
        for column, name in enumerate(names):
            if name in optional:
                columns[column] = with_gaps_as_nan(columns[column])
            elif len(self.rows) > 1 and not columns[column].strip():
                raise InputError(self._describe_empty(name))

        def place(row: int, column: int) -> str:
            if is_sideways:
                return f"{place_of(self.source, self.rows[column])}: value {row + 1}"
            return f"{place_of(self.source, self.rows[row])}: {names[column]}"

        values = to_numbers(columns, place, semicolons=self.layout.separator == ";")
        return values, None if is_sideways else self.rows + 1

    def settle_rows(self, wanted: Collection[int]) -> None:
        """Take in the rows that only look like comments or units, such as `#B,1` or `A,-`."""
        sample = [self.split(row) for row in self._plain_rows[:_ROWS_TO_COMPARE]]
        self._doubts = dict(doubtful_lines(self.lines, self.layout, sample, wanted))
        more = [index for index, doubt in self._doubts.items() if doubt.is_row]
        self.rows = np.union1d(self._plain_rows, more) if more else self._plain_rows

    def warn_of_doubts(self) -> None:
        for doubt in Doubt:
            indices = [index for index, found in self._doubts.items() if found is doubt]
            if indices and doubt.value:
                others = f" (and {len(indices) - 1:,} more)" if indices[1:] else ""
                message = f"{place_of(self.source, indices[0])}{others} {doubt.value}"
                warn_once(message, hash(self.lines[indices[0]]))

    def check_for_totals(self, positions: Collection[int] | None = None) -> None:
        """A spreadsheet's closing sum, labelled in a column that is not read, looks like data."""
        for row in self.rows[-5:]:
            for position, cell in enumerate(self.split(row)):
                is_checked = positions is None or position in positions
                if is_checked and cell.strip(" :").lower() in _TOTALS:
                    raise InputError(
                        f"{place_of(self.source, row)}: '{cell.strip()}' marks a summary, not "
                        "data. Remove the row."
                    )

    def _check_first_row(self) -> None:
        cells = [cell.strip() for cell in self.split(self.rows[0]) if cell.strip()]
        if len(cells) > 1 and all(cell == f"({n})" for n, cell in enumerate(cells, 1)):
            raise InputError(
                f"{place_of(self.source, self.rows[0])} could number the columns, or hold "
                "negative values. Remove the row, or write it with minus signs."
            )

    def _check_spare_axes(self, wanted: Collection[int]) -> None:
        """Points that spread along an axis which is not read would be flattened."""
        for position, label in enumerate(self.layout.labels or []):
            if position not in wanted and naming.is_numbered_axis(label):
                cells = self._gather([position])[0].split("\n")
                values = {cell: to_number(cell) or 0.0 for cell in set(cells)}
                offsets = np.array([values[cell] for cell in cells]) - values[cells[0]]
                if (is_off := np.abs(offsets) > _FLAT).any():
                    raise InputError(
                        f"{place_of(self.source, self.rows[is_off.argmax()])}: '{label.strip()}' "
                        "changes, but is not read as a coordinate. Rename the columns after the "
                        "coordinates, or export a plane or a line."
                    )

    def _describe_empty(self, name: str) -> str:
        labels = self.layout.labels or [f"column {n + 1}" for n in range(self.layout.width)]
        filled = [labels[n] for n, cells in enumerate(self.sample) if "".join(cells).strip()]
        return (
            f"{self.heading}: the column '{name}' has no values; found values under "
            f"{naming.listing(filled)}. Fill it in."
        )

    def _gather(self, positions: Sequence[int]) -> list[str]:
        """The cells of each wanted column, joined by line feeds."""
        blocks: list[list[str]] = []
        for start in range(0, len(self.rows), _BLOCK_ROWS):
            wanted: list[str] = []
            for row in self.rows[start : start + _BLOCK_ROWS].tolist():
                cells = self.cells(row)
                wanted += [cells[position] for position in positions]
            blocks.append([_joined(wanted[n :: len(positions)]) for n in range(len(positions))])
        return ["\n".join(column) for column in zip(*blocks, strict=True)]


def _joined(cells: list[str]) -> str:
    column = "\n".join(cells)
    if column.count("\n") < len(cells):
        return column
    return "\n".join(cell.strip().replace("\n", "\\n") for cell in cells)
