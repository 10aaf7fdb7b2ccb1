"""A rectangular domain in space and time."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from .box_regions import BoxInterior, BoxWalls, Face, box_normals
from .domain import SLACK, Domain
from .outline import poles_of
from .region import Region, region_property
from .rough import RoughPlace

MOST_COORDINATES = 6
_GRID_POINTS = (513, 129, 41, 17, 9, 7)  # along each axis, by the number of coordinates


class Box(Domain):
    """A box, as in `Box(x=(0, 1), t=(0, 2))`. The keywords name the coordinates; `t` is time.

    `periodic` names a coordinate, or a tuple of them, in which the solution is exactly periodic.
    """

    def __init__(
        self, *, periodic: str | Sequence[str] = (), **ranges: tuple[float, float]
    ) -> None:
        if not 1 <= len(ranges) <= MOST_COORDINATES:
            raise InputError(
                f"A domain has 1 to {MOST_COORDINATES} coordinates, and this one {len(ranges)}."
            )
        self.coordinates = tuple(ranges)
        self.low, self.high = np.array([_ends(*entry) for entry in ranges.items()]).T
        self.periodic = (periodic,) if isinstance(periodic, str) else tuple(periodic or ())
        for name in self.periodic:
            self.axis(name)

    @region_property
    def interior(self) -> Region:
        """The whole domain."""
        return BoxInterior(self)

    @region_property
    def initial(self) -> Region:
        """The face where time starts."""
        return Face(self, "t", 0)

    @region_property
    def walls(self) -> Region:
        """The boundary in space at all times, without the faces of periodic coordinates."""
        return BoxWalls(self)

    def face(self, coordinate: str, side: int) -> Region:
        """The face where a coordinate is lowest (side 0) or highest (side 1)."""
        self.axis(coordinate)
        if not 0 <= side <= 1:
            raise InputError(f"A face has the side 0, the low end, or 1, the high end, not {side}.")
        return Face(self, coordinate, side)

    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        return box_normals(points, self.low, self.high, self.space)

    def suspect_places(self, task: Any, regions: Sequence[Region]) -> list[RoughPlace]:
        """The corners of a rectangle, or the edges of a block."""
        walled = [axis for axis in self.space if self.coordinates[axis] not in self.periodic]
        places: list[RoughPlace] = []
        for a, b in itertools.combinations(walled if len(walled) <= 3 else (), 2):
            section = shapely.box(*self.low[[a, b]], *self.high[[a, b]])
            places += poles_of(
                section, (self.coordinates[a], self.coordinates[b]), np.empty(0, complex)
            )
        return places

    def grid(self, *counts: int) -> np.ndarray:
        """Points [*counts, dimensions], ends included."""
        axes = [np.linspace(*ends) for ends in zip(self.low, self.high, counts, strict=True)]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def usual_grid(self, task: Any) -> np.ndarray:
        dimensions = len(self.coordinates)
        return self.grid(*[_GRID_POINTS[dimensions - 1]] * dimensions)

    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        slack = SLACK * (self.high - self.low)
        return np.all((points >= self.low - slack) & (points <= self.high + slack), axis=-1)


def _ends(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = np.nan
    if np.isinf([low, high]).any():
        raise InputError(
            f"The range of '{name}' is infinite. End it where the field has died away, and put a "
            "condition there. See 'What cannot be stated' in docs/families.md."
        )
    if not 0 < high - low < np.inf:
        raise InputError(f"The range of '{name}' is {given!r}. Give (low, high), the lower first.")
    return low, high
