"""Which corners, holes and jumps matter in one task."""

from collections.abc import Sequence

import numpy as np

from ..family.base import has_own_features, named
from ..family.rough import RoughPlace
from ..family.shape import Shape
from ..family.start_jump import SPREAD, StartJump
from ..family.unit_cube import stratified
from ..losses.places import suspect_places
from ..runtime.seeding import generator
from .linearisation import Linearisation
from .settings import SETTINGS
from .symbol import Symbol, equations_of
from .system import System

_SUSPECTS = SETTINGS.suspects


def suspects_of(system: System, vector: np.ndarray) -> list[RoughPlace]:
    (task,) = system.tasks
    if has_own_features(family := system.experiment.family):
        return []
    return [*suspect_places(family, task), *_start_jumps(system, vector)]


def sure_ones(suspects: Sequence[RoughPlace]) -> list[RoughPlace]:
    """Holes and re-entrant corners. Of many, the residual must say which matter."""
    sure = [place for place in suspects if place.is_sure]
    return sure if len(sure) <= _SUSPECTS.few else []


def sharper_ones(
    system: System, vector: np.ndarray, places: Sequence[RoughPlace]
) -> list[RoughPlace]:
    """The sharp forms of those blunt places towards which the field grows ever steeper."""
    found = []
    for place in places:
        if sharp := place.sharpened():
            wide, close = (system.survey.around(place, _SUSPECTS.core, s) for s in (1.0, 0.1))
            if wide and close:
                outer, inner = (own.spreads(own.outputs(vector)) for own in (wide, close))
                found += [sharp] if np.any(inner > _SUSPECTS.steep * outer) else []
    return found


def shown_by(
    linear: Linearisation, rows: np.ndarray, suspects: Sequence[RoughPlace]
) -> list[RoughPlace]:
    """The few at which the residual gathers most."""
    domain, blocks = linear.system.domain, linear.by_block(rows)
    at = named(domain.coordinates, np.concatenate([block.sample.points for block, _ in blocks]).T)
    squares = np.concatenate([np.sum(own**2, axis=0) for _, own in blocks])
    shown = []
    shares = [squares @ (place.weight(domain, at) < _SUSPECTS.near) for place in suspects]
    for k in np.argsort(shares)[::-1][: _SUSPECTS.at_once]:
        if shares[k] > max(_SUSPECTS.gathered * squares.sum(), _SUSPECTS.alike * max(shares)):
            shown.append(suspects[k])
    return shown


def _start_jumps(system: System, vector: np.ndarray) -> list[RoughPlace]:
    """Where a face of a box meets the start, if something diffuses across it."""
    whole, domain, names = system.experiment.family.domain, system.domain, system.domain.coordinates
    if "t" not in names or isinstance(domain, Shape) or not equations_of(system):
        return []
    time, sides = domain.axis("t"), domain.high - domain.low
    points = domain.low + sides * stratified(generator("suspects"), 1, 16, len(names))
    if domain.low[time] > whole.low[time] or not (symbol := Symbol.at(system, vector, points)):
        return []
    if (time,) not in symbol.coefficients or (time, time) in symbol.coefficients:
        return []
    rates = np.abs(symbol.coefficients[(time,)]).max(axis=1)
    jumps: list[RoughPlace] = []
    for axis in (a for a in domain.space if names[a] not in domain.periodic):
        spreads = np.abs(symbol.coefficients.get((axis, axis), 0 * rates[:, None])).max(axis=1)
        if (is_diffusive := rates * spreads > 0).any():
            diffusivity = float(np.median(spreads[is_diffusive] / rates[is_diffusive]))
            reach = float(min(sides[axis] / 2, np.sqrt(SPREAD * diffusivity * sides[time])))
            jumps += [
                StartJump((names[axis], "t"), (end, domain.low[time]), inward, diffusivity, reach)
                for end, inward in ((domain.low[axis], 1.0), (domain.high[axis], -1.0))
            ]
    return jumps
