"""Linear problems in a rectangle with round holes, as sums of point sources outside it."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import k0, k1

Plane = np.ndarray  # x + iy


def rectangle(corner: complex, count: int) -> tuple[Plane, Plane]:
    """Points along the sides of a rectangle about the origin, and their outward normals."""
    s = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    x, y = corner.real, corner.imag
    sides = [x + 1j * y * s, x * s + 1j * y]
    return np.concatenate([*sides, *(-side for side in sides)]), np.repeat([1, 1j, -1, -1j], count)


def circle(centre: complex, radius: float, count: int) -> Plane:
    return centre + radius * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)


def fitted(
    sources: Plane, decay: float, conditions: Sequence[tuple[Plane, Plane, np.ndarray]]
) -> Callable[[Plane], np.ndarray]:
    """The solution of Δu = decay² u that best meets  u + (direction · ∇u) = value  at points.

    Each condition is its points, its directions and its values.
    """

    def rows(points: Plane, directions: Plane) -> np.ndarray:
        gaps = points[:, None] - sources
        r = np.abs(gaps)
        value, slope = (k0(decay * r), -decay * k1(decay * r)) if decay else (np.log(r), 1 / r)
        return value + slope * (gaps * np.conj(directions)[:, None]).real / r

    matrices = [rows(points, directions) for points, directions, _ in conditions]
    norms = [np.linalg.norm(matrix) / np.sqrt(len(matrix)) for matrix in matrices]
    strengths, *_ = np.linalg.lstsq(
        np.vstack([matrix / norm for matrix, norm in zip(matrices, norms, strict=True)]),
        np.hstack([values / norm for (*_, values), norm in zip(conditions, norms, strict=True)]),
        rcond=1e-13,
    )
    return lambda points: rows(points, 0 * points) @ strengths
