"""What every kind of domain gives the solver."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from ..inputs.validation import suggest
from .memo import ByTask
from .mesh import Mesh
from .probed import Probed
from .region import PointMap, Region, region_property
from .rough import Neighbourhood, Refined, RoughPlace, all_around
from .unit_cube import lattice

SLACK = 1e-6  # of the domain's size, for coordinates that were rounded in a file
_SCATTERED, _TIMES = 16_384, 11  # the points of a grid that is none, and its times


class Domain(ABC):
    """Named coordinates, regions, and the places where a field may be rough."""

    coordinates: tuple[str, ...]
    low: np.ndarray  # with `high`, the ranges that hold it. Where they vary, `at(task)` has them.
    high: np.ndarray
    periodic: tuple[str, ...] = ()
    varies = False  # whether the ranges depend on the task
    fills_ranges = False
    precision = 1e-9  # of its size, to which its boundary is known
    parts: tuple[str, ...] = ()  # their names, if it has several

    interior: region_property[Region]
    walls: region_property[Region]
    initial: region_property[Region]

    @property
    def space(self) -> list[int]:
        """The axes of all coordinates but time."""
        return [axis for axis, name in enumerate(self.coordinates) if name != "t"]

    @property
    def walled(self) -> list[int]:
        """Those of them that are not periodic."""
        return [axis for axis in self.space if self.coordinates[axis] not in self.periodic]

    @property
    def bodies(self) -> tuple["Domain", ...]:
        """Its parts, or else itself. Each has a field of its own."""
        return (self,)

    def __getattr__(self, name: str) -> Any:
        if name in ("low", "high") and self.varies:
            raise InputError(f"The ranges depend on the task. Write domain.at(task).{name}.")
        raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")

    def at(self, task: Any) -> "Domain":
        """The same with one task's ranges as `low` and `high`."""
        return _of_task(self, task) if self.varies else self

    def axis(self, coordinate: str) -> int:
        if coordinate not in self.coordinates:
            hint = suggest(str(coordinate), self.coordinates)
            raise InputError(f"The domain has no coordinate '{coordinate}'.{hint}")
        return self.coordinates.index(coordinate)

    def shares(self, points: np.ndarray) -> np.ndarray:
        """Points [..., coordinates], where each range runs from 0 to 1."""
        return (points - self.low) / (self.high - self.low)

    def spans(self, points: np.ndarray, task: Any, slack: float = SLACK) -> np.ndarray:
        """Which of the points [..., coordinates] lie within the task's ranges."""
        own = self.at(task)
        margin = slack * (own.high - own.low)
        return np.all((points >= own.low - margin) & (points <= own.high + margin), axis=-1)

    def skin(self, task: Any) -> np.ndarray:
        """Along each coordinate, the gap or overlap that is put down to rounding."""
        own = self.at(task)
        return self.precision * np.abs([own.high - own.low, own.low, own.high]).max(axis=0)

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
    def face(self, coordinate: str, side: int) -> Region:
        """Where a coordinate is lowest (side 0) or highest (side 1). Time also takes a share."""

    @abstractmethod
    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        """Which of the points [..., coordinates] lie in the task's domain."""

    def encloses(self, points: np.ndarray, task: Any) -> np.ndarray:
        """The same, with no slack for rounding."""
        return self.contains(points, task)

    def owners(self, points: np.ndarray, task: Any) -> np.ndarray:
        """The index of the part that holds each of the points [n, coordinates]."""
        return np.zeros(len(points), int)

    def shadows(self, task: Any) -> dict[tuple[str, str], shapely.Geometry]:
        """Its projections onto the planes of two coordinates in space."""
        return {}

    @abstractmethod
    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        """Outward unit normals [n, coordinates], or None unless all points lie on the boundary."""

    @abstractmethod
    def usual_grid(self, task: Any) -> np.ndarray:
        """The points on which a family's solutions are stored, unless it has its own."""

    def scattered(self, task: Any, interior: PointMap) -> np.ndarray:
        """Evenly spread points [n, coordinates], or with time [n, times, coordinates]."""
        unit = np.zeros((_SCATTERED, len(self.coordinates)))
        unit[:, self.space] = lattice(_SCATTERED, len(self.space))
        points, own = interior(task, unit), self.at(task)
        if "t" not in self.coordinates:
            return points
        grid = np.repeat(np.linspace(own.low, own.high, _TIMES)[None], len(points), axis=0)
        grid[..., self.space] = points[:, None, self.space]
        return grid

    def mesh(self, task: Any) -> Mesh | None:
        """Triangles or tetrahedra over the domain in space, if it does not fill its ranges."""
        return None

    def outline(self, task: Any) -> np.ndarray | None:
        """The corners [n, 2] of such a domain. Rows of NaN part its rings."""
        return None

    def _ranges(self, task: Any) -> tuple[np.ndarray, np.ndarray]:
        """`low` and `high` in one task."""
        return self.low, self.high

    def _fix_ranges(self, *, varies: bool) -> None:
        self.varies = varies
        if not varies:
            self.low, self.high = self._ranges(None)


@ByTask
def _of_task(domain: Domain, task: Any) -> Domain:
    fixed = copy.copy(domain)
    fixed.varies, (fixed.low, fixed.high) = False, domain._ranges(task)
    return fixed
