"""The regions of a shape or a solid: its interior and parts of its boundary, at all times."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from .figure import Curve, Figure
from .geometry.plane import Plane
from .polyhedron import Polyhedron, Surface
from .region import Region, UniformRegion, Wrapped
from .unit_cube import Factors, gauss

Kind = TypeVar("Kind", bound=Figure | Polyhedron | Curve | Surface)


class Extruded(UniformRegion):
    """A part of space, times the range of time if the domain has one."""

    @abstractmethod
    def in_space(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """Its points [n, space], from the columns of `unit` that belong to space."""

    @abstractmethod
    def corners(self, task: Any) -> np.ndarray:
        """Points [n, space] that reach as far as it does."""

    @abstractmethod
    def space_measure(self, task: Any) -> float: ...

    @abstractmethod
    def space_factors(self, task: Any, order: int) -> Factors:
        """Rules for those columns, which it numbers from 0."""

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        domain = self.domain.at(task)
        points = domain.low + unit * (domain.high - domain.low)
        points[:, domain.space] = self.in_space(task, unit[:, domain.space])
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
        return float(self.space_measure(task) * duration)

    def factors(self, task: Any, order: int) -> Factors:
        space = self.domain.space
        return {
            tuple(space[column] for column in columns): rule
            for columns, rule in self.space_factors(task, order).items()
        } | {(column,): gauss(order) for column in self.drivers.values()}


@dataclass(frozen=True)
class _OfGeometry(Extruded, Generic[Kind]):
    of_task: Callable[[Any], Kind]

    def in_space(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.of_task(task).points(unit)

    def corners(self, task: Any) -> np.ndarray:
        return self.of_task(task).corners

    def space_measure(self, task: Any) -> float:
        return self.of_task(task).measure

    def space_factors(self, task: Any, order: int) -> Factors:
        return self.of_task(task).factors(order)


class Inside(_OfGeometry[Figure | Polyhedron]):
    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates)


class Boundary(_OfGeometry[Curve | Surface]):
    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates) - 1

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        if (found := self.of_task(task).normals(points[:, self.domain.space])) is None:
            return None
        normals = np.zeros(points.shape)
        normals[:, self.domain.space] = found
        return normals


def curve_of(region: Any, task: Any) -> Curve | None:
    """The edge that a region is, in a shape or in one of several parts."""
    while isinstance(region, Wrapped):
        region = region.region
    is_edge = isinstance(region, Boundary) and len(region.domain.space) == 2
    return region.of_task(task) if is_edge else None


def ends_of_edges(regions: Sequence[Region], task: Any) -> Plane:
    """The points at which those of the regions that are edges start or stop."""
    curves = [curve for region in regions if (curve := curve_of(region, task))]
    return np.concatenate([np.empty(0, complex), *(curve.loose_ends for curve in curves)])
