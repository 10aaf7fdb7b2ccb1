"""Generated kinds that span many wavelengths or a long time, and an ill-posed twin."""

from typing import Any

import numpy as np
from scipy.special import ellipj

from mindelec_mad import Box

from .making import GROWTH, MISSING, Conditions, case, decades, given


def wavelengths(rng: np.random.Generator) -> dict[str, Any]:
    """Three plane waves cross a room of three to eight wavelengths, whose walls let them in."""
    size, k = decades(rng, -6, 1), 2 * np.pi * rng.uniform(3, 7.5)
    box, angles = Box(x=(0, size), y=(0, size * rng.uniform(0.5, 1))), rng.uniform(0, 7, (3, 1))
    heights = np.exp(2j * np.pi * rng.random((3, 1)))

    def along(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.cos(angles) * x + np.sin(angles) * y

    def waves(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return heights * np.exp(1j * p / size * along(x, y))

    def impedance(u: Any, at: Any, p: float) -> Any:
        incoming = ((along(at.nx, at.ny) - 1) * waves(p, at.x, at.y)).sum(axis=0)
        return u.normal - 1j * p / size * (u.value + incoming)

    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.laplacian + (p / size) ** 2 * u.value),
        (box.walls, impedance),
    ]
    return case(box, (k, 1.05 * k), conditions, lambda *at: waves(*at).sum(axis=0), is_complex=True)


def near_resonance(rng: np.random.Generator) -> dict[str, Any]:
    """One wall drives a cavity just off a mode, whose field is up to 300 times the wall's."""
    length, phase, gap = decades(rng, -3, 1), np.pi * rng.integers(4, 13), decades(rng, -2.5, -1)
    height = length * rng.uniform(0.4, 0.9)
    box, across = Box(x=(0, length), y=(0, height)), np.pi * rng.integers(1, 4) / height

    def truth(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.sin(p * x / length) / np.sin(p) * np.sin(across * y)

    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.laplacian + ((p / length) ** 2 + across**2) * u.value),
        (box.walls, given(truth, "xy")),
    ]
    return case(box, (phase + gap, phase + 2 * gap), conditions, truth)


def long_heating(rng: np.random.Generator) -> dict[str, Any]:
    """A wall forgets its start under ten to forty periods of heating."""
    length, period, count = decades(rng, -3, 0), decades(rng, -2, 5), rng.uniform(10, 40)
    box, rate = Box(x=(0, length), t=(0, count * period)), 2 * np.pi / period

    def truth(p: float, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        s, phase = x / length, rate * t  # the wall is p skin depths thick
        start = np.sin(np.pi * s) * np.exp(-((np.pi / p) ** 2) * phase / 2)
        return np.exp(-p * s) * np.sin(phase - p * s) + start

    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.t - rate * (length / p) ** 2 / 2 * u.xx),
        *((region, given(truth, "xt")) for region in (box.initial, box.walls)),
    ]
    return case(box, (2, 6), conditions, truth)


def _string(rng: np.random.Generator) -> tuple[Box, Conditions, Any]:
    """All of a plucked string but its first speed, and its motion from rest."""
    length, unit, count = decades(rng, -2, 1), decades(rng, -4, 1), rng.uniform(4, 12)
    box, overtone = Box(x=(0, length), t=(0, 2 * count * unit)), rng.uniform(0.2, 0.6)

    def truth(p: float, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        s, phase = np.pi * x / length, np.pi * p * t / unit
        return np.sin(s) * np.cos(phase) + overtone * np.sin(2 * s) * np.cos(2 * phase)

    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.tt - (p * length / unit) ** 2 * u.xx),
        (box.walls, lambda u, at, p: u.value),
        (box.initial, given(truth, "xt")),
    ]
    return box, conditions, truth


def long_string(rng: np.random.Generator) -> dict[str, Any]:
    """A string swings for many periods, and so keeps every error that it is handed."""
    box, conditions, truth = _string(rng)
    return case(box, (0.9, 1.1), [*conditions, (box.initial, lambda u, at, p: u.t)], truth)


def long_string_no_speed(rng: np.random.Generator) -> dict[str, Any]:
    """The same without its first speed."""
    box, conditions, _ = _string(rng)
    return case(box, (0.9, 1.1), conditions, cause=MISSING)


def long_growth(rng: np.random.Generator) -> dict[str, Any]:
    """A rod's second mode grows over decades, and an error in its first one grows faster."""
    length, span, rate = decades(rng, -3, 1), decades(rng, -3, 3), rng.uniform(5, 14)
    box, spread = Box(x=(0, length), t=(0, span)), rng.uniform(0.3, 2)
    k = np.pi / length

    def truth(p: float, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return np.sin(2 * k * x) * np.exp(p * t / span)

    conditions: Conditions = [
        (
            box.interior,
            lambda u, at, p: span * u.t - spread * (u.xx / k**2 + 4 * u.value) - p * u.value,
        ),
        (box.initial, given(truth, "xt")),
        (box.walls, lambda u, at, p: u.value),
    ]
    return case(box, (rate, 1.1 * rate), conditions, truth, excuse=GROWTH)


def long_pendulum(rng: np.random.Generator) -> dict[str, Any]:
    """A pendulum swings widely for many periods, whose length depends on the amplitude."""
    unit, angle = decades(rng, -3, 2), rng.uniform(1, 2.6)
    box = Box(t=(0, unit * rng.uniform(40, 150)))

    def truth(p: float, t: np.ndarray) -> np.ndarray:
        modulus = np.sin(p / 2)
        _, cn, dn, _ = ellipj(t / unit, modulus**2)
        return 2 * np.arcsin(modulus * cn / dn)

    conditions: Conditions = [
        (box.interior, lambda u, at, p: unit**2 * u.tt + np.sin(u.value)),
        (box.initial, lambda u, at, p: (u.value - p, u.t)),
    ]
    return case(box, (angle, 1.05 * angle), conditions, truth)


KINDS = (
    *(wavelengths, near_resonance, long_heating, long_string, long_growth, long_pendulum),
    long_string_no_speed,
)
