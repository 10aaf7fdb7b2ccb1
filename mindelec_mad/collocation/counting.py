"""Counts a problem's conditions against what its equations need.

A missing condition can hide in a layer too thin for any network, so no residual would show it.
Where the count is in doubt, as at the axis of a cylinder, nothing is claimed.
"""

from dataclasses import dataclass

import numpy as np

from ..cells.jet import Jet
from ..family.base import Family, has_own_features
from ..family.region import Region
from ..family.rough import Neighbourhood
from ..family.unit_cube import stratified
from ..losses.fields import network_inputs
from ..losses.term import Term
from ..runtime.seeding import generator
from .sampler import RegionSampler
from .settings import SETTINGS
from .symbol import Symbol, equations_of
from .system import System

_COUNTING = SETTINGS.counting


@dataclass(frozen=True)
class Count:
    needed: int
    given: int
    axis: int | None = None  # along which they are counted, or else at
    point: np.ndarray | None = None  # a place on a wall


@dataclass(frozen=True)
class Balance:
    missing: Count | None = None
    is_exact: bool = False  # there are as many conditions as are needed, and no more


def balance(system: System, vector: np.ndarray) -> Balance:
    """Along time or a line against the equations' order, and on the walls against their modes."""
    domain, conditions = system.domain, _conditions(system)
    is_line = len(domain.coordinates) == 1
    if len(system.tasks) > 1 or not equations_of(system):
        return Balance()
    if not is_line and any(region.places > _COUNTING.most_points for region in conditions):
        return Balance()  # readings may stand in for any condition
    parts = []
    if is_line or "t" in domain.coordinates:
        parts.append(_along(system, vector, 0 if is_line else domain.axis("t")))
    if not is_line and {domain.coordinates[a] for a in domain.space} - set(domain.periodic):
        parts.append(_on_walls(system, vector))
    has_no_others = all(region.dimension == len(domain.coordinates) - 1 for region in conditions)
    return Balance(
        next((part.missing for part in parts if part.missing), None),
        bool(parts) and has_no_others and all(part.is_exact for part in parts),
    )


def slices(system: System, axis: int) -> list[float]:
    """For each condition that holds at one value of a coordinate, that value's share of it."""
    domain, shares = system.domain, []
    for region in _conditions(system):
        if region.dimension == len(domain.coordinates) - 1 and axis not in region.drivers:
            along = domain.shares(_points(system, region, _COUNTING.wall_points))[:, axis]
            if len(values := np.unique(along.round(9))) < len(along) / 4 or not region.dimension:
                shares += list(values) * len(region.term.program.results)
    return shares


def _along(system: System, vector: np.ndarray, axis: int) -> Balance:
    """The order is the determinant's degree, and the conditions may stand anywhere."""
    domain, (equation, *_) = system.domain, equations_of(system)
    if domain.coordinates[axis] in domain.periodic:
        return Balance()
    sides, along = domain.high - domain.low, np.eye(len(domain.coordinates))[axis]
    unit = stratified(generator("counting"), 1, 8, len(sides))
    depths, is_high = [], np.arange(len(unit)) % 2
    for depth in _COUNTING.depths:
        unit[:, equation.drivers.get(axis, axis)] = np.abs(is_high - depth)
        depths.append(equation.term.points(system.tasks[0], unit))
    across = 1j * (1 - along) * np.sqrt(2 + np.arange(len(sides))) / sides  # any wave will do
    outward = np.outer(2 * is_high - 1, along)
    roots, is_regular = _roots(system, vector, depths, across, outward)
    if not is_regular.all():
        return Balance()
    count = Count(int(np.isfinite(roots).sum(axis=1).min()), len(slices(system, axis)), axis)
    return Balance(count if count.given < count.needed else None, count.given == count.needed)


def _on_walls(system: System, vector: np.ndarray) -> Balance:
    """Each quick mode that decays away from a wall needs a condition there (Lopatinskii)."""
    (task,) = system.tasks
    domain, rng = system.domain, generator("counting")
    if not _has_the_domains_walls(system):
        return Balance()
    sides = domain.high - domain.low
    points = domain.walls(task, stratified(rng, 1, _COUNTING.wall_points, len(sides)))
    normals = domain.walls.normals(points, task)
    if normals is None or (given := _given_at(system, points, normals)) is None:
        return Balance()
    is_space = np.isin(range(len(sides)), domain.space)
    tangents = rng.normal(size=points.shape) * is_space / sides
    tangents -= normals * np.sum(tangents * normals, axis=1, keepdims=True)
    if is_space.all():
        tangents /= np.linalg.norm(tangents * sides, axis=1, keepdims=True)
        quick = 1j * _COUNTING.quick * tangents
    else:
        quick = 1j * tangents + _COUNTING.quick * _arrow_of_time(system) * ~is_space / sides
    inward = -normals / np.linalg.norm(normals / sides, axis=1, keepdims=True)
    depths = [points + depth * inward for depth in _COUNTING.depths]
    roots, is_regular = _roots(system, vector, depths, quick, normals)
    needed = np.sum(roots.real > _COUNTING.decaying * np.abs(roots), axis=1)
    lacks, has_spare = is_regular & (given < needed), is_regular & (given > needed)
    # A spare condition elsewhere can fix the solution, as in a Cauchy problem.
    if has_spare.mean() > _COUNTING.spare:
        return Balance()
    if lacks.mean() <= _COUNTING.lacking:
        return Balance(is_exact=bool(is_regular.all()))
    own = domain.shares(points[lacks])
    k = np.flatnonzero(lacks)[np.linalg.norm(own - np.median(own, axis=0), axis=1).argmin()]
    return Balance(Count(int(needed[k]), int(given[k]), point=points[k]))


