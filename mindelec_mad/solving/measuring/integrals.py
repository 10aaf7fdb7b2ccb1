"""The integral over one chart, by panels that are cut where two rules disagree.

Gauss's rule gives the value. Lobatto's, whose error has the other sign, checks it, and sees a jump
or a layer between the last Gauss node and the panel's end (Gander and Gautschi, 2000).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...family.base import named
from .panels import MANY, Panels, inner_rule, lobatto, pieces_for, tails
from .reader import ROUNDING, Reader

BESIDE_THE_SOLVER = 0.1  # of the solver's error: a smaller one of the quadrature is enough
MOST_POINTS, MOST_ROUNDS = 300_000, 60
_MORE = 1.5
_CUT = 0.1  # of the worst disagreement: a round cuts the panels that have more
# A source's share of an integrand falls off over this much of its reach, or so many of its widths,
# and is gone at _FADED times that.
_CORE, _WIDTHS, _FADED = 0.4, 10.0, 2.3
_STEEPEST = 10.0  # an end node counts for so many times the largest inner value at most


class Sum(NamedTuple):
    """In the chart's own measure."""

    value: float
    solver_error: float
    quadrature_error: float
    measure: float


class _Sums(NamedTuple):
    """By panel."""

    value: np.ndarray
    size: np.ndarray  # the integral of |f|
    measure: np.ndarray
    signed: np.ndarray  # of δ
    missed: np.ndarray  # of the share of |δ| that the estimate may miss
    disagreement: np.ndarray
    roughest: np.ndarray  # the direction along which to cut


def integrated(reader: Reader, precision: float) -> Sum:
    """The quadrature ends once its error is within that share of the value."""
    if not reader.chart.dimension:
        rule = reader.chart.quadrature(1)
        found = np.array(
            [reader.at_a_point(*own) for own in zip(rule.points, rule.unit, strict=True)]
        )
        return Sum(found[:, 0].sum(), found[:, 1].sum(), 0.0, len(found))
    chart = reader.chart
    if chart.is_smooth and (chart.smooth_pieces <= MANY or reader.sources):
        return _by_panels(reader, precision)
    return (_around_sources if reader.sources else _by_order)(reader, precision)


def _around_sources(reader: Reader, precision: float) -> Sum:
    """No rule of a solid's finds a source, so panels in a box take over there.

    The two share the integrand by a partition of unity.
    """
    chart, domain = reader.chart, reader.family.domain.at(reader.chart.task)
    spots, (low, high) = reader.sources, chart.region.bounds(chart.task)
    radii = [max(_CORE * spot.reach(domain), _WIDTHS * spot.width) for spot in spots]

    def beyond(points: np.ndarray, count: int) -> np.ndarray:
        """From zero at each of the first sources to one far from them."""
        at, share = named(domain.coordinates, reader.inner(points).T), np.ones(len(points))
        for spot, radius in zip(spots[:count], radii, strict=False):
            share *= -np.expm1(-((spot.squared_distance(at, domain) / radius**2) ** 2))
        return share

    def near(k: int, points: np.ndarray) -> np.ndarray:
        return (beyond(points, k) - beyond(points, k + 1)) * chart.region.holds(points, chart.task)

    far = _by_order(reader.on(chart, partial(beyond, count=len(spots))), precision)
    total = np.array(far)
    for k, (spot, radius) in enumerate(zip(spots, radii, strict=True)):
        start, end, axes = low.copy(), high.copy(), list(map(domain.axis, spot.names))
        start[axes], end[axes] = np.add.outer([-_FADED * radius, _FADED * radius], spot.centre)
        if np.all(((start < high) & (end > low))[axes]):
            total += _by_panels(reader.on(chart.boxed(start, end), partial(near, k)), precision)
    return Sum._make(total)._replace(measure=far.measure)


def _by_panels(reader: Reader, precision: float) -> Sum:
    panels = Panels.between_cuts(reader).prepared(reader)
    sums, largest = _summed(reader, panels, 0.0)
    nodes = panels.order**panels.dimension + (panels.order + 1) ** panels.dimension
    left = MOST_POINTS // nodes
    for _ in range(MOST_ROUNDS):
        if not _of_the_rule(sums) > _enough(sums, precision) or left < 2:
            break
        misses = np.abs(sums.disagreement)
        worst = np.argsort(-misses)[: min(np.sum(misses >= _CUT * misses.max()), left // 2)]
        cut = panels[worst].cut(sums.roughest[worst], pieces_for(len(worst), nodes))
        new, _ = _summed(reader, cut, largest)
        kept, left = np.delete(np.arange(len(panels)), worst), left - len(cut)
        panels = panels[kept] + cut
        sums = _Sums(*(np.append(old[kept], own) for old, own in zip(sums, new, strict=True)))
    solver = _of_the_solver(sums.signed, sums.missed, sums.size)
    return Sum(sums.value.sum(), solver, _of_the_rule(sums), sums.measure.sum())


def _summed(reader: Reader, panels: Panels, largest: float) -> tuple[_Sums, float]:
    """With the largest value at an inner node. An end node may lie on a singularity."""
    chart, count = reader.chart, len(panels)
    shares, volumes = panels.nodes(inner_rule(panels.order))
    values, errors = (own.reshape(count, -1) for own in reader.with_errors(*reader.located(shares)))
    weights = (volumes * chart.density(shares)).reshape(count, -1)
    terms = values, np.abs(values), 1.0, errors, reader.fields.missed * np.abs(errors)
    value, *others = (np.sum(weights * term, axis=1) for term in terms)

    shares, volumes = panels.nodes(lobatto(panels.order + 1))
    limits = _STEEPEST * np.abs(values).max(axis=1, keepdims=True, initial=largest)
    limits[limits == 0] = np.inf
    checks = np.clip(reader.values(*reader.located(shares)).reshape(count, -1), -limits, limits)
    checks = checks * chart.density(shares).reshape(count, -1)
    disagreement = np.sum(checks * volumes.reshape(count, -1), axis=1) - value
    rough = tails(checks.reshape(count, *[panels.order + 1] * panels.dimension)) @ (0.1, 1)
    return _Sums._make([value, *others, disagreement, rough.argmax(axis=1)]), np.abs(values).max()


def _by_order(reader: Reader, precision: float) -> Sum:
    """By the region's own rules, of rising order."""
    order, before = 3, np.inf
    while True:
        rule = reader.chart.quadrature(order)
        values, errors = reader.with_errors(rule.points, rule.unit)
        missed = reader.fields.missed * abs(errors)
        value, *terms = (rule.weights @ t for t in (values, errors, missed, abs(values)))
        solver, change = _of_the_solver(*terms), 2 * abs(value - before)
        is_last = before < np.inf and len(values) * _MORE**reader.chart.dimension > MOST_POINTS / 2
        if is_last or not change > max(BESIDE_THE_SOLVER * solver, precision * abs(value)):
            return Sum(value, solver, change, rule.weights.sum())
        order, before = int(_MORE * order + 0.5), value


def _of_the_solver(signed: np.ndarray, missed: np.ndarray, size: np.ndarray) -> float:
    return abs(signed.sum()) + missed.sum() + ROUNDING * size.sum()


def _of_the_rule(sums: _Sums) -> float:
    """The disagreements may cancel by chance, so their norm is added."""
    return abs(sums.disagreement.sum()) + float(np.linalg.norm(sums.disagreement))


def _enough(sums: _Sums, precision: float) -> float:
    solver = _of_the_solver(sums.signed, sums.missed, sums.size)
    return max(BESIDE_THE_SOLVER * solver, precision * abs(sums.value.sum()))
