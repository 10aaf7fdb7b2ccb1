"""A plane domain of any form, with or without time."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from .box import Box, End
from .domain import SLACK
from .figure import Curve, Figure
from .memo import ByTask
from .mesh import Mesh
from .region import NothingSelected, Region, region_property
from .shape_regions import Edge, ShapeInterior


class Shape(Box):
    """A Shapely geometry as a domain: `Shape(plate - hole, x=(0, 2), y=(0, 1))`.

    `geometry` may have holes, and may be a function from the task to a geometry. The ranges
    bound the shape of every task. With `t=(0, 5)` the domain has time too.
    """

    fills_ranges = False

    def __init__(
        self,
        geometry: shapely.Geometry | Callable[[Any], shapely.Geometry],
        **ranges: tuple[End, End],
    ) -> None:
        if "periodic" in ranges or len(ranges.keys() - {"t"}) != 2:
            raise InputError("A Shape takes the ranges of two coordinates in space, and perhaps t.")
        super().__init__(**ranges)  # type: ignore[arg-type]
        self._geometry, self._has_own_ends = geometry, self.varies
        self._figures = ByTask(self._checked)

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
                raise NothingSelected(
                    "The edge selects nothing: its condition holds nowhere along the boundary. "
                    "A curve is made of short straight pieces, so leave it some slack."
                )
            return self._boundary(task).part(segments)

        return Edge(self, selected)

    def face(self, coordinate: str, side: int) -> Region:
        """The first or last time, or the edge that lies on one end of a coordinate's range."""
        if coordinate == "t":
            return super().face(coordinate, side)
        axis = self.axis(coordinate)

        def is_at_end(at: Any, task: Any) -> np.ndarray:
            own = self.at(task)
            end = (own.low + side * (own.high - own.low))[axis]
            return abs(getattr(at, coordinate) - end) < self.precision * self._size(task)

        return self.edge(is_at_end)

    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        return Edge(self, self._boundary).normals(points, task)

    def shadows(self, task: Any) -> dict[tuple[str, str], shapely.Geometry]:
        x, y = (self.coordinates[axis] for axis in self.space)
        return {(x, y): self.geometry(task)}

    def usual_grid(self, task: Any) -> np.ndarray:
        """Evenly scattered points [n, 2], or with time [n, times, 3]."""
        return self.scattered(task, ShapeInterior(self, self._figure))

    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        x, y = np.moveaxis(points[..., self.space], -1, 0)
        return self.spans(points, task) & shapely.intersects_xy(self._figure(task).widened, x, y)

    def encloses(self, points: np.ndarray, task: Any) -> np.ndarray:
        return shapely.intersects_xy(self.geometry(task), points[..., self.space])

    def mesh(self, task: Any) -> Mesh:
        return self._figure(task).mesh

    def outline(self, task: Any) -> np.ndarray:
        rings = shapely.get_rings(shapely.get_parts(self.geometry(task)))
        gap = np.full((1, 2), np.nan)
        return np.vstack([part for ring in rings for part in (gap, ring.coords)][1:])

    def _boundary(self, task: Any) -> Curve:
        return self._figure(task).boundary

    def _figure(self, task: Any) -> Figure:
        return self._figures(task if callable(self._geometry) or self._has_own_ends else None)

    def _size(self, task: Any) -> float:
        own = self.at(task)
        return float((own.high - own.low)[self.space].max())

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
        own = self.at(task)
        for axis, (low, high) in zip(
            self.space, np.reshape(geometry.bounds, (2, 2)).T, strict=True
        ):
            slack = SLACK * (own.high - own.low)[axis]
            if low < own.low[axis] - slack or high > own.high[axis] + slack:
                raise InputError(
                    f"The shape lies outside its ranges: {self.coordinates[axis]} runs from "
                    f"{low:g} to {high:g}, and its range from {own.low[axis]:g} to "
                    f"{own.high[axis]:g}. Widen the range."
                )
        return Figure(geometry, self._size(task))
