"""Fits a series to scattered solves, each with an error of its own.

It is Bayesian linear regression (Rasmussen and Williams 2006, sections 2.1 and 5.4). There are
more terms than solves, and the coefficient of degrees k has a prior deviation s with

    log s = a + Σᵢ (bᵢ [kᵢ > 0] − cᵢ (kᵢ − 1)₊) − d Σᵢ log kᵢ! + e log(|k|! / Πᵢ kᵢ!)

So each axis has its own strength b and rate of decay c. The term in d serves waves, and that in e
functions of a sum. These numbers, a factor on the solves' errors, and the choice of logarithms
are those that make the solved values likeliest. So is the choice whether to turn the axes to
those of the gradients (Constantine, Dow and Wang 2014), which serves a response that depends
mostly on a product of numbers, such as a Reynolds number.
"""

from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from .samples import Samples, by_output
from .series import Ranges, Series, polynomials

_HIGHEST = 60  # degree along one axis
_TERMS, _SPARE_TERMS, _MOST_TERMS = 2, 40, 1500  # for each solve, beyond those, and in all
_MEAN = 1e3  # the constant's prior deviation, where an output's size is 1
_NEARLY_LINEAR = 1.2  # a range whose ends have a smaller ratio gains nothing from a logarithm
_DECIDED = 150  # solves, from which the axes stay as they are
_LEAST_NOISE = 1e-3  # of the tolerance
_CLEAR = 30.0  # times its error: a value that is so far from zero may have a logarithm
_COVER = 2.0  # deviations that the error spans at least
_KINK = 2.0  # the error at a kink over the misses beside it, as found on |x − c|
_STEEP = 0.9  # a rate of decay at which the first term that is missed outweighs the rest
# For a, b, c, d, e and the noise's logarithm: the usual value, its deviation, and the bounds.
_USUAL = np.array(
    [
        [0.0, 4.0, -30.0, 10.0],
        [-1.0, 2.0, -20.0, 3.0],
        [1.0, 1.5, 0.05, 12.0],
        [0.0, 0.3, 0.0, 1.0],
        [0.3, 0.5, 0.0, 1.0],
        [-0.5, 0.7, -2.5, 0.0],
    ]
)


@dataclass(frozen=True, eq=False)
class Form:
    """What is chosen by its likelihood."""

    ranges: Ranges  # with their logarithmic axes
    frame: np.ndarray
    law: np.ndarray  # the numbers a to e, and the noise's logarithm
    takes_logs: bool = False  # of the single numbers that keep their sign
    cost: float = np.inf  # minus the logarithm of the likelihood

    @classmethod
    def usual(cls, ranges: Ranges) -> "Form":
        return cls(ranges, np.eye(len(ranges)), _usual(len(ranges))[0])

    def located(self, numbers: np.ndarray) -> np.ndarray:
        return self.ranges.to_unit(numbers) @ self.frame


@dataclass(frozen=True, eq=False)
class Regression:
    series: Series
    form: Form
    # In the units that were fitted: each value less the fit to all the others, and the sizes.
    left_out: np.ndarray  # [solves, columns]
    sizes: np.ndarray  # [solves, outputs]

    def roughest_axis(self) -> int:
        """The one along which the coefficients fall most slowly."""
        series = self.series
        roughness = series.prior[1:] ** 2 @ series.degrees[1:] ** 4.0
        return int(np.argmax(series.frame**2 @ roughness))


@dataclass(frozen=True, eq=False)
class _Data:
    """The samples as they are fitted. A value y with a base m becomes m log(y / m)."""

    samples: Samples
    base: np.ndarray  # [columns], or 0
    values: np.ndarray  # of size 1; a few columns that have the same products as all of them
    noise: np.ndarray  # [solves], in that unit
    cost: float  # of the change of variables

    @classmethod
    def of(cls, given: Samples, widths: np.ndarray, tolerance: float, takes_logs: bool) -> "_Data":
        middle = np.median(given.values, axis=0)
        is_clear = (given.values * np.sign(middle) > _CLEAR * given.errors).all(axis=0)
        base = middle * (takes_logs & is_clear & np.repeat(widths == 1, widths))
        ratios = np.divide(given.values, base, np.ones_like(given.values), where=base != 0)
        each = ratios[:, np.cumsum(widths) - widths]
        values = np.where(base != 0, base * np.log(ratios), given.values)
        own = replace(given, values=values, errors=given.errors / ratios, sizes=given.sizes / each)

        sizes = np.median(given.sizes, axis=0)
        units = np.repeat(sizes * np.sqrt(widths * len(widths)), widths)
        few = np.transpose(np.linalg.qr(((values - np.median(values, axis=0)) / units).T, mode="r"))
        noise = _noise(own, widths, tolerance) * _rms(own.sizes / sizes, axis=1)
        return cls(own, base, few, noise, float(np.log(each).sum()) / len(widths))


