"""A plane domain of any form, with or without time."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from .box import Box
from .domain import SLACK
from .figure import Curve, Figure
from .memo import ByTask
from .mesh import Mesh
from .outline import poles_of
from .region import Region, region_property
from .rough import RoughPlace
from .shape_regions import Edge, ShapeInterior

_GRID_POINTS = 16_384
_TIMES = 11


class Shape(Box):
    """A Shapely geometry as a domain: `Shape(plate - hole, x=(0, 2), y=(0, 1))`.

    `geometry` may have holes, and may be a function from the task to a geometry. The ranges
    bound the shape of every task. With `t=(0, 5)` the domain has time too.
    """

    def __init__(
        self,
        geometry: shapely.Geometry | Callable[[Any], shapely.Geometry],
        **ranges: tuple[float, float],
    ) -> None:
        if "periodic" in ranges or len(ranges.keys() - {"t"}) != 2:
            raise InputError("A Shape takes the ranges of two coordinates in space, and perhaps t.")
        super().__init__(**ranges)  # type: ignore[arg-type]
        self._geometry = geometry
        self._figures = ByTask(self._checked)
        self._size = float((self.high - self.low)[self.space].max())

    def geometry(self, task: Any = None) -> shapely.Geometry:
        """The task's geometry, checked."""
        return self._figure(task).geometry

    @region_property
    def interior(self) -> Region:
        """The whole shape, at all times."""
        return ShapeInterior(self, self._figure)

    @region_property
    def walls(self) -> Region:
        """The whole boundary, that of the holes too, at all times."""
        return Edge(self, self._boundary)

    def edge(self, where: Callable[[Any, Any], Any]) -> Region:
        """The part of the boundary on which `where(at, task)` is true.

        `at` has the coordinates in space and the outward normal, as in `at.x` and `at.nx`.
        """
        names = [self.coordinates[axis] for axis in self.space]
        names += [f"n{name}" for name in names]

        @ByTask
        def selected(task: Any) -> Curve:
            def holds(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
                at = SimpleNamespace(**dict(zip(names, (*points.T, *normals.T), strict=True)))
                return np.asarray(where(at, task), bool)

            segments = self._boundary(task).pieces.where(holds)
            if not len(segments.ends):
                raise InputError(
                    "The edge selects nothing: its condition holds nowhere along the boundary. "
                    "A curve is made of short straight pieces, so leave it some slack."
                )
            return self._boundary(task).part(segments)

        return Edge(self, selected)

    def face(self, coordinate: str, side: int) -> Region:
        """The first or last time, or the edge that lies on one end of a coordinate's range."""
        if coordinate == "t":
            return super().face(coordinate, side)
        end = (self.low + side * (self.high - self.low))[self.axis(coordinate)]
        return self.edge(lambda at, task: abs(getattr(at, coordinate) - end) < 1e-9 * self._size)

    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        return Edge(self, self._boundary).normals(points, task)

    def suspect_places(self, task: Any, regions: Sequence[Region]) -> list[RoughPlace]:
        edges = [region.curve(task).pieces for region in regions if isinstance(region, Edge)]
        ends = np.concatenate([[], *(edge.loose_ends(1e-9 * self._size) for edge in edges)])
        x, y = (self.coordinates[axis] for axis in self.space)
        return list(poles_of(self.geometry(task), (x, y), ends))

    def usual_grid(self, task: Any) -> np.ndarray:
        """Evenly scattered points [n, 2], or with time [n, times, 3]."""
        steps = np.arange(_GRID_POINTS) + 0.5
        plane = self._figure(task).sectors(
            np.column_stack([steps / _GRID_POINTS, steps * (5**0.5 - 1) / 2 % 1])
        )
        if "t" not in self.coordinates:
            return plane
        times = np.linspace(self.low, self.high, _TIMES)
        points = np.repeat(times[None], len(plane), axis=0)
        points[..., self.space] = plane[:, None]
        return points

    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        x, y = np.moveaxis(points[..., self.space], -1, 0)
        return super().contains(points) & shapely.intersects_xy(self._figure(task).widened, x, y)

    def mesh(self, task: Any) -> Mesh:
        return self._figure(task).mesh

    def outline(self, task: Any) -> np.ndarray:
        rings = shapely.get_rings(shapely.get_parts(self.geometry(task)))
        gap = np.full((1, 2), np.nan)
        return np.vstack([part for ring in rings for part in (gap, ring.coords)][1:])

    def _boundary(self, task: Any) -> Curve:
        return self._figure(task).boundary

    def _figure(self, task: Any) -> Figure:
        return self._figures(task if callable(self._geometry) else None)

    def _checked(self, task: Any) -> Figure:
        geometry = self._geometry(task) if callable(self._geometry) else self._geometry
        if not isinstance(geometry, shapely.Geometry):
            raise InputError(f"The shape is a {type(geometry).__name__}. Give a Shapely polygon.")
        if not geometry.is_valid:
            raise InputError(
                f"The shape is invalid: {shapely.is_valid_reason(geometry)}. Its outline must not "
                "cross itself, and its holes must lie inside."
            )
        parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(geometry)))
        if not (polygons := [part for part in parts if part.area > 0]):
            raise InputError("The shape is empty: it encloses no area.")
        geometry = shapely.union_all(polygons) if len(polygons) > 1 else polygons[0]
        for axis, (low, high) in zip(
            self.space, np.reshape(geometry.bounds, (2, 2)).T, strict=True
        ):
            slack = SLACK * (self.high - self.low)[axis]
            if low < self.low[axis] - slack or high > self.high[axis] + slack:
                raise InputError(
                    f"The shape lies outside its ranges: {self.coordinates[axis]} runs from "
                    f"{low:g} to {high:g}, and its range from {self.low[axis]:g} to "
                    f"{self.high[axis]:g}. Widen the range."
                )
        return Figure(geometry, self._size)
