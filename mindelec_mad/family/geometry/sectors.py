"""Spreads points of the unit square over triangles, taking equal areas to equal areas."""

import numpy as np
from numpy.typing import ArrayLike

from .plane import Floats, Plane, cross, to_pairs


class Sectors:
    """The first coordinate picks a triangle and a ray from its apex, the second a place on that
    ray. Nothing is folded or rejected, so a stratified sample stays stratified.
    """

    def __init__(self, corners: Plane, size: float) -> None:
        """`corners` is [k, 3], and `size` any length that keeps areas from overflowing."""
        self._apex, left, right = corners.T
        self._side, self._base = left - self._apex, right - left
        share = np.append(0.0, np.cumsum(np.abs(cross(self._side / size, self._base / size))))
        self._share = share / share[-1]

    def __call__(self, unit: ArrayLike) -> Floats:
        sweep, depth = np.asarray(unit, dtype=np.float64).T
        position = np.interp(sweep, self._share, np.arange(len(self._share)))
        index = np.minimum(position.astype(np.intp), len(self._apex) - 1)
        ray = self._side[index] + (position - index) * self._base[index]
        return to_pairs(self._apex[index] + np.sqrt(depth) * ray)
