"""One axis of a Yee grid: its cells, even or graded, and the interpolation from them.

The cells are even in a smooth coordinate ξ(x), which runs from 0 to ``cells``. Central
differences in ξ keep an error in even powers of the spacing, as Richardson extrapolation needs.
Node k is the centre at ξ = k − ½, or the edge at ξ = k. The centres 0 and cells + 1 lie half a
cell outside, so that each wall is midway between two centres.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_BISECTIONS = 50  # which leave 1e-15 of the length


@dataclass(frozen=True)
class Axis:
    """Cells whose density goes as 1 + grading / √(1 + ((x − source)/core)²)."""

    length: float  # m
    source: float  # m
    cells: int  # an even number
    grading: float = 0.0
    core: float = 1.0  # m

    @property
    def mirrored(self) -> bool:
        """Whether the source is midway, so that the upper half of the axis stands for all of it."""
        return 2 * self.source == self.length

    @property
    def stretched_length(self) -> float:
        """The length in m, were all cells as wide as those far from the source."""
        return float(self._stretched(self.length) - self._stretched(0))

    def coordinate(self, x: ArrayLike) -> np.ndarray:
        """Return ξ at x in m."""
        return (self._stretched(x) - self._stretched(0)) * (self.cells / self.stretched_length)

    def spacing(self, x: ArrayLike) -> np.ndarray:
        """Return dx/dξ, the width in m of a cell at x."""
        density = 1 + self.grading / np.hypot(1, np.subtract(x, self.source) / self.core)
        return self.stretched_length / (self.cells * density)

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the places in m of the centres and of the edges, [cells + 2] each."""
        wanted = np.arange(self.cells + 2) - np.array([[0.5], [0]])
        step = self.length + self.stretched_length
        x = np.zeros(wanted.shape)
        for _ in range(_BISECTIONS):
            x += step * np.sign(wanted - self.coordinate(x))
            step /= 2
        return x[0], x[1]

    def within(self, distance: float, margin: int) -> slice:
        """Return the nodes to compute within a distance of the source, and ``margin`` more."""
        low, high = self.coordinate([self.source - distance, self.source + distance])
        start = self.cells // 2 if self.mirrored else max(0, math.floor(low) - margin)
        return slice(start, min(self.cells + 2, math.ceil(high) + margin + 2))

    def interpolation(self, x: np.ndarray, stencil: int, *, edges: bool) -> np.ndarray:
        """Return Lagrange weights [x, nodes], each from ``stencil`` edges or centres.

        In a mirror, a field on the centres is even, and one on the edges is odd.
        """
        position = self.coordinate(x) + (0 if edges else 0.5)
        last = self.cells if edges else self.cells + 1
        first = np.floor(position).astype(int) - stencil // 2 + 1
        first = first.clip(0, last + 1 - stencil)
        weights = np.ones((stencil, len(x)))
        for own in range(stencil):
            for other in set(range(stencil)) - {own}:
                weights[own] *= (position - first - other) / (own - other)
        nodes = first + np.arange(stencil)[:, None]
        if self.mirrored:
            if edges:
                weights[2 * nodes < last] *= -1
            nodes = np.maximum(nodes, last - nodes)
        matrix = np.zeros((len(x), self.cells + 2), dtype=np.float32)
        np.add.at(matrix, (np.arange(len(x)), nodes), weights)
        return matrix

    def _stretched(self, x: ArrayLike) -> np.ndarray:
        offset = np.subtract(x, self.source)
        return offset + self.grading * self.core * np.arcsinh(offset / self.core)