def _roots(
    system: System,
    vector: np.ndarray,
    depths: list[np.ndarray],
    base: np.ndarray,
    outward: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The modes along `outward` at the boundary, and where their number can be believed.

    `depths` are points at the boundary and further in. A mode that is far steeper at the boundary
    marks a singular point, or a condition that the family's `output` builds in.
    """
    domain, count = system.domain, len(outward)
    if not (symbol := Symbol.at(system, vector, np.vstack(depths))):
        return np.empty((count, 0)), np.zeros(count, bool)
    sides = domain.high - domain.low
    direction = outward * np.linalg.norm(outward / sides, axis=1, keepdims=True)
    roots = symbol.roots(*(np.vstack([v, v]) for v in np.broadcast_arrays(base, direction)))
    outer, inner = np.split(np.nan_to_num(np.abs(roots)).max(axis=1, initial=1.0), 2)
    is_regular = outer < _COUNTING.singular * inner
    return roots[:count], is_regular & ~_is_built_in(system, depths[0], outward)


def _is_built_in(system: System, points: np.ndarray, outward: np.ndarray) -> np.ndarray:
    """Where the family's own `features` are flat across the boundary, or periodic."""
    family, (task,) = system.experiment.family, system.tasks
    if not has_own_features(family):
        return np.zeros(len(points), bool)
    step = outward * (family.domain.high - family.domain.low)
    here, *others = (
        network_inputs(family, task, Jet.coordinates(system.survey.streams, moved), float)[0]
        for moved in (points, points - 1e-5 * step, points - step)
    )
    gaps = [np.abs(other - here).max(axis=1) for other in others]
    return ~(np.min(gaps, axis=0) > 1e-7 * np.abs(here).max())


def _given_at(system: System, points: np.ndarray, normals: np.ndarray) -> np.ndarray | None:
    """How many conditions hold at each point of the walls. None if some hold inside instead."""
    from scipy.spatial import KDTree

    domain, given = system.domain, np.zeros(len(points), int)
    time = [axis for axis in range(points.shape[1]) if axis not in domain.space]
    for region in _conditions(system):
        if region.dimension != points.shape[1] - 1:
            continue
        own = _points(system, region, _COUNTING.region_points)
        if time and len(np.unique(own[:, time])) < len(own) / 4:
            continue  # a start
        if (own_normals := domain.normals(own, system.tasks[0])) is None:
            return None
        # With the normals, a point of the next face is far away even beside a corner.
        tree = KDTree(np.hstack([domain.shares(own), 3 * own_normals]))
        distances, nearest = tree.query(np.hstack([domain.shares(points), 3 * normals]))
        spacings, _ = tree.query(tree.data[nearest], k=[5])
        given += len(region.term.program.results) * (distances <= 3 * spacings[:, 0])
    return given


def _has_the_domains_walls(system: System) -> bool:
    """A family may cut a shape of its own out of its box."""
    family = system.experiment.family
    return (
        type(family).contains is Family.contains
        and isinstance(family.domain.walls, Region)
        and all(_is_whole(equation.term) for equation in equations_of(system))
    )


def _is_whole(term: Term) -> bool:
    """The interior, or the same with its points around a source."""
    return term.is_interior or isinstance(term.constraint.region, Neighbourhood)


def _arrow_of_time(system: System) -> int:
    """Backward where the conditions hold at the last time, as the price of an option does."""
    shares = slices(system, system.domain.axis("t"))
    return -1 if shares and min(shares) > 0.5 else 1


def _conditions(system: System) -> list[RegionSampler]:
    return [region for region in system.regions if not region.fills_domain]


def _points(system: System, region: RegionSampler, count: int) -> np.ndarray:
    unit = stratified(generator("counting", 1), 1, max(count, 2 * region.places), len(region.low))
    return region.term.points(system.tasks[0], unit)
