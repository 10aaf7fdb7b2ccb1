"""Laplace's equation Δu = 0 with given boundary values, on the unit disc and on polygons."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ._boundary_elements import MOST_PANELS, Polygon, fit
from ._checks import finite_array, require_count

# Refinement aims at 5e-5 of the data's range; twenty times that is worth a warning.
_ALARMING_EXCESS = 20
_ON_THE_EDGE = 1e-4  # of the perimeter, for points that were rounded or lie on a curve


def harmonic_extension(coefficients: ArrayLike, points: ArrayLike) -> np.ndarray:
    """Return Re Σ c_k (x + iy)^k, k from 1, at rows of (x, y) in the unit disc, shape [n].

    On the circle, at angle 2πs, this is the ``grf`` field of the same coefficients at s.
    """
    z = _complex("points", points)
    total = np.zeros_like(z)
    for coefficient in np.asarray(coefficients, dtype=np.complex128)[::-1]:
        total += coefficient
        total *= z
    return total.real.copy()


def solve(
    boundary: ArrayLike, values: ArrayLike, points: ArrayLike, *, panels: int | None = None
) -> np.ndarray:
    """Return u at ``points`` [n, 2] in or on a simple polygon, by boundary elements, shape [n].

    ``boundary`` [m, 2] lists the vertices in either direction, the first repeated or not, and
    ``values`` [m] is linear between them. By default panels are refined until u misses the data
    by about 5e-5 of their range (at corners, up to ten times that on the largest meshes); if
    4096 panels leave it far from that, a ``RuntimeWarning`` says so. ``panels`` asks instead
    for one solve on about that many.
    """
    vertices, targets = _complex("boundary", boundary), _complex("points", points)
    values = finite_array("values", values)
    if len(vertices) < 3 or len(values) != len(vertices):
        raise ValueError("boundary needs at least three rows, and values one number for each")
    if panels is not None:
        require_count("panels", panels, 3, MOST_PANELS)

    origin = vertices.mean()
    perimeter = np.abs(np.roll(vertices, -1) - vertices).sum() or 1.0
    vertices = (vertices - origin) / perimeter
    area = (vertices.conj() * np.roll(vertices, -1)).imag.sum() / 2
    if abs(area) < 1e-10:
        raise ValueError("boundary encloses no area: list a simple polygon's vertices in order")
    _require_inside(vertices, (targets - origin) / perimeter, targets)
    if area < 0:
        vertices, values = vertices[::-1], values[::-1]
    level = values.mean()
    polygon = Polygon.through(vertices, values - level)
    if np.ptp(polygon.values) == 0:
        return np.full(len(targets), level + polygon.values[0])

    layer, excess = fit(polygon, panels)
    if excess > _ALARMING_EXCESS:
        warnings.warn(
            f"the boundary elements miss their tolerance {excess:.0f}-fold near the boundary: "
            "the polygon or its data are too rough, or it crosses itself",
            RuntimeWarning,
            stacklevel=2,
        )
    return level + layer.potential((targets - origin) / perimeter)


def _require_inside(vertices: np.ndarray, scaled: np.ndarray, targets: np.ndarray) -> None:
    import shapely

    outline = shapely.Polygon(np.column_stack([vertices.real, vertices.imag]))
    doubtful = np.flatnonzero(~shapely.intersects_xy(outline, scaled.real, scaled.imag))
    gaps = shapely.distance(outline, shapely.points(scaled.real[doubtful], scaled.imag[doubtful]))
    if (outside := doubtful[gaps > _ON_THE_EDGE]).size:
        first = targets[outside[0]]
        raise ValueError(
            f"point {outside[0] + 1}, ({first.real:g}, {first.imag:g}), lies outside the polygon"
        )


def _complex(name: str, points: ArrayLike) -> np.ndarray:
    x, y = finite_array(name, points, columns=2).T
    return x + 1j * y
