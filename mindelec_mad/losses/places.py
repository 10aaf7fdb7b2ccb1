"""The corners, holes and jumps whose inputs a model reads, in any one task."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..family.base import Family, Task, has_own_features
from ..family.memo import ByTask
from ..family.poles import Pole
from ..family.rough import Absent, RoughPlace
from .scales import Scales
from .tracing import is_interior, region_of


@ByTask
def suspect_places(family: Family, task: Task) -> list[RoughPlace]:
    """Those of the domain. There are none where a family has a shape or features of its own."""
    constraints, domain = family.constraints(), family.domain
    fills_it = any(is_interior(family, constraint) for constraint in constraints)
    if type(family).contains is not Family.contains or has_own_features(family) or not fills_it:
        return []
    return domain.suspect_places(task, [region_of(family, c, task) for c in constraints])


def chosen_places(family: Family, task: Task, scales: Scales | None) -> list[RoughPlace]:
    """The network's, and then those of its linear block."""
    if scales is None:
        return []
    followed = _followed(family, task, scales.places) if scales.places else []
    return [*followed, *(scales.block.places if scales.block else ())]


def in_words(places: Sequence[Any]) -> tuple[str, ...]:
    """Each place once, as in "corner at x = 1, y = 1"."""
    words = (
        f"{place.kind} at "
        + ", ".join(f"{n} = {x:.4g}" for n, x in zip(place.names, _rounded(place), strict=True))
        for place in places
        if not isinstance(place, Absent)
    )
    return tuple(dict.fromkeys(words))


def _rounded(place: Any) -> np.ndarray:
    """Its centre, in which what rounding has left of a zero is zero again."""
    is_zero = np.abs(place.centre) < 1e-9 * getattr(place, "reach", 0.0)
    return np.where(is_zero & (np.array(place.names) != "t"), 0.0, place.centre)


@ByTask
def _followed(family: Family, task: Task, typical: Sequence[Any]) -> list[RoughPlace]:
    """The pairing of the typical task's places with this task's that moves them least."""
    from scipy.optimize import linear_sum_assignment

    own = suspect_places(family, task)
    moves = np.array([[_move(a, b) for b in own] for a in typical]).reshape(len(typical), -1)
    is_like = np.isfinite(moves)
    pairs = linear_sum_assignment(np.where(is_like, moves, 1 + moves[is_like].sum()))
    found = {k: _like(typical[k], own[j]) for k, j in zip(*pairs, strict=True) if is_like[k, j]}
    return [
        found.get(
            k, Absent(place) if isinstance(place, Pole) else place.moved_to(family.domain, task)
        )
        for k, place in enumerate(typical)
    ]


def _like(before: Any, after: RoughPlace) -> RoughPlace:
    return after if before.sharpened() else after.sharpened() or after


def _move(before: Any, after: Any) -> float:
    def kind(place: Any) -> tuple[Any, ...]:
        return type(place), place.names, place.is_sure, place.part

    is_like = kind(before) == kind(after)
    return float(np.hypot(*np.subtract(before.centre, after.centre))) if is_like else np.inf
