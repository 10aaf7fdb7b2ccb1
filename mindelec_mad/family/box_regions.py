"""The regions of a box: its interior, one face, and its walls."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..errors import InputError
from .domain import SLACK
from .region import ORDER, Quadrature, Region, UniformRegion
from .unit_cube import Factors, gauss


class BoxInterior(UniformRegion):
    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        low, high = self.bounds(task)
        return low + unit * (high - low)

    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates)

    @property
    def drivers(self) -> dict[int, int]:
        return {axis: axis for axis in range(self.dimension)}

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """The faces and the walls take the box's ends from here."""
        own = self.domain.at(task)
        return own.low.copy(), own.high.copy()

    def measure(self, task: Any = None) -> float:
        low, high = self.bounds(task)
        return float(np.prod(high - low))

    def factors(self, task: Any, order: int) -> Factors:
        return {(axis,): gauss(order) for axis in range(self.dimension)}


@dataclass(frozen=True)
class Face(UniformRegion):
    """A section through the interior, across a coordinate that one column of `unit` drives.

    The later columns move up to close the gap, so the last is not read.
    """

    coordinate: str
    side: float  # the share of the coordinate's range at which it lies

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self._whole(task, np.insert(unit[:, :-1], self._axis, self.side, axis=1))

    @property
    def dimension(self) -> int:
        return self._whole.dimension - 1

    @property
    def drivers(self) -> dict[int, int]:
        return {a: self._moved_up(c) for a, c in self._whole.drivers.items() if a != self._axis}

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        (low, high), axis = self._whole.bounds(task), self._axis
        low[axis] = high[axis] = low[axis] + self.side * (high - low)[axis]
        return low, high

    def measure(self, task: Any = None) -> float:
        low, high = self._whole.bounds(task)
        return float(self._whole.measure(task) / (high - low)[self._axis])

    def factors(self, task: Any, order: int) -> Factors:
        return {
            tuple(map(self._moved_up, columns)): rule
            for columns, rule in self._whole.factors(task, order).items()
            if columns != (self._axis,)
        }

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        if self.coordinate == "t" or SLACK < self.side < 1 - SLACK:
            return None
        normals = np.zeros(points.shape)
        normals[:, self._axis] = np.sign(self.side - 0.5)
        return normals

    @property
    def _whole(self) -> UniformRegion:
        return cast(UniformRegion, self.domain.interior)

    @property
    def _axis(self) -> int:
        return self.domain.axis(self.coordinate)

    def _moved_up(self, column: int) -> int:
        return column - (column > self._axis)


class BoxWalls(Region):
    """Every face gets equally many points, whatever its size."""

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        walled = np.array(self._axes)
        # The first column picks the face, and its remainder is a fresh uniform number.
        face, remainder = np.divmod(unit[:, 0] * 2 * len(walled), 1)
        axis, side = np.divmod(face.astype(int), 2)
        rows, on_wall = np.arange(len(unit)), unit.copy()
        on_wall[:, 0] = remainder
        on_wall[rows, walled[axis]] = side
        return self.domain.interior(task, on_wall)

    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates) - 1

    @property
    def drivers(self) -> dict[int, int]:
        return {a: c for a, c in self.domain.interior.drivers.items() if c and a not in self._axes}

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        return self.domain.interior.bounds(task)

    def measure(self, task: Any = None) -> float:
        return sum(face.measure(task) for face in self.faces)

    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        units, weights = [], []
        for index, face in enumerate(faces := self.faces):
            own = face.quadrature(task, order)
            unit = np.insert(own.unit[:, :-1], self.domain.axis(face.coordinate), 0.5, axis=1)
            unit[:, 0] = (index + unit[:, 0]) / len(faces)
            units.append(unit)
            weights.append(own.weights)
        unit = np.concatenate(units)
        return Quadrature(self(task, unit), np.concatenate(weights), unit)

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        return box_normals(points, *self.bounds(task), self._axes)

    @property
    def _axes(self) -> list[int]:
        if not (axes := self.domain.walled):
            raise InputError("The box has no walls: no coordinate of space ends. Drop them.")
        return axes

    @property
    def faces(self) -> list[Face]:
        names = self.domain.coordinates
        return [Face(self.domain, names[axis], side) for axis in self._axes for side in (0, 1)]


def box_normals(
    points: np.ndarray, low: np.ndarray, high: np.ndarray, axes: Sequence[int]
) -> np.ndarray | None:
    """The normal of the nearest face across one of `axes`, or None if a point lies on none."""
    shares = ((points - low) / (high - low))[:, axes]
    gaps = np.minimum(np.abs(shares), np.abs(1 - shares))
    if not axes or gaps.min(axis=1).max() > SLACK:
        return None
    rows, nearest, normals = np.arange(len(points)), gaps.argmin(axis=1), np.zeros(points.shape)
    normals[rows, np.take(axes, nearest)] = np.sign(shares[rows, nearest] - 0.5)
    return normals
