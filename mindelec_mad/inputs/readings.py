"""Measurements of a family's outputs at points, where any reading may be missing."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import columns as naming
from .array_tables import stack_columns, stored_columns
from .snapshots import Snapshot, find_snapshots, read_snapshots
from .sources import Source
from .stored_arrays import StoredArrays
from .table_files import read_file
from .tables import NumericRows, checked_table
from .text_header import TextLayout, find_header
from .text_layout import find_layout
from .text_lines import WHITESPACE
from .text_tables import Numbers, TextTable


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
        locate = partial(self._by_name, table.heading)
        snapshots = find_snapshots(table, self.coordinates, self.outputs, locate)
        if layout.labels is not None:
            if layout.separator != WHITESPACE:
                table.fewest = 1
            elif len(snapshots[0].positions) == len(self.coordinates) + 1 == layout.width:
                table.fewest = layout.width - 1  # a coordinate that is left out is still refused
        return partial(self._read, table, snapshots)

    def from_arrays(self, arrays: StoredArrays) -> NumericRows:
        labels, vectors = stored_columns(arrays, self.path, self.columns)
        if labels is None:
            found = {name: position for position, name in enumerate(self.columns)}
        else:
            found = self._by_name(self.path, labels)
        given = stack_columns([vectors[n]() for n in found.values()], list(found), self.path)
        values = np.full((len(given), len(self.columns)), np.nan)
        values[:, [self.columns.index(name) for name in found]] = given
        return self._checked(self.path, (values, None), found)

    def _read(self, table: TextTable, snapshots: list[Snapshot]) -> NumericRows:
        numbers = read_snapshots(table, snapshots, self.columns, self.outputs)
        return self._checked(table.source, numbers, snapshots[0].positions)

    def _recognise(self, labels: list[str]) -> list[int]:
        matches = naming.match(labels, self.columns, self.with_synonyms)
        given = set(matches).union(*map(naming.fixed_axes, labels))
        is_header = given.issuperset(self.coordinates) and any(map(matches.get, self.outputs))
        return [positions[0] for positions in matches.values()] if is_header else []

    def _by_name(
        self, place: object, labels: Sequence[str], fixed: Collection[str] = ()
    ) -> dict[str, int]:
        wanted = [name for name in self.columns if name not in fixed]
        found = naming.locate(labels, wanted, place, [n for n in wanted if n in self.with_synonyms])
        naming.require([*found, *fixed], self.coordinates, labels, place)
        if found.keys().isdisjoint(self.outputs):
            raise InputError(
                f"{place}: no column is named after an output ({', '.join(self.outputs)}); "
                f"found {naming.listing(labels)}. Name each column of readings after its output."
            )
        return found

    def _checked(self, source: Source, numbers: Numbers, found: Collection[str]) -> NumericRows:
        table = checked_table(source, *numbers, self.columns, self.outputs)
        if np.isnan(table.values[:, len(self.coordinates) :]).all():
            raise InputError(
                f"{self.path} has no readings: every cell under "
                f"{', '.join(name for name in found if name in self.outputs)} is empty. "
                "Give at least one."
            )
        return table


def _shares_separator(lines: list[str], layout: TextLayout) -> bool:
    """`numpy.savetxt` writes a header as it was given, whatever separates the numbers."""
    below = range(layout.start, len(lines))
    return layout.separator == WHITESPACE or any(layout.separator in lines[n] for n in below)
