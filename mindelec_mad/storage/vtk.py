"""A solution as a mesh for ParaView."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from ..errors import InputError
from ..family.base import Family
from ..family.box import GRID_POINTS
from ..family.channels import channels, split
from ..family.display import place_of
from ..family.sections import Section, sections, times_of
from ..family.solved import Solved
from ..runtime.atomic import replacing, write_bytes

# By the number of dimensions and of corners.
_KINDS = {(1, 2): "line", (2, 3): "triangle", (2, 4): "quad", (3, 4): "tetra", (3, 8): "hexahedron"}


def check_vtk(family: Family) -> None:
    if len(family.domain.space) > 3:
        raise InputError("VTK holds at most three coordinates in space. Leave --vtk out.")


def write_vtk(solution: Solved, folder: Path) -> None:
    """solution.vtu; with time and two or more space dimensions, solution.pvd and a file a time."""
    names = solution.family.domain.coordinates
    export_vtk(solution, folder / f"solution.{'pvd' if len(names) > 2 and 't' in names else 'vtu'}")


def export_vtk(solution: Solved, path: Path) -> None:
    """The fields, their estimated errors and the part of each cell, as a .vtu or a .pvd file.

    A .pvd file lists a .vtu file for each time, in the folder vtk beside it. A .vtu file alone has
    the last time, or time as its second axis if there is only one in space.
    """
    family, task, units = solution.family, solution.problem.task, solution.problem.units
    domain, is_series = family.domain, path.suffix.lower() == ".pvd"
    check_vtk(family)
    if not is_series and path.suffix.lower() != ".vtu":
        raise InputError(f"{path} does not end as a VTK file's name does. Add .vtu or .pvd.")
    if is_series and not 0 < len(domain.space) < len(domain.coordinates):
        raise InputError(f"{path} would be a series, which needs space and time. End it in .vtu.")
    size = len(domain.coordinates)
    axes = domain.space if is_series or size > 2 else list(range(size))
    found = sections(family, task, axes, place_of(family, task, {}), GRID_POINTS[size - 1])
    if not is_series:
        _write_mesh(solution, found, axes, path)
        return
    time, entries = domain.axis("t"), []
    for k, now in enumerate(times_of(family, task)):
        for section in found:
            section.points[:, time] = now
        name, users = f"vtk/{path.stem}_{k:03d}.vtu", units.from_domain(found[0].points[0])
        _write_mesh(solution, found, axes, path.parent / name)
        entries.append(f'<DataSet timestep="{users[time]:.9g}" file={quoteattr(name)}/>')
    lines = ['<VTKFile type="Collection">', "<Collection>", *entries, "</Collection>"]
    write_bytes(path, "\n".join([*lines, "</VTKFile>\n"]).encode())


def _write_mesh(solution: Solved, found: list[Section], axes: list[int], path: Path) -> None:
    """Each part has points of its own, so a field keeps its jump at an interface."""
    import meshio

    family, points = solution.family, [solution.problem.units.from_domain(s.points) for s in found]
    columns = {"{}": solution.fields_at}
    if solution.has_error_estimate:
        columns["{}_error"] = solution.signed_errors_at
    data: dict[str, np.ndarray] = {}
    for form, evaluate in columns.items():
        pairs = zip(points, found, strict=True)
        values = split(family, np.vstack([evaluate(own, "value", s.part) for own, s in pairs]))
        for name, own in zip(channels(family), values.T.astype("f4"), strict=True):
            data.setdefault(form.format(name), own if form == "{}" else np.abs(own))
    starts = np.cumsum([0, *map(len, points)])
    cells = [
        (_KINDS[len(axes), section.cells.shape[1]], start + section.cells)
        for section, start in zip(found, starts, strict=False)
    ]
    parts = [np.full(len(section.cells), section.part, "i4") for section in found]
    places = np.pad(np.vstack(points)[:, axes], ((0, 0), (0, 3 - len(axes))))
    with replacing(path) as partial:
        meshio.Mesh(places, cells, data, {"part": parts}).write(partial, "vtu")
