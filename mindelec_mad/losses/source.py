"""How a network comes to see a narrow source: by its inputs, its points and its weights.

The field near a source changes as much in each decade of distance, so all three follow the
logarithm of the distance.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..family.box import Box
from ..family.source import Spot, around

_CORE = 2.0  # the distance levels off at this many squared widths
_WEIGHTED = 0.4  # of a source's reach


def smoothed_delta(radius: np.ndarray, width: float) -> np.ndarray:
    """The two-dimensional δ as a Gaussian of deviation `width` and unit integral."""
    return np.exp(-0.5 * (radius / width) ** 2) / (2 * np.pi * width**2)


def source_feature(domain: Box, spot: Spot, at: Any) -> Any:
    """From −1 at the source to about 1 far from it. It takes jets."""
    squares = spot.squared_distance(at, domain, is_smooth=True) * (1 / (_CORE * spot.width**2))
    return np.log(1 + squares) * (1 / np.log(3 * spot.reach(domain) / spot.width)) - 1


def source_weight(domain: Box, spots: Sequence[Spot], at: Any) -> np.ndarray:
    """The factor on a residual at which each decade of distance counts by the error it causes."""
    weights = []
    for spot in spots:
        squares = spot.squared_distance(at, domain) + _CORE * spot.width**2
        share = squares / (squares + (_WEIGHTED * spot.reach(domain)) ** 2)
        weights.append(share ** (min(len(spot.names), 2) / 2))
    return np.min(weights, axis=0)


def gathered(domain: Box, spots: Sequence[Spot], task: Any, unit: np.ndarray) -> np.ndarray:
    """Half of the points over the interior, and half around the sources."""
    axis, own = domain.axis(spots[0].names[0]), unit.copy()
    # The middle of one column goes to the sources, so that its ends still lead to the faces.
    is_near = np.abs(unit[:, axis] - 0.5) < 0.25
    own[:, axis] = (2 * unit[:, axis] - 0.5 * is_near) % 1
    points = domain.interior(task, own)
    points[is_near] = around(domain, spots, task, own[is_near])
    return points
