"""A rectangular domain in space and time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..inputs.validation import suggest
from .mesh import Mesh

# From a task and points [n, dimensions] spread over the unit cube to points of a region.
Region = Callable[[Any, np.ndarray], np.ndarray]

MOST_COORDINATES = 6
SLACK = 1e-6  # of the domain's size, for coordinates that were rounded in a file
_GRID_POINTS = (513, 129, 41, 17, 9, 7)  # along each axis, by the number of coordinates


class Box:
    """A box, as in `Box(x=(0, 1), t=(0, 2))`. The keywords name the coordinates; `t` is time.

    `periodic` names a coordinate, or a tuple of them, in which the solution is exactly periodic.
    """

    periodic: tuple[str, ...] = ()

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

    @property
    def space(self) -> list[int]:
        """The axes of all coordinates but time."""
        return [axis for axis, name in enumerate(self.coordinates) if name != "t"]

    def axis(self, coordinate: str) -> int:
        if coordinate not in self.coordinates:
            hint = suggest(str(coordinate), self.coordinates)
            raise InputError(f"The domain has no coordinate '{coordinate}'.{hint}")
        return self.coordinates.index(coordinate)

    def interior(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """The whole domain."""
        return self.low + unit * (self.high - self.low)

    def initial(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """The face where time starts."""
        return self.face("t", 0)(task, unit)

    def face(self, coordinate: str, side: int) -> Region:
        """The face where a coordinate is lowest (side 0) or highest (side 1)."""
        axis = self.axis(coordinate)
        if not 0 <= side <= 1:
            raise InputError(f"A face has the side 0, the low end, or 1, the high end, not {side}.")
        return lambda task, unit: self.interior(task, np.insert(unit[:, :-1], axis, side, axis=1))

    def walls(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """The boundary in space at all times, without the faces of periodic coordinates."""
        walled = np.array([a for a in self.space if self.coordinates[a] not in self.periodic])
        if not walled.size:
            raise InputError("The box has no walls: no coordinate of space ends. Drop them.")
        # The first column picks the face, and its remainder is a fresh uniform number.
        face, remainder = np.divmod(unit[:, 0] * 2 * len(walled), 1)
        axis, side = np.divmod(face.astype(int), 2)
        rows, on_wall = np.arange(len(unit)), unit.copy()
        on_wall[:, 0] = remainder
        on_wall[rows, walled[axis]] = side
        return self.interior(task, on_wall)

    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        """Outward unit normals [n, dimensions], or None unless all points lie on the boundary."""
        shares = ((points - self.low) / (self.high - self.low))[:, self.space]
        gaps = np.minimum(np.abs(shares), np.abs(1 - shares))
        if not self.space or gaps.min(axis=1).max() > SLACK:
            return None
        rows, nearest, normals = np.arange(len(points)), gaps.argmin(axis=1), np.zeros(points.shape)
        normals[rows, np.take(self.space, nearest)] = np.sign(shares[rows, nearest] - 0.5)
        return normals

    def grid(self, *counts: int) -> np.ndarray:
        """Points [*counts, dimensions], ends included."""
        axes = [np.linspace(*ends) for ends in zip(self.low, self.high, counts, strict=True)]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def usual_grid(self, task: Any) -> np.ndarray:
        """The points on which a family's solutions are stored, unless it has its own."""
        dimensions = len(self.coordinates)
        return self.grid(*[_GRID_POINTS[dimensions - 1]] * dimensions)

    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        slack = SLACK * (self.high - self.low)
        return np.all((points >= self.low - slack) & (points <= self.high + slack), axis=-1)

    def mesh(self, task: Any) -> Mesh | None:
        """Triangles over the domain in space, if it does not fill its ranges."""
        return None

    def outline(self, task: Any) -> np.ndarray | None:
        """The corners [n, 2] of such a domain. Rows of NaN part its rings."""
        return None


def _ends(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = np.nan
    if not 0 < high - low < np.inf:
        raise InputError(f"The range of '{name}' is {given!r}. Give (low, high), the lower first.")
    return low, high
