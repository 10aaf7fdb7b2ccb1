"""Problems that a seed makes up, so that the suite holds cases that nobody has tuned on.

Each kind draws its units, its stiffness and its form. Some have an answer that the residual hides,
some have none or many, and some are right and only look wrong. Those with rough places are in
rough.py, those with many waves or a long time in long.py, and those of parts in materials.py.
"""

from typing import Any

import numpy as np
from scipy.special import erfc, erfcx, j0

from mindelec_mad import Box
from mindelec_mad.runtime.seeding import generator

from . import long, materials, rough
from .base import Case
from .making import GROWTH, MISSING, NOT_UNIQUE, Conditions, case, decades


def _driven(rate: float, s: np.ndarray) -> np.ndarray:
    """u′ = rate · u + exp(−(s − 5)²), from u(0) = 0."""
    start = erfcx(rate / 2 - 5) * np.exp(rate * s - 25)
    return (
        np.sqrt(np.pi) / 2 * (start - np.exp(rate * (s - 5) + rate**2 / 4) * erfc(s - 5 + rate / 2))
    )


def unstable_ode(rng: np.random.Generator) -> dict[str, Any]:
    """A late pulse starts a growth over more than twenty decades."""
    unit, rate = decades(rng, -6, 3), rng.uniform(5, 12)
    box = Box(t=(0, 10 * unit))

    def ode(u: Any, at: Any, p: float) -> Any:
        return unit * u.t - p * u.value - np.exp(-((at.t / unit - 5) ** 2))

    conditions = [(box.interior, ode), (box.initial, lambda u, at, p: u.value)]
    return case(
        box, (rate, 1.3 * rate), conditions, lambda p, t: _driven(p, t / unit), excuse=GROWTH
    )


def unstable_heat(rng: np.random.Generator) -> dict[str, Any]:
    """The same in the first mode of a rod."""
    length, unit, rate = decades(rng, -3, 1), decades(rng, -3, 3), rng.uniform(6, 10)
    box, k = Box(x=(0, length), t=(0, 10 * unit)), np.pi / length

    def heat(u: Any, at: Any, p: float) -> Any:
        source = np.sin(k * at.x) * np.exp(-((at.t / unit - 5) ** 2))
        return unit * u.t - 3 * u.xx / k**2 - (p + 3) * u.value - source

    def truth(p: float, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return np.sin(k * x) * _driven(p, t / unit)

    zeros = [(region, lambda u, at, p: u.value) for region in (box.initial, box.walls)]
    return case(box, (rate, 1.3 * rate), [(box.interior, heat), *zeros], truth, excuse=GROWTH)


def stable_heat(rng: np.random.Generator) -> dict[str, Any]:
    """A reaction as strong as that, which the cold ends just hold in check."""
    length, unit, rate = decades(rng, -3, 1), decades(rng, -3, 3), rng.uniform(15, 40)
    box, k = Box(x=(0, length), t=(0, unit)), np.pi / length
    conditions: Conditions = [
        (box.interior, lambda u, at, p: unit * u.t - (rate + p) * u.xx / k**2 - rate * u.value),
        (box.initial, lambda u, at, p: u.value - np.sin(k * at.x)),
        (box.walls, lambda u, at, p: u.value),
    ]
    return case(box, (0.5, 3), conditions, lambda p, x, t: np.sin(k * x) * np.exp(-p * t / unit))


def no_start(rng: np.random.Generator) -> dict[str, Any]:
    """A sensor's lag, or a rod under periodic heating, with no initial condition."""
    unit, stiffness = decades(rng, -3, 3), decades(rng, 1, 4)
    box = Box(x=(0, 1), t=(0, unit)) if (is_rod := rng.random() < 0.5) else Box(t=(0, unit))

    def lag(u: Any, at: Any, p: float) -> Any:
        pull = u.xx + np.sin(np.pi * at.x) * np.sin(6 * at.t / unit) if is_rod else 0.0
        return unit * u.t - p * (pull if is_rod else np.sin(6 * at.t / unit) - u.value)

    ends: Conditions = [(box.walls, lambda u, at, p: u.value)] if is_rod else []
    return case(box, (stiffness, 2 * stiffness), [(box.interior, lag), *ends], cause=MISSING)


def no_speed(rng: np.random.Generator) -> dict[str, Any]:
    """A heavily damped mass is given its first place, and not its first speed."""
    unit, damping = decades(rng, -3, 3), decades(rng, 1.5, 4)
    box = Box(t=(0, unit))
    conditions: Conditions = [
        (box.interior, lambda u, at, p: unit**2 * u.tt + damping * (unit * u.t + p * u.value)),
        (box.initial, lambda u, at, p: u.value - 1),
    ]
    return case(box, (1, 3), conditions, cause=MISSING)


def no_tip(rng: np.random.Generator) -> dict[str, Any]:
    """A fin, as a line or a plate, with no condition at its far end."""
    length, m = decades(rng, -3, 1), rng.uniform(15, 30)
    is_plate = rng.random() < 0.5
    box = Box(x=(0, length), y=(0, length / 3)) if is_plate else Box(x=(0, length))
    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.laplacian - (p / length) ** 2 * u.value),
        (box.face("x", 0), lambda u, at, p: u.value - 1),
    ]
    conditions += [(box.face("y", side), lambda u, at, p: u.y) for side in range(2 * is_plate)]
    return case(box, (m, 1.5 * m), conditions, cause=MISSING)


