"""A table with a column for each time or place, such as `T @ t=0.5`, unfolded into rows."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from . import columns as naming
from .text_tables import Numbers, TextTable

# From some labels and the coordinates that need no column, the position of each wanted name.
Locator = Callable[[Sequence[str], Collection[str]], dict[str, int]]


@dataclass(frozen=True)
class Snapshot:
    """The columns that hold at one time or place. An ordinary table is one that fixes nothing."""

    fixed: dict[str, float]
    positions: dict[str, int]


def find_snapshots(
    table: TextTable, coordinates: Sequence[str], outputs: Sequence[str], locate: Locator
) -> list[Snapshot]:
    labels, columns = table.layout.labels, [*coordinates, *outputs]
    if labels is None:
        return [Snapshot({}, dict(zip(columns, table.positions(columns), strict=True)))]
    plain = [label for label in labels if "@" not in label]
    named = naming.match(plain, columns)
    absent = [name for name in coordinates if name not in named]
    groups: dict[tuple[tuple[str, float], ...], list[int]] = {}
    for position, label in enumerate(labels):
        fixed = tuple(item for item in naming.fixed_axes(label).items() if item[0] in absent)
        groups.setdefault(fixed, []).append(position)
    shared = groups.pop((), [])
    results = [label for label in (labels[n] for n in shared) if "@" in label]
    results += [plain[named[name][0]] for name in outputs if name in named]
    if groups and results:
        raise InputError(
            f"{table.heading}: '{results[0].strip()}' does not say at which {absent[0]} it holds, "
            f"as other columns do. Write it as in 'u @ {absent[0]}=0.5', or remove it."
        )
    snapshots = []
    for fixed, own in (groups or {(): []}).items():
        used = sorted(shared + own)
        found = locate([labels[n] for n in used], dict(fixed))
        snapshots.append(Snapshot(dict(fixed), {name: used[n] for name, n in found.items()}))
    return snapshots


def read_snapshots(
    table: TextTable,
    snapshots: Sequence[Snapshot],
    columns: Sequence[str],
    optional: Collection[str] = (),
) -> Numbers:
    """All rows of the first snapshot, then all of the next. A column that one lacks is NaN."""
    names = {n: name for snapshot in snapshots for name, n in snapshot.positions.items()}
    numbers, lines = table.numbers(list(names), list(names.values()), optional)
    by_position = dict(zip(names, numbers.T, strict=True))
    values = np.full((len(snapshots), len(numbers), len(columns)), np.nan)
    for block, snapshot in zip(values, snapshots, strict=True):
        given = {name: by_position[n] for name, n in snapshot.positions.items()} | snapshot.fixed
        for name, column in given.items():
            block[:, columns.index(name)] = column
    lines = None if lines is None else np.tile(lines, len(snapshots))
    return values.reshape(-1, len(columns)), lines