def regress(form: Form, samples: Samples, widths: np.ndarray, tolerance: float) -> Regression:
    """The samples are finite. The search starts from `form`."""
    data = {logs: _Data.of(samples, widths, tolerance, logs) for logs in (False, True)}
    has_logs, ranges, cost = bool(data[True].base.any()), form.ranges, attrgetter("cost")

    def tuned(own: Form, **changes: Any) -> Form:
        own = replace(own, **changes)
        found, law = _likeliest(own.located(samples.numbers), data[own.takes_logs], own.law)
        return replace(own, law=law, cost=found + data[own.takes_logs].cost)

    def turned(own: Form) -> Form:
        """The second search is on the terms that the first one favours."""
        return tuned(tuned(own, frame=_principal_axes(own, data[own.takes_logs])))

    best, axes = tuned(form), np.eye(len(ranges), dtype=bool)
    is_wide = (ranges.low > 0) & (ranges.high > _NEARLY_LINEAR * ranges.low)
    if len(samples) < _DECIDED:
        if has_logs:
            best = min(best, tuned(best, takes_logs=not best.takes_logs), key=cost)
        for step in axes[is_wide]:
            other = replace(best.ranges, is_log=best.ranges.is_log ^ step)
            best = min(best, tuned(best, ranges=other), key=cost)
        best = tuned(best)
        if len(axes) > 1:
            # A product of the numbers is a direction only if all of its axes are logarithmic.
            products = replace(best, ranges=replace(ranges, is_log=is_wide), takes_logs=True)
            upright = tuned(tuned(best, frame=1.0 * axes))
            best = min(best, upright, turned(best), turned(products), key=cost)
    return _fitted(best, data[best.takes_logs])


def _principal_axes(form: Form, data: _Data) -> np.ndarray:
    """Those of the fit's gradients, the steepest first, scaled so that the box stays within ±1."""
    degrees, x = _largest_terms(form.law, len(data.samples)), form.located(data.samples.numbers)
    prior, noise = _deviations(_features(degrees), form.law, data.noise)
    q, r = np.linalg.qr(_root(polynomials(degrees, x), prior, noise))
    coefficients = prior[:, None] * q[: len(degrees)] @ np.linalg.solve(r.T, data.values)
    slopes = np.array([polynomials(degrees, x, k) @ coefficients for k in range(len(x.T))])
    # A constant slope costs one term in any direction, so it must not steer them.
    slopes = form.frame @ (slopes - slopes.mean(axis=1, keepdims=True)).reshape(len(slopes), -1)
    frame = np.linalg.eigh(slopes @ slopes.T)[1][:, ::-1]
    return frame / np.abs(frame).sum(axis=0)


def _noise(samples: Samples, widths: np.ndarray, tolerance: float) -> np.ndarray:
    """Each solve's relative error. One that is far below the others' may be so by chance."""
    relative = _rms(by_output(samples.errors, widths) / samples.sizes, axis=1)
    return np.maximum(relative, max(np.median(relative) / 2, _LEAST_NOISE * tolerance))