def no_tip_needed(rng: np.random.Generator) -> dict[str, Any]:
    """A cylinder's axis is singular, and takes no condition."""
    radius = decades(rng, -4, 1)
    box = Box(r=(0, radius))
    conditions: Conditions = [
        (box.interior, lambda u, at, p: at.r * (u.rr + (p / radius) ** 2 * u.value) + u.r),
        (box.face("r", 1), lambda u, at, p: u.value - 1),
    ]
    return case(box, (1, 2), conditions, lambda p, r: j0(p * r / radius) / j0(p))


def resonant(rng: np.random.Generator) -> dict[str, Any]:
    """A string that nothing drives, at one of its own frequencies."""
    length, mode = decades(rng, -3, 2), int(rng.integers(1, 4))
    box = Box(x=(0, length))
    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.xx + (p / length) ** 2 * u.value),
        (box.walls, lambda u, at, p: u.value),
    ]
    k = mode * np.pi
    return case(box, (k - 0.15, k + 0.15), conditions, cause=NOT_UNIQUE, solved_at=k)


def buckled(rng: np.random.Generator) -> dict[str, Any]:
    """Past Euler's load a column may stay straight, or bend either way."""
    length, load = decades(rng, -2, 1), rng.uniform(3.4, 5.5)
    box = Box(x=(0, length))
    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.xx + (p / length) ** 2 * np.sin(u.value)),
        (box.walls, lambda u, at, p: u.value),
    ]
    return case(box, (load, 1.1 * load), conditions, cause=NOT_UNIQUE)


def trace(rng: np.random.Generator) -> dict[str, Any]:
    """One output is many decades smaller than in pre-training, and may follow the other."""
    a, b, coupling = rng.uniform(1, 4), rng.uniform(4, 8), float(rng.integers(2))
    box = Box(x=(0, 1))

    def truth(p: float, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.sin(a * x), p * np.sin(b * x)

    def pde(u: Any, at: Any, p: float) -> tuple[Any, Any]:
        source = b**2 * np.sin(b * at.x) + coupling * (u.c.value - np.sin(a * at.x))
        return u.c.xx + a**2 * np.sin(a * at.x), u.q.xx + p * source

    def ends(u: Any, at: Any, p: float) -> tuple[Any, Any]:
        c, q = truth(p, at.x)
        return u.c.value - c, u.q.value - q

    conditions, weak = [(box.interior, pde), (box.walls, ends)], decades(rng, -12, -6)
    return case(box, (0.5, 2), conditions, truth, outputs=("c", "q"), solved_at=weak)


def faint_rise(rng: np.random.Generator) -> dict[str, Any]:
    """Microkelvins over the temperature of a body, in pre-training or only afterwards."""
    length, level, rise = decades(rng, -4, -1), rng.uniform(280, 320), decades(rng, -7, -5.5)
    box = Box(x=(0, length))
    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.xx + p * (3 / length) ** 2 * np.sin(3 * at.x / length)),
        (box.face("x", 0), lambda u, at, p: u.value - level),
        (box.face("x", 1), lambda u, at, p: u.x - 3 * p / length * np.cos(3)),
    ]
    span = (rise / 2, 2 * rise) if rng.random() < 0.5 else (0.5, 2)

    def truth(p: float, x: np.ndarray) -> np.ndarray:
        return level + p * np.sin(3 * x / length)

    return case(box, span, conditions, truth, baseline=level, solved_at=rise)


def lossy_plate(rng: np.random.Generator) -> dict[str, Any]:
    """A microwave meets a plate of water or of metal. The model has seen plastics alone."""
    k, thickness = 2 * np.pi * rng.uniform(2e9, 3e9) / 299792458, rng.uniform(0.03, 0.05)
    medium = complex(rng.uniform(60, 80), -10) if rng.random() < 0.5 else 1 - 4e8j
    box, front = Box(x=(0, 0.2)), 0.1 - thickness / 2

    def permittivity(p: float) -> complex:
        return medium if p > 5 else p

    def helmholtz(u: Any, at: Any, p: float) -> Any:
        inside = np.abs(at.x - 0.1) < thickness / 2
        return u.xx + k**2 * np.where(inside, permittivity(p), 1 + 0j) * u.value

    def truth(p: float, x: np.ndarray) -> np.ndarray:
        """Airy's sum of the reflections."""
        n, s = np.sqrt(complex(permittivity(p))), x - front
        r, crossing = (1 - n) / (1 + n), np.exp(-1j * k * n * thickness)
        forward, depth = (1 + r) / (1 - (r * crossing) ** 2), np.clip(s, 0, thickness)
        back = -r * crossing * np.exp(-1j * k * n * (thickness - depth))
        inside = forward * (np.exp(-1j * k * n * depth) + back)
        before = np.exp(-1j * k * s) + (inside - 1) * np.exp(1j * k * s)
        after = inside * np.exp(-1j * k * (s - depth))
        return np.exp(-1j * k * front) * np.where(s < 0, before, after)

    conditions: Conditions = [
        (box.interior, helmholtz),
        (box.face("x", 0), lambda u, at, p: u.x - 1j * k * u.value + 2j * k),
        (box.face("x", 1), lambda u, at, p: u.x + 1j * k * u.value),
    ]
    return case(box, (2, 5), conditions, truth, is_complex=True, solved_at=6.0)


KINDS = {
    make.__name__: make
    for make in (
        *(unstable_ode, unstable_heat, stable_heat, no_start, no_speed, no_tip, no_tip_needed),
        *(resonant, buckled, trace, faint_rise, lossy_plate),
        *rough.KINDS,
        *long.KINDS,
        *materials.KINDS,
    )
}


def generated(kind: str, seed: int, index: int) -> type[Case]:
    facts = KINDS[kind](generator(seed, "generated", kind, index))
    return type(kind.title().replace("_", ""), (Case,), {"__module__": __name__, **facts})
