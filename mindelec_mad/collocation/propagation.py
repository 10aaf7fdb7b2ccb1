"""Carries the error forward in time, through the linearised equations  L e = r.

The error is a polynomial in each slab of time, fitted by least squares, and a slab starts where
the last one ended. A late error thus cannot be traded for an early one, as it can in one fit.
"""

import itertools

import numpy as np

from ..family.unit_cube import stratified
from ..runtime.seeding import generator
from .linearisation import Linearisation
from .polynomials import Polynomials
from .sampler import RegionSampler
from .samples import Sample
from .settings import SETTINGS
from .symbol import equations_of, orders_along
from .system import System

_GROWTH = SETTINGS.growth
_BEYOND_DOUBT = 1e30  # times an output's size, at which its error is followed no further


def propagated_error(linear: Linearisation, axis: int, edges: np.ndarray) -> np.ndarray:
    """The error of the network's outputs at the survey's points, as [outputs, points].

    `edges` are the ends of the slabs, as shares of the span along `axis`.
    """
    from scipy.linalg import lstsq

    system, sizes = linear.system, linear.sizes
    domain, (surveyed,) = system.domain, system.survey.points
    space = len(domain.coordinates) - 1
    across = round((_GROWTH.modes / len(sizes)) ** (1 / space)) if space else 1
    across = int(np.clip(across, 3, _GROWTH.most_degree + 1))
    counts = tuple(_GROWTH.time_degree + 1 if k == axis else across for k in range(space + 1))
    times = domain.low[axis] + edges * (domain.high - domain.low)[axis]
    errors, last = np.full((len(sizes), len(surveyed)), _BEYOND_DOUBT), None
    orders = [orders_along(system, axis, part) for part in range(len(domain.bodies))]
    whole, owners = Polynomials.on(system, counts), domain.owners(surveyed, *system.tasks)
    for slab, (start, end) in enumerate(itertools.pairwise(times)):
        basis = whole.between(axis, start, end)
        blocks = [
            _constraint_rows(linear, basis, _sample(linear, region, counts, axis, edges, slab))
            for region in system.regions
            if axis in region.drivers or not slab
        ]
        for part, own in enumerate(orders):
            blocks += _continuity_rows(system, basis, axis, part, own, *last) if last else []
        rows, right = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
        norms = np.linalg.norm(rows, axis=1) + np.finfo(float).tiny
        found, *_ = lstsq(rows / norms[:, None], right / norms, 1e-12, lapack_driver="gelsy")
        last = basis, found.reshape(len(sizes), -1)
        if not np.abs(found).max() < _BEYOND_DOUBT:
            break
        is_inside = (surveyed[:, axis] >= start) & (
            (surveyed[:, axis] <= end) | (slab == len(edges) - 2)
        )
        if is_inside.any():
            errors[:, is_inside] = last[1] @ basis(surveyed[is_inside], owners[is_inside]).T
    return errors * sizes[:, None]


def _sample(
    linear: Linearisation,
    region: RegionSampler,
    counts: tuple[int, ...],
    axis: int,
    edges: np.ndarray,
    slab: int,
) -> Sample:
    """About three points for each function that the region can tell apart."""
    functions = np.prod(sorted(counts)[len(counts) - region.dimension :])
    count = max(int(3 * functions), 2 * region.places)
    unit = stratified(generator("propagation", slab), 1, count, len(counts))
    if axis in region.drivers:
        column = region.drivers[axis]
        unit[:, column] = edges[slab] + unit[:, column] * (edges[slab + 1] - edges[slab])
    (task,), term = linear.system.tasks, region.term
    return Sample.at(term, [task], [unit], np.ones(count), term.plain_region(task)(task, unit))


def _constraint_rows(
    linear: Linearisation, basis: Polynomials, sample: Sample
) -> tuple[np.ndarray, np.ndarray]:
    replay = linear.system.replay(linear.vector, sample)
    rows = basis.rows(sample, sample.cotangent(replay) * linear.sizes[:, None])
    right = replay.residuals.ravel()
    is_usable = np.isfinite(right) & np.isfinite(rows).all(axis=1) & rows.any(axis=1)
    return rows[is_usable], right[is_usable]


def _continuity_rows(
    system: System,
    basis: Polynomials,
    axis: int,
    part: int,
    orders: np.ndarray,
    before: Polynomials,
    found: np.ndarray,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each output keeps its derivatives in time, below the highest that the equations read."""
    count = 3 * int(np.prod(basis.counts)) // basis.counts[axis]
    unit = stratified(generator("propagation"), 1, count, len(basis.counts))
    points = equations_of(system, part)[0].term.points(system.tasks[0], unit)
    points[:, axis] = basis.low[part, axis]
    return [
        (
            np.kron(np.eye(len(found))[output], basis(points, part, axes)),
            before(points, part, axes) @ own,
        )
        for output, own in enumerate(found)
        for axes in ((axis,) * order for order in range(orders[output]))
    ]
