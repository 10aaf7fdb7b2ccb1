"""The highest value on one chart, by branch and bound over its panels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .corners import Approach, approaches
from .integrals import BESIDE_THE_SOLVER, MOST_POINTS, MOST_ROUNDS
from .panels import MANY, Panels, lobatto, pieces_for, tails, to_legendre
from .reader import ROUNDING, Reader

_BETWEEN = np.linspace(-1, 1, 129)  # where a panel's polynomial is looked at
_SAFETY = 2.0  # on what that polynomial promises
_AT_ONCE = 2048  # points of the panels that a round cuts
_PATIENCE = 10  # rounds
_RIVALS = 512  # the highest panels, whose errors may make them the true peak


class Peak(NamedTuple):
    """Of the expression times a sign."""

    value: float
    error: float
    unsearched: float = 0.0  # the part of the error that a longer search would remove
    note: str = ""


class _Tops(NamedTuple):
    """By panel."""

    value: np.ndarray  # at its highest node
    shares: np.ndarray  # of that node
    bound: np.ndarray  # on the values between its nodes
    roughest: np.ndarray  # the direction along which to cut


def highest(reader: Reader, sign: float, precision: float) -> Peak:
    """The search ends once no more than that share of the value can be left to gain."""
    if not reader.chart.dimension:
        rule = reader.chart.quadrature(1)
        found = [reader.at_a_point(*own) for own in zip(rule.points, rule.unit, strict=True)]
        return highest_of([Peak(sign * value, error) for value, error in found])
    if not (
        chart := reader.chart
    ).is_smooth:  # a solid: its surface, and a box less what is outside
        inside = reader.on(chart.boxed(*chart.region.bounds(chart.task)))
        return highest_of(
            [highest(own, sign, precision) for own in (*map(reader.on, chart.walls()), inside)]
        )
    corners = approaches(reader, sign)
    for corner in corners:
        if corner.note:
            return Peak(np.inf, np.inf, note=corner.note)
    panels = _promising(reader, sign).prepared(reader)
    tops, nodes = _tops(reader, panels, sign, corners), (panels.order + 1) ** panels.dimension
    if tops.value.max() == -np.inf:  # no node lies in a thin solid
        return Peak(-np.inf, 0.0)
    solver = _at_the_top(reader, tops, corners)
    left, bests = MOST_POINTS // nodes, []
    for _ in range(MOST_ROUNDS):
        bests.append(best := tops.value.max())
        enough = max(BESIDE_THE_SOLVER * solver, max(precision, ROUNDING) * abs(best))
        (hopeful,) = np.nonzero(tops.bound > best + enough)
        # At a jump or a kink the bounds never close, and the search ends when it stops gaining.
        if len(bests) > _PATIENCE and best <= bests[-1 - _PATIENCE] + enough:
            tops.bound[hopeful] = best + enough
            break
        if not len(hopeful) or left < 2:
            break
        most = max(_AT_ONCE // nodes // 2, 1)
        worst = np.union1d(
            *(hopeful[np.argsort(-own[hopeful])[:most]] for own in (tops.bound, tops.value))
        )
        cut = panels[worst].cut(tops.roughest[worst], pieces_for(len(worst), nodes))
        new = _tops(reader, cut, sign, corners)
        kept, left = np.delete(np.arange(len(panels)), worst), left - len(cut)
        panels = panels[kept] + cut
        tops = _Tops(*(np.concatenate([a[kept], b]) for a, b in zip(tops, new, strict=True)))
    best, rivals = tops.value.max(), np.argsort(-tops.value)[:_RIVALS]
    points, unit = reader.located(tops.shares[rivals])
    errors = reader.with_errors(points, unit)[1]
    errors = reader.fields.missed * np.abs(errors) - sign * errors
    for corner in corners:
        errors[corner.covers(reader.inner(points))] = corner.error
    reach = max(np.nanmax(tops.value[rivals] + errors), best + _at_the_top(reader, tops, corners))
    unsearched = tops.bound.max() - best
    return Peak(best, reach - best + unsearched, unsearched)


def highest_of(peaks: Sequence[Peak]) -> Peak:
    """A lower one may be the true peak, by its error."""
    value = np.max([peak.value for peak in peaks])
    rival = max(peaks, key=lambda peak: peak.value + peak.error)
    return rival._replace(
        value=value, error=rival.error - (value - rival.value) if not rival.note else np.inf
    )


def _promising(reader: Reader, sign: float) -> Panels:
    """The smooth pieces. Of very many, the largest, and those with the highest middles."""
    if len(panels := Panels.between_cuts(reader)) <= MANY:
        return panels
    middles = sign * reader.values(*reader.located((panels.low + panels.high) / 2))
    sizes = np.prod(panels.high - panels.low, axis=1)
    return panels[np.union1d(*(np.argsort(-own)[: MANY // 4] for own in (middles, sizes)))]


def _at_the_top(reader: Reader, tops: _Tops, corners: Sequence[Approach]) -> float:
    """The solver's error at the highest node."""
    points, unit = reader.located(tops.shares[[tops.value.argmax()]])
    for corner in corners:
        if corner.covers(reader.inner(points)).all():
            return corner.error
    return reader.at_a_point(points[0], unit[0])[1]


def _tops(reader: Reader, panels: Panels, sign: float, corners: Sequence[Approach]) -> _Tops:
    count, rows = panels.order + 1, np.arange(len(panels))
    shares, _ = panels.nodes(lobatto(count))
    points, unit = reader.located(shares)
    values = sign * reader.values(points, unit)
    for corner in corners:
        values[corner.covers(reader.inner(points))] = corner.value
    is_held = reader.chart.holds(points).reshape(len(panels), -1)
    held = np.where(is_held, values.reshape(is_held.shape), -np.inf)
    top, best = held.max(axis=1), held.argmax(axis=1)
    grid = values.reshape(len(panels), *[count] * panels.dimension)
    node = np.unravel_index(best, grid.shape[1:])
    between = legendre.legvander(_BETWEEN, count - 1) @ to_legendre(count)
    # Along each direction: what the polynomial through the highest node gains, and may miss.
    gains, rises_outside = tails(grid) @ (0.1 if count > 5 else 0.0, 1.0), ~is_held.any(axis=1)
    for axis in range(panels.dimension):
        line = np.moveaxis(grid, 1 + axis, -1)[(rows, *node[:axis], *node[axis + 1 :])]
        gains[:, axis] += np.maximum((line @ between.T).max(axis=1) - top, 0)
        beside = np.clip(node[axis] + np.array([[-1], [1]]), 0, count - 1)
        rises_outside |= line[rows, beside].max(axis=0) > top
    gains[rises_outside] = 0  # the peak is then on the walls, which have charts of their own
    shares = shares.reshape(len(panels), -1, panels.dimension)
    return _Tops(top, shares[rows, best], top + _SAFETY * gains.sum(axis=1), gains.argmax(axis=1))
