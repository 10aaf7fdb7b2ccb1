"""A plane domain of any form, with or without time."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from ..inputs.meshes import read_plane_cells
from .box import End
from .figure import Figure
from .mesh import covered_by
from .outlined import Outlined, Where
from .region import Region


class Shape(Outlined[Figure]):
    """A Shapely geometry as a domain: `Shape(plate - hole, x=(0, 2), y=(0, 1))`.

    `geometry` may have holes. It may also be the path of a plane mesh that meshio reads, or a
    function from the task to either. `scale=0.001` takes it from millimetres to metres. The ranges
    bound the shape of every task. With `t=(0, 5)` the domain has time too.
    """

    _nothing_selected = (
        "The edge selects nothing: its condition holds nowhere along the boundary. "
        "A curve is made of short straight pieces, so leave it some slack."
    )

    def __init__(
        self,
        geometry: shapely.Geometry | str | Path | Callable[[Any], shapely.Geometry | str | Path],
        *,
        scale: float = 1.0,
        **ranges: tuple[End, End],
    ) -> None:
        if "periodic" in ranges or len(ranges.keys() - {"t"}) != 2:
            raise InputError(
                "A Shape takes the ranges of two coordinates in space, and perhaps t. A Solid "
                "takes three."
            )
        super().__init__(geometry, scale, ranges)

    def geometry(self, task: Any = None) -> shapely.Geometry:
        """The task's geometry, checked."""
        return self.figure(task).geometry

    def edge(self, where: Where) -> Region:
        """The part of the boundary on which `where(at, task)` is true.

        `at` has the coordinates in space and the outward normal, as in `at.x` and `at.nx`.
        """
        return self.boundary_where(where)

    def shadows(self, task: Any) -> dict[tuple[str, str], shapely.Geometry]:
        x, y = (self.coordinates[axis] for axis in self.space)
        return {(x, y): self.geometry(task)}

    def section(self, axes: Sequence[int], point: np.ndarray, task: Any) -> shapely.Geometry:
        return self.geometry(task)

    def outline(self, task: Any) -> np.ndarray:
        rings = shapely.get_rings(shapely.get_parts(self.geometry(task)))
        gap = np.full((1, 2), np.nan)
        return np.vstack([part for ring in rings for part in (gap, ring.coords)][1:])

    def _checked(self, geometry: Any, task: Any) -> Figure:
        subject = "The shape"
        if isinstance(geometry, Path):
            subject, (points, cells) = f"The shape in {geometry}", read_plane_cells(geometry)
            geometry = covered_by(self._snapped(self._scale * points, task), cells, subject)
        elif isinstance(geometry, shapely.Geometry):
            geometry = shapely.transform(geometry, lambda points: self._scale * points)
        else:
            raise InputError(
                f"The shape is a {type(geometry).__name__}. Give a Shapely polygon, or the path of "
                "a mesh."
            )
        if not geometry.is_valid:
            raise InputError(
                f"The shape is invalid: {shapely.is_valid_reason(geometry)}. Its outline must not "
                "cross itself, and its holes must lie inside."
            )
        parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(geometry)))
        if not (polygons := [part for part in parts if part.area > 0]):
            raise InputError(f"{subject} is empty: it encloses no area.")
        geometry = shapely.union_all(polygons) if len(polygons) > 1 else polygons[0]
        self._check_ranges(np.reshape(geometry.bounds, (2, 2)), subject, task)
        return Figure(geometry, self._size(task))
