"""Measurements of a family's outputs at points, where any reading may be missing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import columns as naming
from .array_tables import stack_columns, stored_columns
from .sources import Source
from .stored_arrays import StoredArrays
from .table_files import read_file
from .tables import NumericRows, checked_table
from .text_header import TextLayout, find_header
from .text_layout import find_layout
from .text_lines import WHITESPACE
from .text_tables import TextTable


def read_readings(path: Path, coordinates: Sequence[str], outputs: Sequence[str]) -> NumericRows:
    """[rows, coordinates + outputs] values, with NaN for each reading that the file lacks."""
    path = Path(path)
    reader = _Reader(path, tuple(coordinates), tuple(outputs))
    return read_file(path, reader.from_lines, reader.from_arrays)


class _Reader:
    def __init__(self, path: Path, coordinates: tuple[str, ...], outputs: tuple[str, ...]) -> None:
        self.path, self.coordinates, self.outputs = path, coordinates, outputs
        self.columns = coordinates + outputs
        # Among several outputs, `value` or `f` could be any of them, or none.
        self.with_synonyms = self.columns if len(outputs) == 1 else coordinates

    def from_lines(self, lines: list[str], source: Source) -> Callable[[], NumericRows]:
        layout = find_header(lines, self._recognise, source)
        if layout is None or not _shares_separator(lines, layout):
            layout = find_layout(lines, self.columns, source, has_gaps=True)
        table = TextTable(lines, source, layout)
        if layout.labels is None:
            found = dict(zip(self.columns, table.positions(self.columns), strict=True))
        else:
            found = self._by_name(layout.labels, table.heading)
            if layout.separator != WHITESPACE:
                table.fewest = 1
            elif len(found) == len(self.coordinates) + 1 == layout.width:
                table.fewest = layout.width - 1  # a coordinate that is left out is still refused
        return partial(self._read, table, found)

    def from_arrays(self, arrays: StoredArrays) -> NumericRows:
        labels, vectors = stored_columns(arrays, self.path, self.columns)
        if labels is None:
            found = {name: position for position, name in enumerate(self.columns)}
        else:
            found = self._by_name(labels, self.path)
        values = stack_columns([vectors[n]() for n in found.values()], list(found), self.path)
        return self._widened(checked_table(self.path, values, None, [*found], self.outputs), found)

    def _read(self, table: TextTable, found: dict[str, int]) -> NumericRows:
        numbers = table.numbers(list(found.values()), list(found), self.outputs)
        return self._widened(checked_table(table.source, *numbers, [*found], self.outputs), found)

    def _recognise(self, labels: list[str]) -> list[int]:
        matches = naming.match(labels, self.columns, self.with_synonyms)
        is_header = all(map(matches.get, self.coordinates)) and any(map(matches.get, self.outputs))
        return [positions[0] for positions in matches.values()] if is_header else []

    def _by_name(self, labels: Sequence[str], place: object) -> dict[str, int]:
        found = naming.locate(labels, self.columns, place, self.with_synonyms)
        naming.require(found, self.coordinates, labels, place)
        if len(found) == len(self.coordinates):
            raise InputError(
                f"{place}: no column is named after an output ({', '.join(self.outputs)}); "
                f"found {naming.listing(labels)}. Name each column of readings after its output."
            )
        return found

    def _widened(self, table: NumericRows, found: dict[str, int]) -> NumericRows:
        values = np.full((len(table.values), len(self.columns)), np.nan)
        values[:, [self.columns.index(name) for name in found]] = table.values
        if np.isnan(values[:, len(self.coordinates) :]).all():
            raise InputError(
                f"{self.path} has no readings: every cell under "
                f"{', '.join(name for name in found if name in self.outputs)} is empty. "
                "Give at least one."
            )
        return replace(table, values=values)


def _shares_separator(lines: list[str], layout: TextLayout) -> bool:
    """`numpy.savetxt` writes a header as it was given, whatever separates the numbers."""
    below = range(layout.start, len(lines))
    return layout.separator == WHITESPACE or any(layout.separator in lines[n] for n in below)
