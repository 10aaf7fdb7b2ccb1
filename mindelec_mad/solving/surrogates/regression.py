"""Fits a series to scattered solves, each with an error of its own.

It is Bayesian linear regression (Rasmussen and Williams 2006, sections 2.1 and 5.4). There are
more terms than solves, and the coefficient of degrees k has a prior deviation s with

    log s = a + Σᵢ (bᵢ [kᵢ > 0] − cᵢ (kᵢ − 1)₊) − d Σᵢ log kᵢ! + e log(|k|! / Πᵢ kᵢ!)

So each axis has its own strength b and rate of decay c. The term in d serves waves, and that in e
functions of a sum. These numbers, a factor on the solves' errors, and the choice of logarithmic
axes are those that make the solved values likeliest.
"""

from dataclasses import dataclass, replace

import numpy as np

from .samples import Samples, by_output
from .series import Ranges, Series, polynomials

_HIGHEST = 60  # degree along one axis
_TERMS, _SPARE_TERMS, _MOST_TERMS = 2, 40, 1500  # for each solve, beyond those, and in all
_MEAN = 1e3  # the constant's prior deviation, where an output's size is 1
_NEARLY_LINEAR = 1.2  # a range whose ends have a smaller ratio gains nothing from a logarithm
_DECIDED = 150  # solves, from which the axes stay as they are
_LEAST_NOISE = 1e-3  # of the tolerance
_COVER = 2.0  # deviations that the error spans at least
# For a, b, c, d, e and the noise's logarithm: the usual value, its deviation, and the bounds.
_USUAL = np.array(
    [
        [0.0, 4.0, -30.0, 10.0],
        [-1.0, 2.0, -20.0, 3.0],
        [1.0, 1.5, 0.05, 12.0],
        [0.0, 0.3, 0.0, 1.0],
        [0.3, 0.5, 0.0, 1.0],
        [-0.5, 0.7, -2.5, 1.0],
    ]
)


@dataclass(frozen=True, eq=False)
class Regression:
    series: Series
    law: np.ndarray  # the numbers a to e, and the noise's logarithm
    left_out: np.ndarray  # [solves, columns]: each value less the fit to all the others

    def roughest_axis(self) -> int:
        """The one along which the coefficients fall most slowly."""
        series = self.series
        return int(np.argmax(series.prior[1:] ** 2 @ series.degrees[1:] ** 4.0))


def regress(
    ranges: Ranges,
    samples: Samples,
    widths: np.ndarray,
    tolerance: float,
    law: np.ndarray | None = None,
) -> Regression:
    """The samples are finite. The search starts from the axes of `ranges`, and from `law`."""
    sizes, mean = np.median(samples.sizes, axis=0), np.median(samples.values, axis=0)
    units = np.repeat(sizes * np.sqrt(widths * len(widths)), widths)
    # The likelihood reads the columns only through their products, so a few can stand for all.
    values = np.linalg.qr(((samples.values - mean) / units).T, mode="r").T
    noise = _noise(samples, widths, tolerance) * _rms(samples.sizes / sizes, axis=1)

    def tuned(own: Ranges, start: np.ndarray) -> tuple[float, np.ndarray, Ranges]:
        return *_likeliest(own.to_unit(samples.numbers), values, noise, start), own

    best = tuned(ranges, _usual(len(ranges))[0] if law is None else law)
    if len(samples) < _DECIDED:
        for axis in np.flatnonzero((ranges.low > 0) & (ranges.high > _NEARLY_LINEAR * ranges.low)):
            other = replace(best[2], is_log=best[2].is_log ^ (np.arange(len(ranges)) == axis))
            best = min(best, tuned(other, best[1]), key=lambda found: found[0])
        best = tuned(best[2], best[1])  # on the terms that this law favours
    _, law, ranges = best
    return _fitted(ranges, samples, law, noise, mean)


def _noise(samples: Samples, widths: np.ndarray, tolerance: float) -> np.ndarray:
    """Each solve's relative error. One that is far below the others' may be so by chance."""
    relative = _rms(by_output(samples.errors, widths) / samples.sizes, axis=1)
    return np.maximum(relative, max(np.median(relative) / 2, _LEAST_NOISE * tolerance))


def _likeliest(
    unit: np.ndarray, values: np.ndarray, noise: np.ndarray, start: np.ndarray
) -> tuple[float, np.ndarray]:
    """Minus the logarithm of the greatest likelihood, and the law that has it."""
    from scipy.linalg import qr, solve_triangular
    from scipy.optimize import minimize

    degrees = _largest_terms(start, len(unit))
    terms, features = polynomials(degrees, unit), _features(degrees)
    usual, deviations, lowest, highest = _usual(unit.shape[1])

    def cost(law: np.ndarray) -> tuple[float, np.ndarray]:
        # The values' covariance is RᵀR. Forming it would square its condition.
        q, r = qr(_root(terms, *_deviations(features, law, noise)), mode="economic")
        whitened, strange = solve_triangular(r, values, trans="T"), (law - usual) / deviations
        slopes = np.sum(q**2, axis=1) - np.sum((q @ whitened) ** 2, axis=1)
        by_law = np.append(slopes[1 : len(degrees)] @ features[1:], slopes[len(degrees) :].sum())
        total = np.log(abs(r.diagonal())).sum() + (np.sum(whitened**2) + strange @ strange) / 2
        return total, by_law + strange / deviations

    bounds, options = [*zip(lowest, highest, strict=True)], {"maxfun": 30 if len(unit) < _DECIDED else 10, "ftol": 1e-4}
    found = minimize(cost, start, jac=True, bounds=bounds, options=options)
    return found.fun, found.x


def _fitted(
    ranges: Ranges, samples: Samples, law: np.ndarray, noise: np.ndarray, mean: np.ndarray
) -> Regression:
    from scipy.linalg import qr, solve_triangular

    degrees, values = _largest_terms(law, len(samples)), samples.values - mean
    prior, noise = _deviations(_features(degrees), law, noise)
    terms = polynomials(degrees, ranges.to_unit(samples.numbers))
    q, r = qr(_root(terms, prior, noise), mode="economic")
    inverse = solve_triangular(r, np.eye(len(r)))
    projection, whitened = prior[:, None] * q[: len(degrees)], inverse.T @ values
    coefficients = projection @ whitened
    coefficients[0] += mean
    # The miss at each solve if it were left out, over the deviation that the fit expects there.
    precisions = np.linalg.norm(inverse, axis=1, keepdims=True)
    scores = inverse @ whitened / precisions
    # A kink is far worse between its two solves than any law of decay expects, and shows only in
    # their misses. An outlying solve is missed for another reason, and counts for less.
    expected = 1 / (precisions * _rms(samples.sizes / np.median(samples.sizes, axis=0), 1)[:, None])
    misses = np.abs(scores) / precisions * np.minimum(np.median(expected) / expected, 1)
    series = Series(
        ranges,
        degrees,
        coefficients,
        samples.numbers,
        projection @ inverse.T,
        prior,
        noise,
        cover=np.maximum(_COVER * _rms(scores, axis=0), np.abs(scores).max(axis=0)),
        scatter=_COVER * _rms(scores, axis=0),
        errors=np.maximum(samples.errors, misses - _COVER * samples.errors),
        floor=np.zeros(len(mean)),
    )
    return Regression(series, law, scores / precisions)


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
