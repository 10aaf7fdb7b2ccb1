"""Reading named columns of numbers from a user's file."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .array_tables import read_arrays, read_grid
from .columns import by_name
from .snapshots import find_snapshots, read_snapshots
from .sources import Sheet, Source, file_of, place_of
from .stored_arrays import StoredArrays
from .table_files import read_file
from .text_layout import find_layout
from .text_tables import TextTable


@dataclass(frozen=True, eq=False)
class NumericRows:
    """Numbers in the file's row order. They are finite, but for NaN as a missing reading."""

    path: Path
    values: NDArray[np.float64]  # [rows, columns]
    lines: NDArray[np.intp] | None = None  # [rows] line numbers, where each row has a line
    sheet: str | None = None
    axes: tuple[int, ...] = ()  # of an array [..., columns] that has more than rows

    @property
    def shaped(self) -> NDArray[np.float64]:
        """The values [..., columns], with the axes that they were given in."""
        return self.values.reshape(*self.axes, -1) if self.axes else self.values

    def place(self, row: int) -> str:
        """Where `values[row]` is in the file, such as "u0.csv, line 12"."""
        source = self.path if self.sheet is None else Sheet(self.path, self.sheet)
        if self.axes:
            index = np.unravel_index(row % len(self.values), self.axes)
            return f"{source}, index {list(map(int, index))}"
        if self.lines is None:
            return f"{source}, row {row % len(self.values) + 1}"
        return place_of(source, self.lines[row] - 1)


def read_table(path: Path, columns: Sequence[str], *, any_axes: bool = False) -> NumericRows:
    """Read `columns`, in that order, from text, .xlsx, .npy, .npz or .mat.

    `any_axes` also allows one array [..., columns].
    """
    path = Path(path)

    def from_lines(lines: list[str], source: Source) -> Callable[[], NumericRows]:
        table = TextTable(lines, source, find_layout(lines, columns, source))

        def locate(labels: Sequence[str], fixed: Collection[str]) -> dict[str, int]:
            rest = [name for name in columns if name not in fixed]
            return dict(zip(rest, by_name(labels, rest, table.heading), strict=True))

        snapshots = find_snapshots(table, columns, (), locate)
        return lambda: checked_table(source, *read_snapshots(table, snapshots, columns), columns)

    def from_arrays(arrays: StoredArrays) -> NumericRows:
        if any_axes and (grid := read_grid(arrays, path, columns)) is not None:
            rows = grid.reshape(-1, len(columns)).astype(float)
            return checked_table(path, rows, None, columns, axes=grid.shape[:-1])
        return checked_table(path, read_arrays(arrays, path, columns), None, columns)

    return read_file(path, from_lines, from_arrays)


def checked_table(
    source: Source,
    values: NDArray[np.float64],
    lines: NDArray[np.intp] | None,
    columns: Sequence[str],
    optional: Collection[str] = (),
    axes: tuple[int, ...] = (),
) -> NumericRows:
    """A table with rows, all finite but for NaN in the `optional` columns."""
    if not len(values):
        raise InputError(f"{source} has no rows. Give the columns {', '.join(columns)}.")
    table = NumericRows(
        file_of(source), values, lines, source.name if isinstance(source, Sheet) else None, axes
    )
    is_good = np.isfinite(values) | (np.isnan(values) & [name in optional for name in columns])
    if not is_good.all():
        row, column = divmod(int(is_good.argmin()), len(columns))
        raise InputError(
            f"{table.place(row)}: {columns[column]} is {values[row, column]}. "
            "Put a finite number there, or remove the row."
        )
    return table
