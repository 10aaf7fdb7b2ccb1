"""The tasks among which a surrogate chooses its solves: any in its ranges, or a table's rows."""

import itertools
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...runtime.seeding import generator
from .series import Ranges

_COUNT = 1024


class Candidates(Protocol):
    def within(self, ranges: Ranges) -> np.ndarray:
        """[candidates, axes], spread over the ranges."""

    def nearest(self, ranges: Ranges, unit: np.ndarray) -> np.ndarray:
        """Those nearest to points in the ranges' own coordinates."""

    def are_few(self, ranges: Ranges) -> bool:
        """Whether solving them all is cheaper than interpolating."""


def corners(axes: int) -> np.ndarray:
    return np.array([*itertools.product((-1.0, 1.0), repeat=axes)])


@dataclass(frozen=True)
class Anywhere:
    seed: int

    def within(self, ranges: Ranges) -> np.ndarray:
        """They crowd towards the faces, as Chebyshev's points do, and some lie on them."""
        shares = generator("surrogate", self.seed).uniform(-0.1, 1.1, (_COUNT, len(ranges)))
        unit = np.vstack([np.cos(np.pi * np.clip(shares, 0, 1)), corners(len(ranges))])
        return np.unique(self.nearest(ranges, unit), axis=0)

    def nearest(self, ranges: Ranges, unit: np.ndarray) -> np.ndarray:
        return np.clip(ranges.from_unit(unit), ranges.low, ranges.high)

    def are_few(self, ranges: Ranges) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Among:
    rows: np.ndarray  # [rows, axes], all different
    fewest: int  # that pay for a series

    def within(self, ranges: Ranges) -> np.ndarray:
        """The outermost ones, and others at random."""
        rows, rng = self.rows[ranges.holds(self.rows)], generator("surrogate", "rows")
        chosen = np.union1d(outermost(ranges, rows, _COUNT), rng.permutation(len(rows))[:_COUNT])
        return rows[chosen]

    def nearest(self, ranges: Ranges, unit: np.ndarray) -> np.ndarray:
        rows = self.rows[ranges.holds(self.rows)]
        own = ranges.to_unit(rows)
        return rows[[np.argmin(np.linalg.norm(own - point, axis=1)) for point in unit]]

    def are_few(self, ranges: Ranges) -> bool:
        return int(ranges.holds(self.rows).sum()) < self.fewest


def outermost(ranges: Ranges, rows: np.ndarray, count: int) -> np.ndarray:
    """The indices of those that lie farthest along each axis, and in `count` other directions."""
    axes, unit = np.eye(len(ranges)), ranges.to_unit(rows)
    others = generator("surrogate", "directions").normal(size=(count, len(ranges)))
    directions = np.vstack([axes, -axes, others[: count * (len(ranges) > 1)]])
    return np.unique([np.argmax(unit @ direction) for direction in directions])
