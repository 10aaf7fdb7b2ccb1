"""The points on which fields are drawn and exported."""

from dataclasses import dataclass

import numpy as np
import shapely

from .base import Family, Task
from .mesh import Mesh, triangles_of

_CELLS = 10_000


@dataclass(frozen=True)
class Display:
    """A regular grid, or the corners of triangles: [n, 2], and with time [n, times, 3]."""

    points: np.ndarray  # in the family's own units
    triangles: np.ndarray | None = None

    @classmethod
    def on_grid(cls, family: Family, task: Task) -> "Display":
        """The family's own grid, on which references are known."""
        points = family.grid(task)
        if not is_scattered(points):
            return cls(points)
        first = points if points.ndim == 2 else points[:, 0]
        return cls(points, triangles_of(family, task, first))

    @classmethod
    def to_the_outline(cls, family: Family, task: Task) -> "Display":
        """A mesh that ends exactly at the outline, where the domain has one."""
        domain, grid = family.domain, family.grid(task)
        mesh = domain.mesh(task)
        if (
            mesh is None
            and grid.shape[1:] == (2,)
            and (corners := family.outline(task)) is not None
        ):
            mesh = Mesh.of(shapely.make_valid(shapely.Polygon(corners)), _CELLS)
        if mesh is None or not is_scattered(grid):
            return cls.on_grid(family, task)
        if grid.ndim == 2:
            return cls(mesh.points, mesh.triangles)
        points = np.repeat(grid[:1], len(mesh.points), axis=0)
        points[..., domain.space] = mesh.points[:, None]
        return cls(points, mesh.triangles)


def is_scattered(grid: np.ndarray) -> bool:
    """Whether one axis of the points [..., dimensions] runs through several coordinates."""
    return grid.ndim - 1 < grid.shape[-1]
