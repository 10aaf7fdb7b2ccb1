"""Derivatives of any function of points, by central differences in float64."""

from collections.abc import Callable, Sequence

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]


def differentiate(
    function: Function, points: np.ndarray, axes: Sequence[int], steps: np.ndarray
) -> np.ndarray:
    """The derivative along each of `axes` in turn, to fourth order in `steps`."""
    if not axes:
        return function(points)
    step = steps[axes[0]]
    shift = step * np.eye(points.shape[1])[axes[0]]
    a, b, c, d = (
        differentiate(function, points + k * shift, axes[1:], steps) for k in (-2, -1, 1, 2)
    )
    return (a - d + 8 * (c - b)) / (12 * step)
