"""What every kind of domain gives the solver."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..inputs.validation import suggest
from .mesh import Mesh
from .probed import Probed
from .region import PointMap, Region, region_property
from .rough import Neighbourhood, Refined, RoughPlace, all_around

SLACK = 1e-6  # of the domain's size, for coordinates that were rounded in a file


class Domain(ABC):
    """Named coordinates, regions, and the places where a field may be rough."""

    coordinates: tuple[str, ...]
    low: np.ndarray  # with `high`, the ranges that hold the domain of every task
    high: np.ndarray
    periodic: tuple[str, ...] = ()

    interior: region_property[Region]
    walls: region_property[Region]
    initial: region_property[Region]

    @property
    def space(self) -> list[int]:
        """The axes of all coordinates but time."""
        return [axis for axis, name in enumerate(self.coordinates) if name != "t"]

    def axis(self, coordinate: str) -> int:
        if coordinate not in self.coordinates:
            hint = suggest(str(coordinate), self.coordinates)
            raise InputError(f"The domain has no coordinate '{coordinate}'.{hint}")
        return self.coordinates.index(coordinate)

    def shares(self, points: np.ndarray) -> np.ndarray:
        """Points [..., coordinates], where each range runs from 0 to 1."""
        return (points - self.low) / (self.high - self.low)

    def during(self, start: float, end: float) -> "Domain":
        """The same over a part of its time."""
        part = copy.copy(self)
        part.low, part.high = self.low.copy(), self.high.copy()
        part.low[self.axis("t")], part.high[self.axis("t")] = start, end
        return part

    def region(self, given: PointMap, task: Any = None) -> Region:
        """What a constraint was given, as a region of this domain. `task` is any of the tasks."""
        if isinstance(given, Neighbourhood):
            interior = self.region(self.interior, task)
            return Refined.of(interior, lambda task: [given.place(task)], task, all_around)
        # A subclass that has replaced `interior` by a function has moved the faces with it.
        if isinstance(given, Region) and given.domain is self and isinstance(self.interior, Region):
            return given
        return Probed(self, given, task)

    def rough_places(self, task: Any, called: Sequence[RoughPlace] = ()) -> list[RoughPlace]:
        """The task's rough places: those that the residuals call, then any of the domain's own."""
        return list(called)

    def suspect_places(self, task: Any, regions: Sequence[Region]) -> list[RoughPlace]:
        """Its corners and holes, and the points where one of the regions of conditions ends."""
        return []

    @abstractmethod
    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        """Which of the points [..., coordinates] lie in the task's domain."""

    @abstractmethod
    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        """Outward unit normals [n, coordinates], or None unless all points lie on the boundary."""

    @abstractmethod
    def usual_grid(self, task: Any) -> np.ndarray:
        """The points on which a family's solutions are stored, unless it has its own."""

    def mesh(self, task: Any) -> Mesh | None:
        """Triangles over the domain in space, if it does not fill its ranges."""
        return None

    def outline(self, task: Any) -> np.ndarray | None:
        """The corners [n, 2] of such a domain. Rows of NaN part its rings."""
        return None
