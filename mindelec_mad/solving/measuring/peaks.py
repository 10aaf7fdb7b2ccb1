"""The highest value on one chart, by branch and bound over its panels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .corners import Approach, approaches
from .integrals import BESIDE_THE_SOLVER, MOST_POINTS, MOST_ROUNDS
from .panels import Panels, lobatto, pieces_for, tails, to_legendre
from .reader import MISSED, ROUNDING, Reader

_BETWEEN = np.linspace(-1, 1, 129)  # where a panel's polynomial is looked at
_SAFETY = 2.0  # on what that polynomial promises
_AT_ONCE = 4096  # points in a round
_RIVALS = 512  # the highest panels, whose errors may make them the true peak


class Peak(NamedTuple):
    """Of the expression times a sign."""

    value: float
    error: float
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
    corners = approaches(reader, sign)
    for corner in corners:
        if corner.is_unbounded:
            return Peak(np.inf, np.inf, corner.note)
    panels = Panels.first(reader)
    tops, nodes = _tops(reader, panels, sign, corners), (panels.order + 1) ** panels.dimension
    solver = _at_the_top(reader, tops, corners)
    left = MOST_POINTS // nodes
    for _ in range(MOST_ROUNDS):
        best = tops.value.max()
        enough = max(BESIDE_THE_SOLVER * solver, max(precision, ROUNDING) * abs(best))
        count = min(np.sum(tops.bound > best + enough), max(_AT_ONCE // nodes, 1), left // 2)
        if count < 1:
            break
        worst = np.argsort(-tops.bound)[:count]
        cut = panels[worst].cut(tops.roughest[worst], pieces_for(count, nodes))
        new = _tops(reader, cut, sign, corners)
        kept, left = np.delete(np.arange(len(panels)), worst), left - len(cut)
        panels = panels[kept] + cut
        tops = _Tops(*(np.concatenate([a[kept], b]) for a, b in zip(tops, new, strict=True)))
    best, rivals = tops.value.max(), np.argsort(-tops.value)[:_RIVALS]
    points, unit = reader.located(tops.shares[rivals])
    errors = reader.with_errors(points, unit)[1]
    errors = MISSED * np.abs(errors) - sign * errors
    for corner in corners:
        errors[corner.covers(reader.inner(points))] = corner.error
    reach = max(np.max(tops.value[rivals] + errors), best + _at_the_top(reader, tops, corners))
    return Peak(best, (reach - best) + (tops.bound.max() - best))


def highest_of(peaks: Sequence[Peak]) -> Peak:
    """A lower one may be the true peak, by its error."""
    value, reach = np.max([(peak.value, peak.value + peak.error) for peak in peaks], axis=0)
    return Peak(value, reach - value, next((peak.note for peak in peaks if peak.note), ""))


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
    grid = values.reshape(len(panels), *[count] * panels.dimension)
    best = grid.reshape(len(panels), -1).argmax(axis=1)
    node = np.unravel_index(best, grid.shape[1:])
    between = legendre.legvander(_BETWEEN, count - 1) @ to_legendre(count)
    # Along each direction: what the polynomial through the highest node gains, and may miss.
    gains = tails(grid) @ (0.1 if count > 5 else 0.0, 1.0)
    for axis in range(panels.dimension):
        line = np.moveaxis(grid, 1 + axis, -1)[(rows, *node[:axis], *node[axis + 1 :])]
        gains[:, axis] += np.maximum((line @ between.T).max(axis=1) - grid[(rows, *node)], 0)
    top, shares = grid[(rows, *node)], shares.reshape(len(panels), -1, panels.dimension)
    return _Tops(top, shares[rows, best], top + _SAFETY * gains.sum(axis=1), gains.argmax(axis=1))
