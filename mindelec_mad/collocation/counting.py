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
from .symbol import Symbol, equations_of, has_equations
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
    if len(system.tasks) > 1 or not has_equations(system):
        return Balance()
    if not is_line and any(region.places > _COUNTING.most_points for region in conditions):
        return Balance()  # readings may stand in for any condition
    counts = []
    if is_line or "t" in domain.coordinates:
        counts.append(_along(system, vector, 0 if is_line else domain.axis("t")))
    if not is_line and domain.walled:
        counts.append(_on_walls(system, vector))
    has_no_others = all(region.dimension == len(domain.coordinates) - 1 for region in conditions)
    return Balance(
        next((own.missing for own in counts if own.missing), None),
        bool(counts) and has_no_others and all(own.is_exact for own in counts),
    )


def slices(system: System, axis: int, most_parts: int = 2) -> list[float]:
    """For each condition that holds at one value of a coordinate, that value's share of it."""
    domain, shares = system.domain, []
    for region in (own for own in _conditions(system) if len(own.term.parts) <= most_parts):
        if region.dimension == len(domain.coordinates) - 1 and axis not in region.drivers:
            along = domain.shares(_points(system, region, _COUNTING.wall_points))[:, axis]
            if len(values := np.unique(along.round(9))) < len(along) / 4 or not region.dimension:
                is_of_all = not region.term.parts and axis not in domain.space
                times = len(domain.bodies) if is_of_all else 1
                shares += list(values) * len(region.term.program.results) * times
    return shares


def _along(system: System, vector: np.ndarray, axis: int) -> Balance:
    """The order is the determinant's degree, and the conditions may stand anywhere."""
    if system.domain.coordinates[axis] in system.domain.periodic:
        return Balance()
    orders = [_order(system, vector, axis, part) for part in range(len(system.domain.bodies))]
    if None in orders:
        return Balance()
    count = Count(sum(filter(None, orders)), len(slices(system, axis)), axis)
    return Balance(count if count.given < count.needed else None, count.given == count.needed)


def _order(system: System, vector: np.ndarray, axis: int, part: int) -> int | None:
    """None where it is in doubt."""
    sides, (equation, *_) = system.extent(part), equations_of(system, part)
    along, unit = np.eye(len(sides))[axis], stratified(generator("counting"), 1, 8, len(sides))
    depths, is_high = [], np.arange(len(unit)) % 2
    for depth in _COUNTING.depths:
        unit[:, equation.drivers.get(axis, axis)] = np.abs(is_high - depth)
        depths.append(equation.term.points(system.tasks[0], unit))
    across = 1j * (1 - along) * np.sqrt(2 + np.arange(len(sides))) / sides  # any wave will do
    outward = np.outer(2 * is_high - 1, along)
    roots, is_regular = _roots(system, vector, depths, across, outward, part)
    return int(np.isfinite(roots).sum(axis=1).min()) if is_regular.all() else None


def _on_walls(system: System, vector: np.ndarray) -> Balance:
    """Each quick mode that decays away from a wall needs a condition there (Lopatinskii)."""
    if not _has_the_domains_walls(system):
        return Balance()
    by_part = [_on_boundary(system, vector, part) for part in range(len(system.domain.bodies))]
    if None in by_part:
        return Balance()
    points, needed, given, is_regular = map(
        np.concatenate, zip(*filter(None, by_part), strict=True)
    )
    lacks, has_spare = is_regular & (given < needed), is_regular & (given > needed)
    # A spare condition elsewhere can fix the solution, as in a Cauchy problem.
    if has_spare.mean() > _COUNTING.spare:
        return Balance()
    if lacks.mean() <= _COUNTING.lacking:
        return Balance(is_exact=bool(is_regular.all()))
    own = system.domain.shares(points[lacks])
    k = np.flatnonzero(lacks)[np.linalg.norm(own - np.median(own, axis=0), axis=1).argmin()]
    sides = sum(bool(body.contains(points[k], system.tasks[0])) for body in system.domain.bodies)
    return Balance(Count(int(sides * needed[k]), int(sides * given[k]), point=points[k]))


def _on_boundary(system: System, vector: np.ndarray, part: int) -> tuple[np.ndarray, ...] | None:
    """Points of one part's, the conditions needed and given at each, and where that is sure."""
    (task,), domain, rng = system.tasks, system.experiment.family.domain, generator("counting")
    sides = system.extent(part)
    walls = system.terms[0].in_window(domain.region(domain.bodies[part].walls, task))
    points = walls(task, stratified(rng, 1, _COUNTING.wall_points, len(sides)))
    normals = walls.normals(points, task)
    if normals is None or (given := _given_at(system, points, normals, part)) is None:
        return None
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
    roots, is_regular = _roots(system, vector, depths, quick, normals, part)
    needed = np.sum(roots.real > _COUNTING.decaying * np.abs(roots), axis=1)
    return points, needed, given, is_regular


def _roots(
    system: System,
    vector: np.ndarray,
    depths: list[np.ndarray],
    base: np.ndarray,
    outward: np.ndarray,
    part: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The modes along `outward` at the boundary, and where their number can be believed.

    `depths` are points at the boundary and further in. A mode that is far steeper at the boundary
    marks a singular point, or a condition that the family's `output` builds in.
    """
    count, sides = len(outward), system.extent(part)
    if not (symbol := Symbol.at(system, vector, np.vstack(depths), part)):
        return np.empty((count, 0)), np.zeros(count, bool)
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
    step = outward * system.extent()
    here, *others = (
        network_inputs(family, task, Jet.coordinates(system.survey.streams, moved), float)[0]
        for moved in (points, points - 1e-5 * step, points - step)
    )
    gaps = [np.abs(other - here).max(axis=1) for other in others]
    return ~(np.min(gaps, axis=0) > 1e-7 * np.abs(here).max())


def _given_at(
    system: System, points: np.ndarray, normals: np.ndarray, part: int
) -> np.ndarray | None:
    """How many conditions hold at each point of a part's boundary. None if some hold inside.

    The two sides of an interface share its conditions.
    """
    from scipy.spatial import KDTree

    (task,), domain, given = system.tasks, system.domain, np.zeros(len(points))
    body = domain.bodies[part]
    time = [axis for axis in range(points.shape[1]) if axis not in domain.space]
    for region in _conditions(system):
        if region.dimension != points.shape[1] - 1 or not region.lies_in(part):
            continue
        own = _points(system, region, _COUNTING.region_points)
        if time and len(np.unique(own[:, time])) < len(own) / 4:
            continue  # a start
        if domain.parts and not len(own := own[body.contains(own, task)]):
            continue
        if (own_normals := body.normals(own, task)) is None:
            return None
        # With the normals, a point of the next face is far away even beside a corner.
        tree = KDTree(np.hstack([domain.shares(own), 3 * own_normals]))
        distances, nearest = tree.query(np.hstack([domain.shares(points), 3 * normals]))
        spacings, _ = tree.query(tree.data[nearest], k=[5])
        count = len(region.term.program.results) / max(len(region.term.parts), 1)
        given += count * (distances <= 3 * spacings[:, 0])
    return given


def _has_the_domains_walls(system: System) -> bool:
    """A family may cut a shape of its own out of its box."""
    family, parts = system.experiment.family, range(len(system.domain.bodies))
    return (
        type(family).contains is Family.contains
        and isinstance(family.domain.walls, Region)
        and all(_is_whole(own.term) for part in parts for own in equations_of(system, part))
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
