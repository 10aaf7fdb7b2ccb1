"""A solution's arrays, and its values at the user's points."""

from pathlib import Path

import numpy as np

from .._bundled import data_gen
from ..family.base import Family
from ..family.channels import channels, split
from ..family.display import is_scattered
from ..family.solved import Solved
from ..inputs.table_limits import MAX_ROWS
from ..runtime.atomic import replacing


def write_arrays(solution: Solved, path: Path) -> None:
    """Each field, and each coordinate: a grid's axis, or a column of scattered points."""
    family, grid = solution.family, solution.grid
    arrays = dict(zip(family.outputs, np.moveaxis(solution.fields, -1, 0), strict=True))
    for axis, name in enumerate(family.domain.coordinates):
        along = (grid.ndim - 2) * (name == "t") if is_scattered(grid) else axis
        arrays[name] = np.moveaxis(grid[..., axis], along, 0).reshape(grid.shape[along], -1)[:, 0]
    with replacing(path) as partial:
        data_gen.write_npz(partial, arrays)


def write_values(solution: Solved, points: np.ndarray, path: Path) -> None:
    """The points as given, to the last digit, and then the fields.

    Points with more axes than rows also get an array [..., outputs], as .npy beside the table.
    """
    fields = solution.fields_at(points)
    _write_at(solution.family, points, split(solution.family, fields), fields, path)


def write_errors(solution: Solved, points: np.ndarray, path: Path) -> None:
    """The same table, with each field's estimated absolute error in place of its value."""
    errors = solution.signed_errors_at(points)
    _write_at(solution.family, points, np.abs(split(solution.family, errors)), np.abs(errors), path)


def _write_at(
    family: Family, points: np.ndarray, columns: np.ndarray, array: np.ndarray, path: Path
) -> None:
    if points.ndim > 2:
        with replacing(path.with_suffix(".npy")) as partial:
            np.save(partial, array, allow_pickle=False)
    if points.ndim == 2 or points[..., 0].size <= MAX_ROWS:  # more would take gigabytes as text
        rows = np.concatenate([points, columns], axis=-1)
        header = [*family.domain.coordinates, *channels(family)]
        write_rows(header, rows.reshape(-1, len(header)), path)


def write_rows(header: list[str], rows: np.ndarray, path: Path) -> None:
    """Numbers to the last digit, between commas."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8") as file:
        file.write(",".join(header) + "\n")
        for start in range(0, len(rows), 65_536):
            file.writelines(
                ",".join(map(repr, row)) + "\n" for row in rows[start : start + 65_536].tolist()
            )
