"""A solution's files: arrays, values at the user's points, and VTK."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..family.base import Family
from ..family.mesh import triangles_of
from ..family.solved import Solved
from ..runtime.atomic import replacing, write_bytes


def write_arrays(solution: Solved, path: Path) -> None:
    """Each field, and each coordinate: a grid's axis, or a column of scattered points."""
    family, grid = solution.family, solution.grid
    arrays = dict(zip(family.outputs, np.moveaxis(solution.fields, -1, 0), strict=True))
    for axis, name in enumerate(family.domain.coordinates):
        column = grid[..., axis]
        is_grid = column.ndim > 1
        arrays[name] = (
            np.moveaxis(column, axis, 0).reshape(column.shape[axis], -1)[:, 0]
            if is_grid
            else column
        )
    with replacing(path) as partial:
        np.savez(partial, **arrays)


def write_values(solution: Solved, points: np.ndarray, path: Path) -> None:
    """The points as given, to the last digit, and then the fields."""
    _write_table(solution.family, np.hstack([points, solution.fields_at(points)]), path)


def write_errors(solution: Solved, points: np.ndarray, path: Path) -> None:
    """The same table, with each field's estimated absolute error in place of its value."""
    _write_table(solution.family, np.hstack([points, solution.errors_at(points)]), path)


def _write_table(family: Family, rows: np.ndarray, path: Path) -> None:
    with replacing(path) as partial, partial.open("w", encoding="utf-8") as file:
        file.write(",".join([*family.domain.coordinates, *family.outputs]) + "\n")
        for start in range(0, len(rows), 65_536):
            file.writelines(
                ",".join(map(repr, row)) + "\n" for row in rows[start : start + 65_536].tolist()
            )


def require_meshio() -> None:
    if importlib.util.find_spec("meshio") is None:
        raise InputError("--vtk needs meshio. Install it with: pip install meshio")


def write_vtk(solution: Solved, folder: Path) -> None:
    """solution.vtu; with time and two or more space dimensions, solution.pvd and a file a time."""
    names = solution.family.domain.coordinates
    if len(names) < 3 or "t" not in names:
        _write_mesh(solution, solution.grid, solution.fields, folder / "solution.vtu")
        return
    axis, entries = names.index("t"), []
    for k in range(solution.grid.shape[axis]):
        points, name = solution.grid.take(k, axis), f"vtk/solution_{k:03d}.vtu"
        _write_mesh(
            solution, np.delete(points, axis, -1), solution.fields.take(k, axis), folder / name
        )
        entries.append(f'<DataSet timestep="{points[..., axis].flat[0]:.9g}" file="{name}"/>')
    lines = [
        '<VTKFile type="Collection">',
        "<Collection>",
        *entries,
        "</Collection>",
        "</VTKFile>\n",
    ]
    write_bytes(folder / "solution.pvd", "\n".join(lines).encode())


# A cell's corners in VTK's order, by the grid's number of dimensions.
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_CELLS: dict[int, tuple[str, Sequence[tuple[int, ...]]]] = {
    1: ("line", [(0,), (1,)]),
    2: ("quad", _SQUARE),
    3: ("hexahedron", [(*corner, z) for z in (0, 1) for corner in _SQUARE]),
}


def _write_mesh(solution: Solved, points: np.ndarray, fields: np.ndarray, path: Path) -> None:
    import meshio

    family, dimensions = solution.family, points.shape[-1]
    if points.ndim - 1 == dimensions:
        (kind, corners), shape = _CELLS[dimensions], points.shape[:-1]
        numbers = np.arange(np.prod(shape)).reshape(shape)
        windows = (
            tuple(slice(c, n - 1 + c) for c, n in zip(corner, shape, strict=True))
            for corner in corners
        )
        cells = np.column_stack([numbers[window].ravel() for window in windows])
    else:
        inner = solution.problem.units.to_domain(points)
        kind, cells = "triangle", triangles_of(family, solution.problem.task, inner)
    places = np.pad(points.reshape(-1, dimensions), ((0, 0), (0, 3 - dimensions)))
    data = {name: fields[..., k].ravel().astype("f4") for k, name in enumerate(family.outputs)}
    with replacing(path) as partial:
        meshio.Mesh(places, [(kind, cells)], point_data=data).write(partial)
