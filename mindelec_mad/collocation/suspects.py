"""Which corners, holes and jumps matter in one task."""

from collections.abc import Sequence

import numpy as np

from ..family.base import has_own_features, named
from ..family.rough import RoughPlace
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
    parts = range(len(system.domain.bodies))
    jumps = [jump for part in parts for jump in _start_jumps(system, vector, part)]
    return [*suspect_places(family, task), *jumps]


def sure_ones(suspects: Sequence[RoughPlace]) -> list[RoughPlace]:
    """Holes and re-entrant corners. Of many, the residual must say which matter."""
    sure = [place for place in suspects if place.is_sure]
    centres = {(place.names, getattr(place, "centre", None)) for place in sure}
    return sure if len(centres) <= _SUSPECTS.few else []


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

    def share_of(place: RoughPlace) -> float:
        squares = [np.sum(own**2, axis=0) * b.sample.term.is_own(place) for b, own in blocks]
        return np.concatenate(squares) @ (place.weight(domain, at) < _SUSPECTS.near)

    shown, shares = [], list(map(share_of, suspects))
    for k in np.argsort(shares)[::-1][: _SUSPECTS.at_once]:
        if shares[k] > max(_SUSPECTS.gathered * np.sum(rows**2), _SUSPECTS.alike * max(shares)):
            shown.append(suspects[k])
    return shown


def parts_around(system: System, place: RoughPlace) -> list[int]:
    """Those whose fields may be rough there: they hold some of its nearer points."""
    (task,), domain = system.tasks, system.domain
    if place.part is not None or not domain.parts:
        return [place.part or 0]
    unit = stratified(generator("suspects"), 1, _SUSPECTS.around, len(domain.coordinates))
    points = domain.low + unit * system.extent()
    points[:, list(map(domain.axis, place.names))] = place.near(domain, unit[:, : len(place.names)])
    weights = place.weight(domain, named(domain.coordinates, points.T))
    points = points[weights < np.median(weights)]
    return np.unique(domain.owners(points[domain.contains(points, task)], task)).tolist()


def _start_jumps(system: System, vector: np.ndarray, part: int) -> list[RoughPlace]:
    """Where a face of a box meets the start, if something diffuses across it."""
    (task,), names = system.tasks, system.domain.coordinates
    box = system.experiment.family.domain.bodies[part].at(task)
    if "t" not in names or not box.fills_ranges or not equations_of(system, part):
        return []
    time, sides = box.axis("t"), system.extent(part)
    points = box.low + sides * stratified(generator("suspects"), 1, 16, len(names))
    is_later = system.domain.low[time] > box.low[time]
    if is_later or not (symbol := Symbol.at(system, vector, points, part)):
        return []
    if (time,) not in symbol.coefficients or (time, time) in symbol.coefficients:
        return []
    rates = np.abs(symbol.coefficients[(time,)]).max(axis=1)
    jumps: list[RoughPlace] = []
    own = part if system.domain.parts else None
    for axis in box.walled:
        spreads = np.abs(symbol.coefficients.get((axis, axis), 0 * rates[:, None])).max(axis=1)
        if (is_diffusive := rates * spreads > 0).any():
            diffusivity = float(np.median(spreads[is_diffusive] / rates[is_diffusive]))
            reach = float(min(sides[axis] / 2, np.sqrt(SPREAD * diffusivity * sides[time])))
            jumps += [
                StartJump(
                    (names[axis], "t"), (end, box.low[time]), inward, diffusivity, reach, part=own
                )
                for end, inward in ((box.low[axis], 1.0), (box.high[axis], -1.0))
            ]
    return jumps
