"""Cells over each part of a family's domain, along some axes and through one point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import shapely

from .base import Family, Task
from .domain import Domain
from .mesh import Mesh, triangles_of
from .outlined import Outlined

_CELLS = 10_000  # of a plane mesh
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
# A cell's corners in VTK's order, by the grid's number of dimensions.
_CORNERS: list[Sequence[tuple[int, ...]]] = [
    [(0,), (1,)],
    _SQUARE,
    [(*corner, z) for z in (0, 1) for corner in _SQUARE],
]


@dataclass(frozen=True)
class Section:
    """Of one part. No cell reaches into another, so a field may jump between them."""

    part: int
    points: np.ndarray  # [n, coordinates], in the family's own units
    cells: np.ndarray  # [k, corners]
    shape: tuple[int, ...] | None = None  # of the points, if they are a whole grid
    geometry: shapely.Geometry | None = None  # in the plane of two axes, if it is known


def sections(
    family: Family, task: Task, axes: Sequence[int], place: np.ndarray, count: int
) -> list[Section]:
    """Those that are not empty. A box gets `count` points along each axis."""
    domain, parts = family.domain.at(task), range(len(family.domain.bodies))
    has_own_grid = not domain.parts and type(family).grid is not Family.grid
    if has_own_grid and (own := _of_own_grid(family, task, axes, place)):
        return [own]
    # A cut along an interface or a wall takes the part on one side of it.
    step = 2 * domain.skin(task) * np.isin(range(len(place)), list({*domain.space} - {*axes}))
    for shift in (step, -step):
        found = (_of_part(family, task, k, axes, place, shift, count) for k in parts)
        if kept := [own for own in found if len(own.cells)]:
            return kept
    return []


def bounds_of(body: Domain, task: Task) -> tuple[np.ndarray, np.ndarray]:
    own = body.at(task)
    return (
        (own.low, own.high) if body.fills_ranges else body.region(body.interior, task).bounds(task)
    )


def is_scattered(grid: np.ndarray) -> bool:
    """Whether one axis of the points [..., dimensions] runs through several coordinates."""
    return grid.ndim - 1 < grid.shape[-1]


def usual_index(family: Family, grid: np.ndarray, axes: Sequence[int]) -> tuple[slice | int, ...]:
    """Of a regular grid's slice along the axes: at the last time, and the middle of the others."""
    return tuple(
        slice(None) if axis in axes else -1 if name == "t" else grid.shape[axis] // 2
        for axis, name in enumerate(family.domain.coordinates)
    )


def times_of(family: Family, task: Task) -> np.ndarray:
    """Those of the family's grid, for a series of files or frames."""
    grid = family.grid(task)
    times = np.unique(grid[..., family.domain.axis("t")])
    return times if grid.ndim > 2 else np.linspace(times[0], times[-1], min(len(times), 11))


def _of_own_grid(
    family: Family, task: Task, axes: Sequence[int], place: np.ndarray
) -> Section | None:
    domain, grid = family.domain, family.grid(task)
    if not is_scattered(grid):
        own = grid[usual_index(family, grid, axes)].transpose(*np.argsort(np.argsort(axes)), -1)
        return _of_grid(0, _through(place, axes, own[..., axes]))
    is_whole = sorted(axes) in (domain.space, list(range(len(place))))
    if len(axes) != 2 or not is_whole or not domain.fills_ranges:
        return None
    if (corners := family.outline(task)) is not None:
        geometry = shapely.make_valid(shapely.Polygon(corners))
        return _of_mesh(0, Mesh.of(geometry, _CELLS), axes, place, geometry)
    points = _through(place, axes, (grid if grid.ndim == 2 else grid[:, 0])[:, axes])
    return Section(0, points, triangles_of(family, task, points))


def _of_part(
    family: Family,
    task: Task,
    part: int,
    axes: Sequence[int],
    place: np.ndarray,
    shift: np.ndarray,
    count: int,
) -> Section:
    body = family.domain.bodies[part]
    is_plane = isinstance(body, Outlined) and len(axes) == 2 and {*axes} <= {*body.space}
    geometry = cast(Outlined, body).section(axes, place + shift, task) if is_plane else None
    if list(axes) == body.space and (mesh := body.mesh(task)):
        return _of_mesh(part, mesh, axes, place, geometry)
    if geometry is not None and geometry.is_empty:
        return Section(part, place[None], np.empty((0, 3), int))
    if geometry is not None:
        return _of_mesh(part, Mesh.of(geometry, _CELLS // 3), axes, place, geometry)
    low, high = bounds_of(body, task)
    along = np.meshgrid(*np.linspace(low, high, count).T[list(axes)], indexing="ij")
    whole = _of_grid(part, _through(place, axes, np.stack(along, axis=-1)))
    is_inside = body.encloses(whole.points + shift, task) & family.contains(whole.points, task)
    if not is_inside.all():
        used, cells = np.unique(whole.cells[is_inside[whole.cells].all(axis=1)], False, True)
        return Section(part, whole.points[used], cells.reshape(-1, whole.cells.shape[1]))
    if len(axes) == 2 and family.domain.parts:
        return replace(whole, geometry=shapely.box(*low[list(axes)], *high[list(axes)]))
    return whole


def _of_mesh(
    part: int, mesh: Mesh, axes: Sequence[int], place: np.ndarray, geometry: shapely.Geometry | None
) -> Section:
    return Section(part, _through(place, axes, mesh.points), mesh.cells, geometry=geometry)


def _of_grid(part: int, points: np.ndarray) -> Section:
    shape = points.shape[:-1]
    numbers = np.arange(np.prod(shape)).reshape(shape)
    windows = (
        tuple(slice(c, n - 1 + c) for c, n in zip(corner, shape, strict=True))
        for corner in _CORNERS[len(shape) - 1]
    )
    cells = np.column_stack([numbers[window].ravel() for window in windows])
    return Section(part, points.reshape(-1, points.shape[-1]), cells, shape)


def _through(place: np.ndarray, axes: Sequence[int], along: np.ndarray) -> np.ndarray:
    """Points [..., coordinates] that differ from the place by their values [..., axes]."""
    points = np.tile(place, (*along.shape[:-1], 1))
    points[..., list(axes)] = along
    return points
