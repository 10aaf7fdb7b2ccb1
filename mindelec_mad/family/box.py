"""A rectangular domain in space and time."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import shapely

from ..errors import InputError
from .box_regions import BoxInterior, BoxWalls, Face, box_normals
from .domain import Domain
from .outline import poles_of
from .region import Region, region_property
from .rough import RoughPlace
from .shape_regions import ends_of_edges

MOST_COORDINATES = 6
GRID_POINTS = (513, 129, 41, 17, 9, 7)  # along each axis, by the number of coordinates


End = float | Callable[[Any], float]  # of a range, perhaps by task


class Box(Domain):
    """A box, as in `Box(x=(0, 1), t=(0, 2))`. The keywords name the coordinates; `t` is time.

    An end of a range may be a function of the task. `periodic` names a coordinate, or a tuple of
    them, in which the solution is exactly periodic.
    """

    fills_ranges = True

    def __init__(self, *, periodic: str | Sequence[str] = (), **ranges: tuple[End, End]) -> None:
        if not 1 <= len(ranges) <= MOST_COORDINATES:
            raise InputError(
                f"A domain has 1 to {MOST_COORDINATES} coordinates, and this one {len(ranges)}."
            )
        self.coordinates, self.ends = tuple(ranges), ranges
        pairs = (pair for pair in ranges.values() if isinstance(pair, Sequence))
        self._fix_ranges(varies=any(callable(end) for pair in pairs for end in pair))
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
        own = self.at(task)
        return box_normals(points, own.low, own.high, self.space)

    def shadows(self, task: Any) -> dict[tuple[str, str], shapely.Geometry]:
        own, names = self.at(task), self.coordinates
        return {
            (names[a], names[b]): shapely.box(*own.low[[a, b]], *own.high[[a, b]])
            for a, b in itertools.combinations(self.walled if len(self.walled) <= 3 else (), 2)
        }

    def suspect_places(self, task: Any, regions: Sequence[Region]) -> list[RoughPlace]:
        """In three dimensions, those of a shadow run along the third coordinate."""
        ends = ends_of_edges(regions, task)
        return [p for names, own in self.shadows(task).items() for p in poles_of(own, names, ends)]

    def grid(self, *counts: int) -> np.ndarray:
        """Points [*counts, dimensions], ends included."""
        axes = [np.linspace(*ends) for ends in zip(self.low, self.high, counts, strict=True)]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def usual_grid(self, task: Any) -> np.ndarray:
        dimensions = len(self.coordinates)
        return cast(Box, self.at(task)).grid(*[GRID_POINTS[dimensions - 1]] * dimensions)

    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        return self.spans(points, task)

    def encloses(self, points: np.ndarray, task: Any) -> np.ndarray:
        return self.spans(points, task, 0.0)

    def _ranges(self, task: Any) -> tuple[np.ndarray, np.ndarray]:
        low, high = np.array([_ends(name, pair, task) for name, pair in self.ends.items()]).T
        return low, high


def _ends(name: str, given: Any, task: Any) -> tuple[float, float]:
    if isinstance(given, Sequence) and any(map(callable, given)):
        if task is None:
            raise InputError(f"The range of '{name}' depends on the task. Give one.")
        given = tuple(end(task) if callable(end) else end for end in given)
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
