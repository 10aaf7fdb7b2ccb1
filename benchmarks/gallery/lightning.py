"""Laplace's equation on a polygon, by rational functions whose poles cluster at its corners.

It is the lightning solver of Gopal and Trefethen (2019).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

_POLES, _DEGREE = 64, 40

# From points and their outward normal to a, b and g in  a u + b ∂u/∂n = g.
Condition = Callable[[np.ndarray, complex], tuple[Any, Any, Any]]


def lightning(corners: np.ndarray, condition: Condition) -> Callable[[np.ndarray], np.ndarray]:
    """The corners are complex, and run counter-clockwise."""
    sides = np.roll(corners, -1) - corners
    normals, centre = -1j * sides / abs(sides), corners.mean()
    size, outward = abs(corners - centre).max(), normals + np.roll(normals, 1)
    gaps = size * np.exp(3.5 * (np.sqrt(np.arange(1, _POLES + 1)) - np.sqrt(_POLES)))
    poles = (corners + gaps[:, None] * outward / abs(outward)).ravel()
    strengths, powers = np.repeat(gaps, len(corners)), np.arange(_DEGREE)

    def functions(z: np.ndarray, normal: complex = 0, a: Any = 1, b: Any = 0) -> np.ndarray:
        fractions, scaled = strengths / (z[:, None] - poles), (z[:, None] - centre) / size
        values = np.hstack([fractions, scaled**powers])
        slopes = [-(fractions**2) / strengths, powers * scaled ** np.maximum(powers - 1, 0) / size]
        both = a * values + b * normal * np.hstack(slopes)
        return np.hstack([both.real, both.imag])

    shares = (1 + np.tanh(np.sinh(np.linspace(-3.2, 3.2, 600)))) / 2
    rows, right = [], []
    for corner, side, normal in zip(corners, sides, normals, strict=True):
        a, b, g = condition(z := corner + shares * side, normal)
        weights = np.minimum(shares, 1 - shares) if b else np.ones(len(z))
        rows.append(weights[:, None] * functions(z, normal, a, b))
        right.append(weights * g)
    coefficients, *_ = np.linalg.lstsq(np.vstack(rows), np.concatenate(right), rcond=1e-14)
    return lambda z: functions(z) @ coefficients
