"""A rectangular domain in space and time."""

from collections.abc import Callable
from typing import Any

import numpy as np

# From a task and points [n, dimensions] spread over the unit cube to points of a region.
Region = Callable[[Any, np.ndarray], np.ndarray]


class Box:
    """`Box(x=(0, 1), t=(0, 2))`. The keywords name the coordinates; `t` is time."""

    def __init__(self, **ranges: tuple[float, float]) -> None:
        self.coordinates = tuple(ranges)
        self.low, self.high = np.array(list(ranges.values()), float).T

    def interior(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.low + unit * (self.high - self.low)

    def initial(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """The face where time starts."""
        return self.face("t", 0)(task, unit)

    def face(self, coordinate: str, side: int) -> Region:
        """The face where a coordinate is lowest (side 0) or highest (side 1)."""
        axis = self.coordinates.index(coordinate)
        return lambda task, unit: self.interior(task, np.insert(unit[:, :-1], axis, side, axis=1))

    def walls(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """The boundary in space at all times, with equally many points on each face."""
        space = np.array([axis for axis, name in enumerate(self.coordinates) if name != "t"])
        # The first column picks the face, and its remainder is a fresh uniform number.
        face, remainder = np.divmod(unit[:, 0] * 2 * len(space), 1)
        axis, side = np.divmod(face.astype(int), 2)
        rows, on_wall = np.arange(len(unit)), unit.copy()
        on_wall[:, 0] = remainder
        on_wall[rows, space[axis]] = side
        return self.interior(task, on_wall)

    def grid(self, *counts: int) -> np.ndarray:
        """Points [*counts, dimensions], ends included."""
        axes = [np.linspace(*ends) for ends in zip(self.low, self.high, counts, strict=True)]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def contains(self, points: np.ndarray) -> np.ndarray:
        slack = 1e-6 * (self.high - self.low)  # for coordinates rounded in a file
        return np.all((points >= self.low - slack) & (points <= self.high + slack), axis=-1)
