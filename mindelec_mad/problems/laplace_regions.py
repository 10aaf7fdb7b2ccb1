"""The regions of a task that carries its own `polygon`."""

from typing import Any

import numpy as np
import shapely

from ..family.figure import Figure
from ..family.shape_regions import Extruded
from ..family.unit_cube import Factors, gauss, over_triangles


class PolygonInterior(Extruded):
    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates)

    def in_space(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return task.polygon.interior(unit)

    def corners(self, task: Any) -> np.ndarray:
        return task.polygon.vertices

    def space_measure(self, task: Any) -> float:
        return task.polygon.area

    def space_factors(self, task: Any, order: int) -> Factors:
        return {(0, 1): over_triangles(task.polygon.vertices[task.polygon.triangles], order)}


class PolygonBoundary(Extruded):
    """The first column of `unit` is the share of the perimeter, from the first vertex."""

    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates) - 1

    def in_space(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return task.polygon.boundary(unit[:, 0])

    def corners(self, task: Any) -> np.ndarray:
        return task.polygon.vertices

    def space_measure(self, task: Any) -> float:
        return task.polygon.perimeter

    def space_factors(self, task: Any, order: int) -> Factors:
        return {(0,): gauss(order, np.diff(task.polygon.arc))}

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        vertices = task.polygon.vertices
        figure = Figure(shapely.Polygon(vertices), np.ptp(vertices, axis=0).max())
        return figure.boundary.normals(points)
