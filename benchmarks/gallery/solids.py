"""The gallery's problems in three dimensions, for a true cylinder and a true sphere."""

import numpy as np

from .fundamental import Plane, circle, fitted, rectangle

_STEEP = 1e12  # a condition's direction, which leaves only the slope in it


def bored(plan: Plane, z: np.ndarray, convection: float, modes: int = 40) -> np.ndarray:
    """The rise [plan, z] in the block, as a parabola in z and a series of cosines.

    The parabola carries the heat that enters. Each cosine's factor solves a plane problem.
    """
    height, radius, gradient, length = 0.06, 0.015, 5e4 / 45, 45 / convection
    (rim, normals), bore = rectangle(0.05 + 0.04j, 100), circle(0, radius, 120)
    sources = np.concatenate([rectangle(0.065 + 0.055j, 40)[0], circle(0, 0.6 * radius, 40)])
    inward, ones, bend = -length * bore / radius, np.ones(len(bore)), gradient / (4 * height)
    walls = rim, _STEEP * normals, _STEEP * 2 * bend * (rim * normals.conj()).real
    level = bend * radius * (radius - 2 * length) - gradient * height / 6
    mean = fitted(sources, 0.0, [walls, (bore, inward, level * ones)])(plan) - bend * abs(plan) ** 2
    rise = mean[:, None] + gradient * z**2 / (2 * height)
    for n in range(1, modes + 1):
        wave = n * np.pi / height
        level = -2 * gradient * (-1) ** n / (height * wave**2)
        conditions = [(rim, _STEEP * normals, 0 * rim.real), (bore, inward, level * ones)]
        rise += np.outer(fitted(sources, wave, conditions)(plan), np.cos(wave * z))
    return rise


def with_ball(points: np.ndarray, radius: float, count: int = 14) -> np.ndarray:
    """The temperature in the cube, as a uniform gradient and point sources outside each part."""
    centre, contrast = np.array([0.045, 0.04, 0.06]), 390 / 45
    outer = np.vstack(
        [0.05 + 0.085 * _on_cube(count)[0], centre + 0.4 * radius * _on_sphere(count**2)]
    )
    inner = centre + 2.5 * radius * _on_sphere(count**2)
    (walls, normals), outward = _on_cube(2 * count), _on_sphere(4 * count**2)
    walls, joint, is_held = 0.05 + 0.05 * walls, centre + radius * outward, normals[:, :1] != 0
    on_walls = np.where(is_held, _values(walls, outer), radius * _slopes(walls, normals, outer))
    flows = [-_slopes(joint, outward, outer), contrast * _slopes(joint, outward, inner)]
    rows = [
        [on_walls, np.zeros((len(walls), len(inner)))],
        [-_values(joint, outer), _values(joint, inner)],
        [radius * flow for flow in flows],
    ]
    wanted = np.zeros(len(walls) + 2 * len(joint))
    wanted[-len(joint) :] = radius * (contrast - 1) * 800 * outward[:, 0]
    strengths = np.split(np.linalg.lstsq(np.block(rows), wanted, rcond=1e-14)[0], [len(outer)])
    field, is_ball = 373 - 800 * points[:, 0], np.linalg.norm(points - centre, axis=1) < radius
    for is_own, sources, own in zip((~is_ball, is_ball), (outer, inner), strengths, strict=True):
        field[is_own] += _values(points[is_own], sources) @ own
    return field


def _values(points: np.ndarray, sources: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    return 1 / cdist(points, sources)


def _slopes(points: np.ndarray, normals: np.ndarray, sources: np.ndarray) -> np.ndarray:
    along = normals @ sources.T - np.sum(normals * points, axis=1, keepdims=True)
    return along * _values(points, sources) ** 3


def _on_cube(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Points on the faces of the cube from −1 to 1, and their outward normals."""
    axis = (2 * np.arange(count) + 1) / count - 1
    face = np.stack(np.meshgrid(1.0, axis, axis), axis=-1).reshape(-1, 3)
    points = np.vstack([sign * np.roll(face, k, axis=1) for k in range(3) for sign in (1, -1)])
    return points, np.trunc(points)


def _on_sphere(count: int) -> np.ndarray:
    """Fibonacci's lattice."""
    z, angles = (2 * np.arange(count) + 1) / count - 1, np.pi * (3 - 5**0.5) * np.arange(count)
    return np.column_stack([*(np.sqrt(1 - z**2) * [np.cos(angles), np.sin(angles)]), z])
