"""Checks that parts fit together, and that their interfaces have conditions."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.seeding import generator
from .domain import Domain
from .memo import ByTask
from .parts import Parts, has_points
from .region import Region
from .unit_cube import stratified

_POINTS = 2048  # on each part's boundary
_DEEP = 4.0  # skins, at which a point is inside its own part
_NEAR = 1e-3  # of the domain: a narrower gap beside a contact is taken for a mistake
_COVERED = 0.02  # of a condition's points: more than an edge that merely ends at an interface has


def check_joined(
    domain: Parts, contacts: Sequence[tuple[int, int]], pieces: Sequence[Region], task: Any
) -> None:
    """`pieces` are the constraints' regions, cut up by part."""
    unit = _unit(domain)
    for pair in contacts:
        first, second = (domain.parts[k] for k in pair)
        is_joined = any(set(piece.parts) == set(pair) for piece in pieces)
        if not is_joined and not any(
            _lies_between(domain, pair, p(task, unit), task) for p in pieces
        ):
            raise InputError(
                f"The parts '{first}' and '{second}' touch, and no constraint joins their fields. "
                f'Add one on domain.interface("{first}", "{second}").'
            )
    for k, name in enumerate(domain.parts):
        inside = [p for p in pieces if p.dimension == len(domain.coordinates)]
        if not any(p.parts in ((), (k,)) for p in inside):
            raise InputError(
                f"No equation holds in '{name}'. Add one on domain[\"{name}\"].interior."
            )


@ByTask
def contacts_of(domain: Parts, task: Any) -> list[tuple[int, int]]:
    """The pairs that touch. Those join all parts into one."""
    for k in range(len(domain.parts)):
        _check_boundary(domain, k, task)
    pairs = [
        pair
        for pair in itertools.combinations(range(len(domain.parts)), 2)
        if has_points(domain.interface(*(domain.parts[k] for k in pair)), task)
    ]
    joined = {0}
    for _ in domain.parts:
        joined |= {k for pair in pairs if joined & {*pair} for k in pair}
    if apart := [name for k, name in enumerate(domain.parts) if k not in joined]:
        raise InputError(
            f"The part '{apart[0]}' does not touch '{domain.parts[0]}', directly or through "
            "others. Close the gap, and check the units of both."
        )
    return pairs


def _check_boundary(domain: Parts, k: int, task: Any) -> None:
    walls, name = domain.bodies[k].walls, domain.parts[k]
    points = walls(task, _unit(domain))
    normals = walls.normals(points, task)
    assert normals is not None
    within = points - _DEEP * domain.skin(task) * normals
    within = within[domain.bodies[k].encloses(within, task)]
    touching, near = (
        domain.behind(k, points, normals, task, s) for s in (1, _NEAR / domain.precision)
    )
    for j, other in enumerate(domain.parts):
        if j == k:
            continue
        if (is_shared := domain.bodies[j].encloses(within, task)).any():
            raise InputError(
                f"The parts '{name}' and '{other}' overlap near "
                f"{_place(domain, within[is_shared])}. Let them only touch."
            )
        if np.sum(is_gap := (near == j) & (touching < 0)) > np.sum(touching == j) > 0:
            raise InputError(
                f"The parts '{name}' and '{other}' touch in places, with a narrow gap near "
                f"{_place(domain, points[is_gap])}. Give a curve the same facets in both."
            )


def _lies_between(domain: Parts, pair: tuple[int, int], points: np.ndarray, task: Any) -> bool:
    return np.all([domain.bodies[k].contains(points, task) for k in pair], axis=0).mean() > _COVERED


def _unit(domain: Domain) -> np.ndarray:
    return stratified(generator("contacts"), 1, _POINTS, len(domain.coordinates))


def _place(domain: Domain, points: np.ndarray) -> str:
    return ", ".join(f"{domain.coordinates[a]} = {points[0, a]:.4g}" for a in domain.space)
