"""A solution as a mesh for ParaView."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..family.base import Family
from ..family.channels import channels, split
from ..family.display import Display
from ..family.solved import Solved
from ..runtime.atomic import replacing, write_bytes

# A cell's corners in VTK's order, by the grid's number of dimensions.
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_CELLS: dict[int, tuple[str, Sequence[tuple[int, ...]]]] = {
    1: ("line", [(0,), (1,)]),
    2: ("quad", _SQUARE),
    3: ("hexahedron", [(*corner, z) for z in (0, 1) for corner in _SQUARE]),
}


def require_meshio() -> None:
    if importlib.util.find_spec("meshio") is None:
        raise InputError("--vtk needs meshio. Install it with: pip install meshio")


def check_vtk(family: Family) -> None:
    require_meshio()
    if len(family.domain.space) > len(_CELLS):
        raise InputError("VTK holds at most three coordinates in space. Leave --vtk out.")


def write_vtk(solution: Solved, folder: Path) -> None:
    """solution.vtu; with time and two or more space dimensions, solution.pvd and a file a time."""
    family, names = solution.family, solution.family.domain.coordinates
    display = Display.to_the_outline(family, solution.problem.task)
    points = solution.problem.units.from_domain(display.points)
    fields = split(family, solution.fields_at(points))
    if len(names) < 3 or "t" not in names:
        _write_mesh(family, points, display.triangles, fields, folder / "solution.vtu")
        return
    time, entries = names.index("t"), []
    axis = time if display.triangles is None else 1
    for k in range(points.shape[axis]):
        now, name = points.take(k, axis), f"vtk/solution_{k:03d}.vtu"
        space = np.delete(now, time, -1)
        _write_mesh(family, space, display.triangles, fields.take(k, axis), folder / name)
        entries.append(f'<DataSet timestep="{now[..., time].flat[0]:.9g}" file="{name}"/>')
    lines = ['<VTKFile type="Collection">', "<Collection>", *entries, "</Collection>"]
    write_bytes(folder / "solution.pvd", "\n".join([*lines, "</VTKFile>\n"]).encode())


def _write_mesh(
    family: Family, points: np.ndarray, triangles: np.ndarray | None, fields: np.ndarray, path: Path
) -> None:
    import meshio

    dimensions = points.shape[-1]
    cells = _grid_cells(points.shape[:-1]) if triangles is None else ("triangle", triangles)
    places = np.pad(points.reshape(-1, dimensions), ((0, 0), (0, 3 - dimensions)))
    data = {name: fields[..., k].ravel().astype("f4") for k, name in enumerate(channels(family))}
    with replacing(path) as partial:
        meshio.Mesh(places, [cells], point_data=data).write(partial)


def _grid_cells(shape: tuple[int, ...]) -> tuple[str, np.ndarray]:
    (kind, corners), numbers = _CELLS[len(shape)], np.arange(np.prod(shape)).reshape(shape)
    windows = (
        tuple(slice(c, n - 1 + c) for c, n in zip(corner, shape, strict=True)) for corner in corners
    )
    return kind, np.column_stack([numbers[window].ravel() for window in windows])
