"""Cubics through sampled values, which follow smooth data closely and do not overshoot a step."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def on_grid(axes: Sequence[np.ndarray], values: np.ndarray) -> Any:
    """The piecewise cubic through real values [*counts], as SciPy's `NdPPoly`."""
    from scipy.interpolate import CubicHermiteSpline, NdPPoly

    # Every mixed slope first. Each axis in front has the function at 0 and its slope at 1.
    count, data = len(axes), values
    for axis in reversed(range(count)):
        data = np.stack([data, slopes(axes[axis], data, axis - count)])
    for axis, knots in enumerate(axes):
        own, slope = np.moveaxis(data, axis, 0)
        cubics = CubicHermiteSpline(knots, own, slope, axis=own.ndim - count + axis).c
        data = np.moveaxis(cubics, (0, 1), (axis, count + axis))
    return NdPPoly(data, tuple(axes))


def slopes(knots: np.ndarray, values: np.ndarray, axis: int) -> np.ndarray:
    """A cubic spline's slopes, held back where they would make a bump that the data lack."""
    from scipy.interpolate import CubicSpline

    values = np.moveaxis(values, axis, -1)
    free = CubicSpline(knots, values, axis=-1)(knots, 1)
    secants = np.diff(values) / np.diff(knots)
    padded = np.pad(secants, [(0, 0)] * (values.ndim - 1) + [(2, 2)], "edge")
    far_left, left, right, far_right = (padded[..., k : k + len(knots)] for k in range(4))
    # A cubic keeps its direction while its slopes are within three times its secant.
    most = np.where(left * right > 0, 3 * np.minimum(np.abs(left), np.abs(right)), 0.0)
    held = np.sign(left) * np.clip(free * np.sign(left), 0, most)
    bends = np.sign([left - far_left, right - left, far_right - right])
    is_round_peak = (far_left * far_right < 0) & (np.abs(bends.sum(axis=0)) == 3)
    return np.moveaxis(np.where(is_round_peak, free, held), -1, axis)
