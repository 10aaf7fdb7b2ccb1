"""Generated kinds of several parts, and their ill-posed twins."""

import itertools
from typing import Any

import numpy as np
import shapely
from scipy.optimize import brentq
from scipy.special import erf

from mindelec_mad import Box, Parts, Shape

from .making import MISSING, NOT_UNIQUE, Conditions, Residual, case, decades, given


def _laplace(u: Any, at: Any, p: float) -> Any:
    return u.laplacian


def _joint(first: str, second: str, k: Any, resistance: float = 0.0) -> Residual:
    """`k` has the two conductivities."""

    def joint(u: Any, at: Any, p: float) -> Any:
        one, other = getattr(u, first), getattr(u, second)
        flux = k[0] * one.normal
        return one.value - other.value + resistance * flux, flux - k[1] * other.normal

    return joint


def stack(rng: np.random.Generator) -> dict[str, Any]:
    """Up to five layers over decades of thickness and conductivity. The last is p times thicker."""
    names, unit = "abcde"[: rng.integers(2, 6)], decades(rng, -4, 0)
    depths, k = unit * 10 ** rng.uniform(-2, 0, len(names)), 10 ** rng.uniform(-2, 2.5, len(names))
    contacts = rng.integers(2, size=len(names)) * rng.random() * np.sum(depths / k)
    starts = np.cumsum(depths) - depths
    ends = [*starts[1:], lambda task: starts[-1] + task.p * depths[-1]]
    wall = Parts(**{name: Box(x=(starts[j], ends[j])) for j, name in enumerate(names)})

    def truth(p: float, x: np.ndarray) -> np.ndarray:
        def resistance(x: np.ndarray) -> np.ndarray:
            within = np.clip(x[:, None] - starts, 0, [*depths[:-1], np.inf])
            return within @ (1 / k) + (x[:, None] > starts[1:]) @ contacts[:-1]

        return 350 - 60 * resistance(x) / resistance(starts[-1:] + p * depths[-1])

    conditions: Conditions = [(wall.interior, _laplace), (wall.walls, given(truth, "x"))]
    for j, pair in enumerate(itertools.pairwise(names)):
        conditions.append((wall.interface(*pair), _joint(*pair, k[j:], contacts[j])))
    return case(wall, (0.5, 2), conditions, truth, baseline=290.0)


def glowing(rng: np.random.Generator) -> dict[str, Any]:
    """A layer whose conductivity grows in proportion to the temperature, on a plain one."""
    depth, k = decades(rng, -3, 0), decades(rng, -1.5, 1.5)
    wall = Parts(hot=Box(x=(-depth, 0)), cold=Box(x=(0, depth)))

    def joint(u: Any, at: Any, p: float) -> Any:
        return u.hot.value - u.cold.value, u.hot.value / 400 * u.hot.x - k * u.cold.x

    def truth(p: float, x: np.ndarray) -> np.ndarray:
        fall = p * min(1, k) * x / depth
        return np.where(x < 0, np.sqrt(400**2 - 800 * np.fmin(fall, 0)), 400 - fall / k)

    conditions: Conditions = [
        (wall["hot"].interior, lambda u, at, p: u.value * u.xx + u.x**2),
        (wall["cold"].interior, _laplace),
        (wall.interface("hot", "cold"), joint),
        (wall.walls, given(truth, "x")),
    ]
    return case(wall, (100, 300), conditions, truth, baseline=400.0)


def touch(rng: np.random.Generator) -> dict[str, Any]:
    """A hot body meets a cold one. Where they touch, the temperature jumps and then stays."""
    depth, time, k = decades(rng, -3, 0), decades(rng, -1, 3), (1.0, decades(rng, -1.5, 1.5))
    rates = depth**2 / time * 10 ** rng.uniform(-1.5, -0.5, 2)
    both = Parts(hot=Box(x=(-depth, 0), t=(0, time)), cold=Box(x=(0, depth), t=(0, time)))
    effusivities = k / np.sqrt(rates)

    def truth(p: float, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        between = p * effusivities[0] / effusivities.sum()
        left, right = (erf(x / np.sqrt(4 * rate * t + 1e-200)) for rate in rates)
        return between - np.where(x < 0, (p - between) * left, between * right)

    conditions: Conditions = [
        (both["hot"].interior, lambda u, at, p: u.t - rates[0] * u.xx),
        (both["cold"].interior, lambda u, at, p: u.t - rates[1] * u.xx),
        (both.interface("hot", "cold"), _joint("hot", "cold", k)),
        (both.walls, given(truth, "xt")),
        (both["hot"].initial, lambda u, at, p: u.value - p),
        (both["cold"].initial, lambda u, at, p: u.value),
    ]
    return case(both, (50, 200), conditions, truth)


def _inset(rng: np.random.Generator) -> tuple[Parts, float, float]:
    """A plate with one quadrant of another material, its size, and the contrast."""
    size, (left, below) = decades(rng, -3, 1), rng.uniform(0.5, 1.5, 2)
    rest = shapely.box(-left * size, -below * size, size, size) - shapely.box(0, 0, size, size)
    around = Shape(rest, x=(-left * size, size), y=(-below * size, size))
    return Parts(inset=Box(x=(0, size), y=(0, size)), rest=around), size, decades(rng, -2, 2)


def inset(rng: np.random.Generator) -> dict[str, Any]:
    """The flux is singular where the interface turns, or at least the curvature is."""
    plate, size, contrast = _inset(rng)

    def mismatch(power: float) -> float:
        inner, outer = power * np.pi / 4, power * 3 * np.pi / 4
        return contrast * np.sin(inner) * np.cos(outer) + np.cos(inner) * np.sin(outer)

    power = brentq(mismatch, 2 / 3, 4 / 3)

    def truth(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        angle = np.abs(np.angle((x + 1j * y) * (1 - 1j)))
        inner = np.cos(power * angle) / np.cos(power * np.pi / 4)
        outer = np.cos(power * (np.pi - angle)) / np.cos(power * 3 * np.pi / 4)
        return p * (np.hypot(x, y) / size) ** power * np.where(angle < np.pi / 4, inner, outer)

    conditions: Conditions = [
        (plate.interior, _laplace),
        (plate.interface("inset", "rest"), _joint("inset", "rest", (contrast, 1))),
        (plate.walls, given(truth, "xy")),
    ]
    return case(plate, (1, 5), conditions, truth)


def floating_inset(rng: np.random.Generator) -> dict[str, Any]:
    """Heat crosses it, and nothing fixes its level."""
    plate, _, contrast = _inset(rng)
    conditions: Conditions = [
        (plate.interior, _laplace),
        (plate.interface("inset", "rest"), _joint("inset", "rest", (contrast, 1))),
        (plate.edge(lambda at, task: at.y > 0), lambda u, at, p: u.normal),
        (plate.edge(lambda at, task: at.y < 0), lambda u, at, p: u.normal - p * at.nx),
    ]
    return case(plate, (1, 5), conditions, cause=NOT_UNIQUE)


def half_joined(rng: np.random.Generator) -> dict[str, Any]:
    """The temperatures agree at the interface, and nothing is said of the fluxes."""
    plate, size, _ = _inset(rng)
    conditions: Conditions = [
        (plate.interior, _laplace),
        (plate.interface("inset", "rest"), lambda u, at, p: u.inset.value - u.rest.value),
        (plate.walls, lambda u, at, p: u.value - p * at.x / size),
    ]
    return case(plate, (1, 5), conditions, cause=MISSING)


KINDS = (stack, glowing, touch, inset, floating_inset, half_joined)
