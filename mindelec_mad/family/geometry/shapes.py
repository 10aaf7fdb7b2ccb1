"""The paper's random domains."""

import numpy as np

from .plane import Floats, to_pairs

ELLIPSE_SIDES = 256
_CANDIDATES = 256
_LEAST_TURN = 1e-4  # the cross product of two edges, below which a triangle would be flat


def random_triangle(rng: np.random.Generator) -> Floats:
    """Three uniformly random points of the unit circle, counter-clockwise."""
    return _random_inscribed(rng, 3)


def random_convex_polygon(rng: np.random.Generator) -> Floats:
    """Three to ten uniformly random points of the unit circle, counter-clockwise."""
    return _random_inscribed(rng, int(rng.integers(3, 11)))


def random_interior_polygon(rng: np.random.Generator) -> Floats:
    """Three to ten uniformly random points of the unit disc that form a convex polygon.

    Counter-clockwise. About one in two thousand sets of ten points does, so many are tried at once.
    """
    size = (_CANDIDATES, int(rng.integers(3, 11)))
    while True:
        points = np.sqrt(rng.random(size)) * np.exp(2j * np.pi * rng.random(size))
        order = np.argsort(np.angle(points - points.mean(axis=1, keepdims=True)))
        corners = np.take_along_axis(points, order, axis=1)
        edges = np.roll(corners, -1, axis=1) - corners
        turns = (edges.conj() * np.roll(edges, -1, axis=1)).imag
        if (is_convex := (turns > _LEAST_TURN).all(axis=1)).any():
            return to_pairs(corners[is_convex.argmax()])


def random_ellipse(rng: np.random.Generator) -> Floats:
    """An ellipse inside the unit circle, counter-clockwise.

    The paper gives no distribution. Ours: semi-axes uniform in [0.2, 0.9], any angle, and the
    centre uniform over the disc in which the longer axis fits at every angle.
    """
    axes = rng.uniform(0.2, 0.9, 2)
    tilt, bearing = np.exp(2j * np.pi * rng.random(2))
    centre = (1 - axes.max()) * np.sqrt(rng.random()) * bearing
    angles = np.linspace(0, 2 * np.pi, ELLIPSE_SIDES, endpoint=False)
    return to_pairs(centre + tilt * (axes[0] * np.cos(angles) + 1j * axes[1] * np.sin(angles)))


def _random_inscribed(rng: np.random.Generator, count: int) -> Floats:
    while True:
        angles = np.sort(rng.uniform(0, 2 * np.pi, count))
        # Two corners that all but coincide would make a triangle flat.
        if np.diff(angles, append=angles[0] + 2 * np.pi).min() > 1e-4:
            return to_pairs(np.exp(1j * angles))