def _likeliest(unit: np.ndarray, data: _Data, start: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the logarithm of the greatest likelihood, and the law that has it."""
    from scipy.linalg import qr, solve_triangular
    from scipy.optimize import minimize

    degrees = _largest_terms(start, len(unit))
    terms, features = polynomials(degrees, unit), _features(degrees)
    usual, deviations, lowest, highest = _usual(unit.shape[1])

    def cost(law: np.ndarray) -> tuple[float, np.ndarray]:
        # The values' covariance is RᵀR. Forming it would square its condition.
        q, r = qr(_root(terms, *_deviations(features, law, data.noise)), mode="economic")
        whitened, strange = solve_triangular(r, data.values, trans="T"), (law - usual) / deviations
        slopes = np.sum(q**2, axis=1) - np.sum((q @ whitened) ** 2, axis=1)
        by_law = np.append(slopes[1 : len(degrees)] @ features[1:], slopes[len(degrees) :].sum())
        total = np.log(abs(r.diagonal())).sum() + (np.sum(whitened**2) + strange @ strange) / 2
        return total, by_law + strange / deviations

    bounds, options = (
        [*zip(lowest, highest, strict=True)],
        {"maxfun": 30 if len(unit) < _DECIDED else 10, "ftol": 1e-4},
    )
    found = minimize(cost, start, jac=True, bounds=bounds, options=options)
    return found.fun, found.x


def _fitted(form: Form, data: _Data) -> Regression:
    from scipy.linalg import qr, solve_triangular

    samples, mean = data.samples, np.median(data.samples.values, axis=0)
    law, values = form.law, samples.values - mean
    degrees = _largest_terms(law, len(samples))
    prior, noise = _deviations(_features(degrees), law, data.noise)
    terms = polynomials(degrees, form.located(samples.numbers))
    q, r = qr(_root(terms, prior, noise), mode="economic")
    inverse = solve_triangular(r, np.eye(len(r)))
    projection, whitened = prior[:, None] * q[: len(degrees)], inverse.T @ values
    coefficients = projection @ whitened
    coefficients[0] += mean
    # The miss at each solve if it were left out, over the deviation that the fit expects there.
    precisions = np.linalg.norm(inverse, axis=1, keepdims=True)
    scores = inverse @ whitened / precisions
    series = Series(
        form.ranges,
        form.frame,
        degrees,
        coefficients,
        samples.numbers,
        projection @ inverse.T,
        prior,
        noise,
        cover=_coherence(law, degrees)
        * np.maximum(_COVER * _rms(scores, axis=0), np.abs(scores).max(axis=0)),
        scatter=_COVER * _rms(scores, axis=0),
        errors=_near_each(samples, scores, precisions),
        floor=np.zeros(len(mean)),
        base=data.base,
    )
    return Regression(series, form, scores / precisions, samples.sizes)


def _coherence(law: np.ndarray, degrees: np.ndarray) -> float:
    """At a kink the missed terms have one sign, and add up as a geometric series does."""
    rates = law[1 + degrees.shape[1] : -3] + law[-3] * np.log(1 + degrees.max(axis=0) / 2)
    return float(np.clip(_STEEP / rates.min(), 1, 4)) ** 2


def _near_each(samples: Samples, scores: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """The solves' own errors, or what is missed beyond those when they are left out.

    A kink is far worse than any law of decay expects, and shows only in the misses beside it.
    """
    sizes = _rms(samples.sizes / np.median(samples.sizes, axis=0), axis=1)[:, None]
    expected = 1 / (precisions * sizes)
    # An outlying solve is missed for another reason, and counts for less.
    misses = np.abs(scores) / precisions * np.minimum(np.median(expected) / expected, 1)
    return np.maximum(samples.errors, _KINK * (misses - _COVER * samples.errors))


def _root(terms: np.ndarray, prior: np.ndarray, noise: np.ndarray) -> np.ndarray:
    return np.vstack([(terms * prior).T, np.diag(noise)])


def _deviations(
    features: np.ndarray, law: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of the coefficients, and of the solves."""
    logarithms = np.clip(features[1:] @ law[:-1], -60, 20)
    return np.append(_MEAN, np.exp(logarithms)), noise * np.exp(law[-1])


def _features(degrees: np.ndarray) -> np.ndarray:
    """What the numbers a to e multiply."""
    factorials = np.append(0, np.cumsum(np.log(np.arange(1, degrees.sum(axis=1).max() + 1))))
    apart, together = factorials[degrees].sum(axis=1), factorials[degrees.sum(axis=1)]
    return np.column_stack(
        [np.ones(len(degrees)), degrees > 0, -np.maximum(degrees - 1, 0), -apart, together - apart]
    )


def _largest_terms(law: np.ndarray, solves: int) -> np.ndarray:
    """The degrees that have the largest prior, after the constant's."""
    axes, count = (len(law) - 4) // 2, min(_TERMS * solves + _SPARE_TERMS, _MOST_TERMS)
    degrees = np.zeros((1, axes), int)
    for step in np.eye(axes, dtype=int):
        degrees = (degrees[:, None] + np.outer(range(_HIGHEST + 1), step)).reshape(-1, axes)
        order = np.argsort(-_features(degrees[1:]) @ law[:-1], kind="stable")
        degrees = degrees[np.append(0, 1 + order[:count])]
    return degrees


def _usual(axes: int) -> np.ndarray:
    return np.repeat(_USUAL, [1, axes, axes, 1, 1, 1], axis=0).T


def _rms(values: np.ndarray, axis: int) -> np.ndarray:
    return np.sqrt(np.mean(values**2, axis=axis))
