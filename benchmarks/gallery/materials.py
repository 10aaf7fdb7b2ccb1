"""Closed forms for the gallery's problems of several materials."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special


def layered(x: np.ndarray, t: np.ndarray, depth: float, k: float) -> np.ndarray:
    """The rise in the three layers [x, t], by transfer matrices in the Laplace domain."""
    layers = [(0.01, 45.0, 3.6e6, 2e-4), (depth, k, 2.4e6, 0.0), (0.005, 390.0, 3.4e6, 0.0)]
    return talbot(lambda s: _response(layers, x[:, None, None], s) * 20 / (s * (s + 0.1)), t)


def _response(layers: Sequence[tuple[float, ...]], x: np.ndarray, s: np.ndarray) -> np.ndarray:
    """Over that of the heated face. It marches back from the insulated one.

    A layer is its thickness, conductivity and capacity, and the resistance behind it.
    """
    value, flux, end = np.ones_like(s), np.zeros_like(s), sum(own[0] for own in layers)
    found = 0 * x * s
    for thickness, conductivity, capacity, resistance in reversed(layers):
        rate, value = np.sqrt(s * capacity / conductivity), value + resistance * flux
        behind, stiffness = np.clip(end - x, 0, thickness) * rate, conductivity * rate
        inside = value * np.cosh(behind) + flux / stiffness * np.sinh(behind)
        found = np.where(x < end, inside, found)
        cosh, sinh = np.cosh(rate * thickness), np.sinh(rate * thickness)
        value, flux = value * cosh + flux / stiffness * sinh, value * stiffness * sinh + flux * cosh
        end -= thickness
    return found / value


def talbot(transform: Callable[[np.ndarray], np.ndarray], t: np.ndarray) -> np.ndarray:
    """The inverse Laplace transform, on Weideman's (2006) contour. It is good to about 1e-12."""
    count = 32
    angles = np.pi * (2 * np.arange(count) + 1 - count) / count
    cot = 1 / np.tan(0.6407 * angles)
    contour = count * (0.5017 * angles * cot - 0.6122 + 0.2645j * angles)
    slope = 0.5017 * (cot - 0.6407 * angles * (1 + cot**2)) + 0.2645j
    return np.sum(np.exp(contour) * transform(contour / t[:, None]) * slope, axis=-1).imag / t


def mie(z: np.ndarray, k: float, index: float, radius: float) -> np.ndarray:
    """The plane wave exp(ikx) on a cylinder at the origin, at the points x + iy."""
    r, field = np.abs(z), np.exp(1j * k * z.real)
    is_inside, inner, outer = r < radius, index * k * radius, k * radius
    field[is_inside] = 0
    for n in range(int(inner) + 25):
        joint = [
            [special.jv(n, inner), -special.hankel1(n, outer)],
            [index * special.jvp(n, inner), -special.h1vp(n, outer)],
        ]
        a, b = np.linalg.solve(joint, [special.jv(n, outer), special.jvp(n, outer)])
        turn = (2 - (n == 0)) * 1j**n * np.cos(n * np.angle(z))
        field[is_inside] += a * special.jv(n, index * k * r[is_inside]) * turn[is_inside]
        field[~is_inside] += b * special.hankel1(n, k * r[~is_inside]) * turn[~is_inside]
    return field
