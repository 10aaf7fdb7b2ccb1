"""Errors that grow over so many decades that no residual shows them.

A bounded field can meet an unstable equation and miss its start by a rounding error. The network
cannot represent the difference from the true solution, so its own estimate is blind to it.
"""

import numpy as np

from ..family.unit_cube import stratified
from ..runtime.seeding import generator
from .counting import slices
from .linearisation import Linearisation
from .propagation import propagated_error
from .settings import SETTINGS
from .symbol import Symbol, has_equations, points_inside
from .system import System

_GROWTH = SETTINGS.growth


def grown_errors(linear: Linearisation, amplitudes: np.ndarray) -> np.ndarray | None:
    """Each field's error once it has grown, or None where nothing can grow that much."""
    system, vector = linear.system, linear.vector
    if len(system.tasks) > 1 or not has_equations(system):
        return None
    if (axis := system.marching_axis) is None:
        return np.full_like(amplitudes, np.inf) if _is_held_at_wrong_end(system, vector) else None
    exponents = _exponents(system, vector, axis)
    if exponents.sum() < _GROWTH.visible:
        return None
    # A slab of time spans a few e-foldings at most, for as long as that can be afforded.
    even = np.linspace(0, 1, len(exponents) + 1)
    slabs = np.append(0, np.cumsum(exponents / _GROWTH.per_slab)) + _GROWTH.fewest_slabs * even
    edges = np.interp(np.arange(min(slabs[-1], _GROWTH.most_slabs)), slabs, even)
    rest = np.linspace(edges[-1], 1, int(np.ceil(_GROWTH.fewest_slabs * (1 - edges[-1]))) + 1)
    outputs = propagated_error(linear, axis, np.append(edges[:-1], rest))
    errors = system.survey.sizes(system.survey.field_change(vector, outputs))
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf)


def is_unstable(system: System, vector: np.ndarray, exponent: float = _GROWTH.visible) -> bool:
    """Whether errors about these fields may grow over the span by e to that power."""
    if (axis := system.marching_axis) is None or not has_equations(system):
        return False
    return bool(_exponents(system, vector, axis).sum() >= exponent)


def _exponents(system: System, vector: np.ndarray, axis: int) -> np.ndarray:
    """By stretch of time, a bound on the logarithm of an error's growth, from frozen coefficients.

    A front steepens an error without adding to its integral, so the equations in conservation
    form may give the lower bound.
    """
    sides, times = system.extent(), _GROWTH.times // (4 if system.is_light else 1)
    each = 4 if len(sides) == 1 else _GROWTH.places // (4 if system.is_light else 1)
    unit = np.roll(stratified(generator("growth"), 1, times * each, len(sides)), axis, axis=1)
    points = points_inside(system, unit)
    points = points[np.argsort(points[:, axis])]
    if not (symbol := Symbol.at(system, vector, points)):
        return np.zeros(times)
    along = np.eye(len(sides))[axis]

    def bound(symbol: Symbol) -> np.ndarray:
        waves = _GROWTH.wavenumbers if len(sides) > 1 else (0.0,)
        roots = np.hstack(
            [symbol.roots(1j * k * (1 - along) / sides, along / sides) for k in waves]
        )
        return np.nan_to_num(roots.real).reshape(times, -1).max(axis=1, initial=0.0) / times

    plain = bound(symbol)
    if plain.sum() < _GROWTH.visible:
        return plain
    reaction = symbol.coefficients[()].copy()
    for other in (a for a in range(len(sides)) if a != axis and (a,) in symbol.coefficients):
        nudge = 1e-7 * sides[other]
        if not (moved := Symbol.at(system, vector, points + nudge * np.eye(len(sides))[other])):
            return plain
        reaction -= (moved.coefficients[(other,)] - symbol.coefficients[(other,)]) / nudge
    return min(plain, bound(Symbol(symbol.coefficients | {(): reaction})), key=np.sum)


def _is_held_at_wrong_end(system: System, vector: np.ndarray) -> bool:
    """On a line, whether a mode that dies away steeply from one end has no condition before the
    other, where it is too small to be fixed. That is a lack of dichotomy (Ascher et al., 1995).
    """
    domain = system.domain
    if len(domain.coordinates) > 1 or domain.periodic:
        return False
    unit = np.linspace(0.02, 0.98, 4 * _GROWTH.times)[:, None]
    points = points_inside(system, unit)
    if not (symbol := Symbol.at(system, vector, points)):
        return False
    rates = symbol.roots(np.zeros(1), 1 / np.ptp(points, axis=0)).real
    lengths = [system.extent(part)[0] for part in domain.owners(points, system.tasks[0])]
    exponents = np.average(np.sort(rates, axis=1), axis=0, weights=lengths)
    places = np.array(slices(system, 0, most_parts=1))
    low, high = domain.shares(np.sort(points[:, 0])[[0, -1]])
    return len(places) >= len(exponents) and bool(
        np.sum(exponents < -_GROWTH.unfixable) > np.sum(places < high)
        or np.sum(exponents > _GROWTH.unfixable) > np.sum(places > low)
    )
