"""Polynomials as fields, for the checks that must not depend on what the network can represent."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..family.domain import Domain
from .samples import Sample
from .system import System


@dataclass(frozen=True)
class Polynomials:
    """Products of Legendre polynomials on a box, or of waves where a coordinate is periodic."""

    domain: Domain
    low: np.ndarray  # with `high`, [parts, coordinates]: each part has a box of its own
    high: np.ndarray
    counts: tuple[int, ...]

    @classmethod
    def on(cls, system: System, counts: tuple[int, ...]) -> "Polynomials":
        """With so many along each coordinate."""
        domain, (task,) = system.domain, system.tasks
        boxes = [body.interior.bounds(task) for body in domain.bodies] if domain.parts else []
        low, high = np.swapaxes(boxes or [(domain.low, domain.high)], 0, 1)
        return cls(domain, low, high, counts)

    def between(self, axis: int, start: float, end: float) -> "Polynomials":
        """On a slab across one coordinate."""
        low, high = self.low.copy(), self.high.copy()
        low[:, axis], high[:, axis] = start, end
        return replace(self, low=low, high=high)

    def rows(self, sample: Sample, cotangent: np.ndarray) -> np.ndarray:
        """What each adds to the residuals: [components · points, channels · functions]."""
        functions = [
            sum(self(sample.points, owners, axes) for axes in stream)
            for owners in (sample.folding.owners if sample.folding else [0])
            for stream in sample.streams.terms
        ]
        rows = np.einsum("csop,spf->cpof", cotangent, np.array(functions))
        return rows.reshape(len(rows) * len(sample.points), -1)

    def __call__(self, points: np.ndarray, owners: Any, axes: tuple[int, ...] = ()) -> np.ndarray:
        """Their derivative along `axes`, as [points, functions]. Other parts' are zero."""
        owners = np.broadcast_to(owners, len(points))
        half = (self.high - self.low)[owners] / 2
        centred = (points - self.low[owners]) / half - 1
        factors = [np.eye(len(self.low))[owners]]
        for k, order in enumerate(map(axes.count, range(len(self.counts)))):
            factors.append(self._along(k, centred[:, k], order) / half[:, [k]] ** order)
        return functools.reduce(
            lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), factors
        )

    def _along(self, axis: int, centred: np.ndarray, order: int) -> np.ndarray:
        count = self.counts[axis]
        if self.domain.coordinates[axis] in self.domain.periodic:
            index = np.arange(count)
            waves = np.pi * ((index + 1) // 2)
            phases = np.outer(centred, waves) + np.pi / 2 * (index % 2 + order)
            return waves**order * np.cos(phases)
        slopes = legendre.legder(np.eye(count), order)
        return legendre.legvander(centred, len(slopes) - 1) @ slopes
