"""The regions of a plane shape: its interior and its edges, at all times."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .figure import Curve, Figure
from .geometry.plane import Plane
from .region import Region, UniformRegion, Wrapped
from .unit_cube import Factors, gauss, over_triangles


class Extruded(UniformRegion):
    """A part of the plane, times the range of time if the domain has one."""

    @abstractmethod
    def in_plane(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """Its points [n, 2], from the two columns of `unit` that belong to space."""

    @abstractmethod
    def corners(self, task: Any) -> np.ndarray:
        """Points [n, 2] that reach as far as it does."""

    @abstractmethod
    def plane_measure(self, task: Any) -> float: ...

    @abstractmethod
    def plane_factors(self, task: Any, order: int) -> Factors:
        """Rules for those two columns, which it numbers 0 and 1."""

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        domain = self.domain.at(task)
        points = domain.low + unit * (domain.high - domain.low)
        points[:, domain.space] = self.in_plane(task, unit[:, domain.space])
        return points

    @property
    def drivers(self) -> dict[int, int]:
        return {axis: axis for axis, name in enumerate(self.domain.coordinates) if name == "t"}

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        own = self.domain.at(task)
        low, high, corners = own.low.copy(), own.high.copy(), self.corners(task)
        low[self.domain.space], high[self.domain.space] = corners.min(axis=0), corners.max(axis=0)
        return low, high

    def measure(self, task: Any = None) -> float:
        own = self.domain.at(task)
        duration = np.prod((own.high - own.low)[list(self.drivers)])
        return float(self.plane_measure(task) * duration)

    def factors(self, task: Any, order: int) -> Factors:
        space = self.domain.space
        return {
            tuple(space[column] for column in columns): rule
            for columns, rule in self.plane_factors(task, order).items()
        } | {(column,): gauss(order) for column in self.drivers.values()}


@dataclass(frozen=True)
class ShapeInterior(Extruded):
    figure: Callable[[Any], Figure]  # of a task

    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates)

    def in_plane(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.figure(task).sectors(unit)

    def corners(self, task: Any) -> np.ndarray:
        return np.reshape(self.figure(task).geometry.bounds, (2, 2))

    def plane_measure(self, task: Any) -> float:
        return self.figure(task).geometry.area

    def plane_factors(self, task: Any, order: int) -> Factors:
        return {(0, 1): over_triangles(self.figure(task).triangles, order)}


@dataclass(frozen=True)
class Edge(Extruded):
    curve: Callable[[Any], Curve]  # of a task

    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates) - 1

    def in_plane(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.curve(task).pieces.along(unit[:, 0])

    def corners(self, task: Any) -> np.ndarray:
        return self.curve(task).corners

    def plane_measure(self, task: Any) -> float:
        return self.curve(task).lengths.sum()

    def plane_factors(self, task: Any, order: int) -> Factors:
        return {(0,): gauss(order, self.curve(task).lengths)}

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        if (found := self.curve(task).normals(points[:, self.domain.space])) is None:
            return None
        normals = np.zeros(points.shape)
        normals[:, self.domain.space] = found
        return normals


def edge_of(region: Any) -> Edge | None:
    """The edge that a region is, in a shape or in one of several parts."""
    while isinstance(region, Wrapped):
        region = region.region
    return region if isinstance(region, Edge) else None


def ends_of_edges(regions: Sequence[Region], task: Any) -> Plane:
    """The points at which those of the regions that are edges start or stop."""
    curves = [edge.curve(task) for region in regions if (edge := edge_of(region))]
    return np.concatenate([np.empty(0, complex), *(curve.loose_ends for curve in curves)])
