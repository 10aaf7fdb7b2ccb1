"""Points of a condition's region that crowd towards a rough place, whatever the region's map."""

import numpy as np

from ..family.base import Constraint, Task, named
from ..family.domain import Domain
from ..family.memo import ByTask
from ..family.rough import RoughPlace
from ..family.unit_cube import stratified
from ..losses.term import Term
from ..runtime.seeding import generator
from .settings import SETTINGS

_CROWDING = SETTINGS.crowding


@ByTask
def _found(
    constraint: Constraint, window: Domain | None, task: Task
) -> dict[RoughPlace, np.ndarray]:
    return {}


def towards(place: RoughPlace, term: Term, task: Task) -> np.ndarray:
    """Points of the unit cube, equally many in each decade of distance. None if it is far away.

    They come by subset simulation (Au and Beck, 2001): the nearest quarter is kept, and spread
    out again by a step that is a quarter as long.
    """
    found = _found(term.constraint, term.window, task)
    if place in found:
        return found[place]
    region, names, rng = term.plain_region(task), term.domain.coordinates, generator("crowding")
    unit, step = stratified(rng, 1, _CROWDING.points, len(names)), _CROWDING.first_step
    levels = [unit[:0]]
    for _ in range(_CROWDING.levels):
        weights = place.weight(term.domain, named(names, region(task, unit).T))
        quartile, least = np.quantile(weights, 0.25), weights.min()
        if least > _CROWDING.far:
            break
        is_level = quartile < _CROWDING.level * least  # as along the rim of a hole
        levels.append(unit[weights <= (_CROWDING.level * least if is_level else quartile)])
        if is_level:
            break
        spread = np.repeat(levels[-1][: _CROWDING.points // 4], 4, axis=0)
        unit, step = np.abs(1 - np.abs(1 - spread - rng.normal(0, step, spread.shape))), step / 4
    found[place] = np.concatenate(levels)
    return found[place]
