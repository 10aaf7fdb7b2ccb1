"""Holds the errors of quantities to a true field, whatever the family.

A quantity's true error is what it makes of the miss, the solution less the true field. The miss is
needed to one digit only, so plain means and differences of it are enough. The quadrature is held
to one of another kind, randomised quasi-Monte Carlo, as far as that one's own scatter allows.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.stats.qmc import Sobol

import mindelec_mad as mad
from mindelec_mad.family.quantities import Quantity

Function = Callable[[np.ndarray], np.ndarray]  # from points [n, coordinates] to [n, fields]

PROMISE = 3.0  # the most by which a true error may exceed the reported one
_PROBES, _SAMPLES, _NEIGHBOURS = 3, 400, 16
_STEP = 1e-3  # of a range, for differences
_FEATURE = 0.1  # of a range, over which a mismatch of shapes varies
_RULES, _NODES, _SCATTER = 16, 1024, 8.0  # the last in standard errors of their mean
_OWN_ERROR = 1e-11  # of a true field, which counts against no solution


def excesses(
    solution: mad.Solution,
    points: np.ndarray,
    truth: np.ndarray,
    anywhere: Function | None = None,
    mismatch: float = 0.0,
) -> dict[str, float]:
    """By quantity, its true error over the reported one.

    The points are evenly spread. `anywhere` gives the true field at others; without it the miss is
    interpolated, and the walls are left out. `mismatch` is the share of its range by which the true
    field may be off, since it is that of a slightly different shape.
    """
    found, check = {}, _Check(solution, points, truth, anywhere, mismatch)
    for name, quantity, true_error in check.quantities():
        measured = solution.measure(quantity)
        found[name] = max(true_error(measured.value), 0.0) / measured.error
    return found


def in_words(results: Sequence[Mapping[str, float]]) -> str:
    """A sentence on the `excesses` of many solutions."""
    if not len(found := np.array([ratio for own in results for ratio in own.values()])):
        return ""
    return (
        f"Of {len(found)} probes, means, peaks and fluxes of {len(results)} converged solutions, "
        f"{np.sum(found <= PROMISE)} have a true error within {PROMISE:g} times the reported one. "
        f"The largest ratio is {found.max():.2g}."
    )


class _Check:
    """It reads the real part of the last field that the truth has."""

    def __init__(
        self,
        solution: mad.Solution,
        points: np.ndarray,
        truth: np.ndarray,
        anywhere: Function | None,
        mismatch: float,
    ) -> None:
        self.solution, self.points, self.anywhere = solution, points, anywhere
        self.family, self.output = solution.family, truth.shape[1] - 1
        self.names, self.sides = self.family.domain.coordinates, np.ptp(points, axis=0)
        self.truth, self.values = truth[:, -1].real, self._values(points)
        self.floor = _OWN_ERROR * np.abs(self.truth).max()
        # The solution's values are rounded too, which a difference would take for a slope.
        before, after = (self._values(points + side * 1e-11 * self.sides) for side in (-1, 1))
        self.noise = self.floor + np.quantile(np.abs(before - 2 * self.values + after), 0.95)
        self.floor += mismatch * np.ptp(self.truth)
        self.noise += mismatch * np.ptp(self.truth) * _STEP / _FEATURE

    def quantities(self) -> Iterator[tuple[str, Quantity, Callable[[float], float]]]:
        """Each with its true error, as a function of the measured value."""
        interior = getattr(self.family, "interior", self.family.domain.interior)
        (axes,), misses = np.nonzero(self.sides), self.values - self.truth
        when = {"t": self.points[0, -1]} if len(axes) < len(self.names) else {}
        has_slopes = self.anywhere or len(axes) <= 3
        rows = np.random.default_rng(0).permutation(len(self.points))[: 2 * _SAMPLES]
        rows = rows[self._is_clear(self.points[rows])][:_SAMPLES]

        def off_by(
            error: Any, floor: float, own: float = 0.0, scatter: float = np.inf
        ) -> Callable[[float], float]:
            """`own` is the solution's value, found in another way to within `scatter`."""
            return lambda value: max(abs(error), abs(value - own) - scatter) - floor

        for k, row in enumerate(rows[:_PROBES]):
            place, axis = dict(zip(self.names, self.points[row], strict=True)), axes[k % len(axes)]
            probe = mad.Probe(self._reading("value"), **place)
            yield f"probe {k}", probe, off_by(misses[row], self.floor, self.values[row], self.noise)
            if has_slopes:
                probe = mad.Probe(self._reading(self.names[axis]), **place)
                yield f"slope {k}", probe, off_by(*self._slope(self.points[[row]], axis))

        def mean(expression: Callable[..., Any]) -> Quantity:
            return mad.Mean(interior, expression, **when)

        first, second = self._moments()
        yield "mean", mean(self._reading("value")), off_by(misses.mean(), self.floor, *first)
        squares = np.mean(self.values**2 - self.truth**2), 2 * self.floor * np.abs(self.truth).max()
        yield "mean square", mean(self._reading("value", power=2)), off_by(*squares, *second)
        if has_slopes:
            slope = self._slope(self.points[rows], axes[0])
            yield "mean slope", mean(self._reading(self.names[axes[0]])), off_by(*slope)
        # The samples may lie below the peak, but never above it.
        top, true_top = self._tops()
        shift = abs(top - true_top)
        peak = mad.Maximum(interior, self._reading("value"), **when)
        yield "maximum", peak, lambda value: shift + max(top - value, 0.0) - self.floor
        if self.anywhere and self.family.domain.walled:
            flux = mad.Mean(self.family.domain.walls, self._reading("normal"))
            yield "flux", flux, off_by(*self._flux())

    def _moments(self) -> np.ndarray:
        """The solution's mean and its mean square, each with the most that it may be off by."""
        problem = self.solution.problem
        domain = self.family.domain.at(problem.task)
        low, high = problem.units.from_domain(np.array([domain.low, domain.high]))
        unit = np.vstack([Sobol(len(low), rng=seed).random(_NODES) for seed in range(_RULES)])
        points = np.where(self.sides > 0, low + (high - low) * unit, self.points[0])
        (inside,) = np.nonzero(self.family.contains(problem.units.to_domain(points), problem.task))
        powers = self._values(points[inside]) ** np.array([[1], [2]])
        means = powers.mean(axis=1)
        by_rule = [np.bincount(inside // _NODES, own, _RULES) for own in powers - means[:, None]]
        errors = np.std(by_rule, axis=1, ddof=1) * _RULES**0.5 / len(inside)
        return np.column_stack([means, _SCATTER * errors])

    def _tops(self) -> tuple[float, float]:
        """Of the solution and the truth. A peak may lie on the walls beside the highest sample."""
        if not self.anywhere or not self.family.domain.fills_ranges:
            return self.values.max(), self.truth.max()
        domain, top = self.family.domain.at(self.solution.problem.task), self.truth.argmax()
        ends = np.where(self.sides > 0, [domain.low, domain.high], self.points[top])
        points = np.array(list(product(*zip(self.points[top], *ends, strict=True))))
        values, truth = self._values(points), self.anywhere(points)[:, -1].real
        return max(values.max(), self.values.max()), truth.max()

    def _reading(self, derivative: str, power: int = 1) -> Callable[..., Any]:
        outputs = self.family.outputs

        def expression(u: Any, at: Any, task: Any) -> Any:
            field = getattr(u, outputs[self.output]) if len(outputs) > 1 else u
            return getattr(field, derivative).real ** power

        return expression

    def _values(self, points: np.ndarray) -> np.ndarray:
        return self.solution.fields_at(points)[:, self.output].real

    def _miss(self, points: np.ndarray) -> np.ndarray:
        if self.anywhere:
            return self._values(points) - self.anywhere(points)[:, -1].real
        varies = self.sides > 0
        steps = self.sides / [len(np.unique(column)) for column in self.points.T]
        known, asked = (own[:, varies] / steps[varies] for own in (self.points, points))
        neighbours = _NEIGHBOURS * varies.sum()
        return RBFInterpolator(known, self.values - self.truth, neighbours, kernel="cubic")(asked)

    def _slope(self, points: np.ndarray, axis: int) -> tuple[float, float]:
        """The mean derivative of the miss, and how much of that may be noise."""
        step = _STEP * self.sides * np.eye(len(self.sides))[axis]
        before, after = self._miss(np.vstack([points - step, points + step])).reshape(2, -1)
        return np.mean(after - before) / (2 * step[axis]), self.noise / step[axis]

    def _flux(self) -> tuple[float, float]:
        """The same for the outward derivative on the walls, by one-sided differences."""
        task, walls = self.solution.problem.task, self.family.domain.walls
        rule = walls.quadrature(task, 2)
        rule = walls.quadrature(
            task, int(np.clip(2 * (5e3 / len(rule.points)) ** (1 / max(walls.dimension, 1)), 2, 40))
        )
        normals = np.asarray(walls.normals(rule.points, task))
        step = _STEP * self.sides[self.family.domain.space].min()
        inward = rule.points - step * normals * np.arange(3)[:, None, None]
        misses = self._miss(inward.reshape(-1, len(self.names))).reshape(3, -1)
        slopes = np.array([1.5, -2, 0.5]) @ misses / step
        return np.average(slopes, weights=rule.weights), 4 * self.noise / step

    def _is_clear(self, points: np.ndarray) -> np.ndarray:
        """Whether a difference there stays inside the domain, and inside one part."""
        problem, is_clear = self.solution.problem, np.ones(len(points), bool)
        owners = partial(self.family.domain.owners, task=problem.task)
        for step in np.vstack([np.diag(self.sides), -np.diag(self.sides)]) * _STEP:
            inner = problem.units.to_domain(points + step)
            is_clear &= self.family.contains(inner, problem.task) & (
                owners(inner) == owners(points)
            )
        return is_clear
