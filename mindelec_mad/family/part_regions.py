"""The regions of a domain of several parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .region import ORDER, NothingSelected, Quadrature, Region, Wrapped


@dataclass(frozen=True)
class OfParts(Wrapped):
    """A region of one part, or its interface with a second."""

    indices: tuple[int, ...]

    @property
    def parts(self) -> tuple[int, ...]:
        return self.indices

    @property
    def drivers(self) -> dict[int, int]:
        """Only time has the same range in a part as in the whole."""
        return {a: c for a, c in self.region.drivers.items() if a not in self.domain.space}

    @property
    def is_interior(self) -> bool:
        return self.region.is_interior

    def pieces(self, task: Any) -> Sequence[Region]:
        try:
            self.measure(task)
        except NothingSelected:
            if len(self.indices) == 1:
                raise
            first, second = (self.domain.parts[k] for k in self.indices)
            raise NothingSelected(
                f"The parts '{first}' and '{second}' do not touch, so they have no interface."
            ) from None
        return [self]


@dataclass(frozen=True)
class Union(Region):
    """A region in each of several parts. Each gets equally many points, whatever its size."""

    candidates: tuple[OfParts, ...]  # some may be empty in a task
    kept: Callable[[Sequence[OfParts], Any], Sequence[OfParts]]

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        pieces, own, points = self.pieces(task), np.array(unit), np.empty(unit.shape)
        position = unit[:, 0] * len(pieces)
        index = np.minimum(position.astype(int), len(pieces) - 1)
        own[:, 0] = position - index
        for k in np.unique(index):
            points[index == k] = pieces[k](task, own[index == k])
        return points

    @property
    def dimension(self) -> int:
        return self.candidates[0].dimension

    @property
    def drivers(self) -> dict[int, int]:
        first, *others = (piece.drivers for piece in self.candidates)
        return {a: c for a, c in first.items() if c and all(o.get(a) == c for o in others)}

    def pieces(self, task: Any) -> Sequence[OfParts]:
        if not (pieces := self.kept(self.candidates, task)):
            raise InputError("The region selects nothing in any of the parts.")
        return pieces

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        ends = np.concatenate([piece.bounds(task) for piece in self.pieces(task)])
        return ends.min(axis=0), ends.max(axis=0)

    def measure(self, task: Any = None) -> float:
        return sum(piece.measure(task) for piece in self.pieces(task))

    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        rules = [piece.quadrature(task, order) for piece in self.pieces(task)]
        units = [np.array(rule.unit) for rule in rules]
        for k, unit in enumerate(units):
            unit[:, 0] = (k + unit[:, 0]) / len(units)
        points, weights = [rule.points for rule in rules], [rule.weights for rule in rules]
        return Quadrature(*map(np.concatenate, (points, weights, units)))

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        owners, normals = self.domain.owners(points, task), np.full(points.shape, np.nan)
        for piece in self.pieces(task):
            if (is_own := owners == piece.parts[0]).any():
                if (own := piece.normals(points[is_own], task)) is None:
                    return None
                normals[is_own] = own
        return normals if np.isfinite(normals).all() else None
