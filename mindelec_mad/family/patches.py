"""The faces of a box, cut into the rectangles that other boxes cover and those that none does."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .domain import Domain
from .region import NothingSelected, UniformRegion
from .unit_cube import Factors, gauss


class Patch(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    normal: np.ndarray
    neighbour: int | None  # the box behind it

    @property
    def measure(self) -> float:
        return float(np.prod((self.high - self.low)[self.normal == 0]))


def patches_of(box: Domain, boxes: Sequence[Domain], slack: np.ndarray) -> Iterator[Patch]:
    """All are of one task, and faces touch that are nearer than `slack` along their axis."""
    for axis, side in itertools.product(box.walled, (0, 1)):
        plane, across = (box.low, box.high)[side][axis], [a for a in box.space if a != axis]
        facing = {
            k: other
            for k, other in enumerate(boxes)
            if abs((other.high, other.low)[side][axis] - plane) <= slack[axis]
        }
        ends = np.array([end for own in (box, *facing.values()) for end in (own.low, own.high)])
        cuts = [np.unique(np.clip(ends[:, a], box.low[a], box.high[a])) for a in across]
        for cell in itertools.product(*map(itertools.pairwise, cuts)):
            low, high = box.low.copy(), box.high.copy()
            low[axis] = high[axis] = plane
            low[across], high[across] = np.reshape(cell, (-1, 2)).T
            middle = (low + high) / 2
            behind = (
                k for k, o in facing.items() if ((o.low < middle) & (middle < o.high))[across].all()
            )
            if np.all((high - low > slack)[across]):
                yield Patch(low, high, np.eye(len(low))[axis] * (2 * side - 1), next(behind, None))


@dataclass(frozen=True)
class Patches(UniformRegion):
    """The first column of space picks a patch, and what is left of it runs along that one."""

    of_task: Callable[[Any], Sequence[Patch]]

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        patches, column = self._patches(task), self.domain.space[0]
        ends = np.append(0.0, np.cumsum([patch.measure for patch in patches]))
        position = np.interp(unit[:, column], ends / ends[-1], np.arange(len(ends)))
        index = np.minimum(position.astype(int), len(patches) - 1)
        low, high, normals = (np.array([patch[k] for patch in patches])[index] for k in range(3))
        shares = np.array(unit)
        shares[:, column] = position - index
        shares = np.take_along_axis(shares, self._columns(normals), axis=1)
        return low + shares * (high - low)

    @property
    def dimension(self) -> int:
        return len(self.domain.coordinates) - 1

    @property
    def drivers(self) -> dict[int, int]:
        return {axis: axis for axis, name in enumerate(self.domain.coordinates) if name == "t"}

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        ends = [end for patch in self._patches(task) for end in (patch.low, patch.high)]
        return np.min(ends, axis=0), np.max(ends, axis=0)

    def measure(self, task: Any = None) -> float:
        return sum(patch.measure for patch in self._patches(task))

    def factors(self, task: Any, order: int) -> Factors:
        first, *others = self.domain.space
        sizes = [patch.measure for patch in self._patches(task)]
        rules: Factors = {(column,): gauss(order) for column in (*others[:-1], *self.drivers)}
        return {(first,): gauss(order if others else 1, sizes), **rules}

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        patches, box = self._patches(task), self.domain.at(task)
        gaps = [(np.clip(points, p.low, p.high) - points) / (box.high - box.low) for p in patches]
        return np.array([patch.normal for patch in patches])[
            np.abs(gaps).max(axis=2).argmin(axis=0)
        ]

    def _patches(self, task: Any) -> Sequence[Patch]:
        if not (patches := self.of_task(task)):
            raise NothingSelected("The region is empty.")
        return patches

    def _columns(self, normals: np.ndarray) -> np.ndarray:
        """By point and axis. Those of space move up past the normal's, so the last is not read."""
        columns, space = np.tile(np.arange(normals.shape[1]), (len(normals), 1)), self.domain.space
        columns[:, space] = np.take(space, np.cumsum(normals[:, space] == 0, axis=1) - 1)
        return columns
