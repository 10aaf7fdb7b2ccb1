"""A Chebyshev series over a box of numbers, with its slopes and its error."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev


@dataclass(frozen=True, eq=False)
class Ranges:
    """A box of numbers. Its own coordinates run from −1 to 1, in a number or its logarithm."""

    low: np.ndarray
    high: np.ndarray
    is_log: np.ndarray

    @classmethod
    def between(cls, low: np.ndarray, high: np.ndarray) -> "Ranges":
        """Logarithmic where a range spans more than a factor of three."""
        return cls(low, high, (low > 0) & (high > 3 * low))

    def __len__(self) -> int:
        return len(self.low)

    def holds(self, numbers: np.ndarray) -> np.ndarray:
        return ((numbers >= self.low) & (numbers <= self.high)).all(axis=-1)

    def to_unit(self, numbers: np.ndarray) -> np.ndarray:
        low, high = self._warped(self.low), self._warped(self.high)
        return np.clip(2 * (self._warped(numbers) - low) / (high - low) - 1, -1, 1)

    def from_unit(self, unit: np.ndarray) -> np.ndarray:
        low, high = self._warped(self.low), self._warped(self.high)
        numbers = low + (unit + 1) / 2 * (high - low)
        np.exp(numbers, out=numbers, where=self.is_log)
        return np.select([unit == -1, unit == 1], [self.low, self.high], numbers)

    def stretch(self, numbers: np.ndarray) -> np.ndarray:
        """The slope of `to_unit` along each axis."""
        lengths = self._warped(self.high) - self._warped(self.low)
        return 2 / (lengths * np.where(self.is_log, numbers, 1.0))

    def halves(self, axis: int) -> tuple["Ranges", "Ranges"]:
        middle, is_cut = self.from_unit(np.zeros(len(self))), np.arange(len(self)) == axis
        return (
            replace(self, high=np.where(is_cut, middle, self.high)),
            replace(self, low=np.where(is_cut, middle, self.low)),
        )

    def _warped(self, numbers: np.ndarray) -> np.ndarray:
        return np.log(numbers, out=np.array(numbers, float), where=self.is_log)


def polynomials(degrees: np.ndarray, unit: np.ndarray, slope: int = -1) -> np.ndarray:
    """[points, terms]: Πᵢ T_kᵢ(xᵢ) for each row k of `degrees`, or its slope along one axis."""
    return _products(degrees, unit, slope).T


def _products(degrees: np.ndarray, unit: np.ndarray, slope: int) -> np.ndarray:
    """Few terms differ in the degrees of one half of the axes, so those products come first."""
    if unit.shape[1] == 1:
        table = chebyshev.chebvander(unit[:, 0], degrees.max() + 1).T
        if slope == 0:
            table = chebyshev.chebder(np.eye(len(table))).T @ table[:-1]
        return table[degrees[:, 0]]

    def of(axes: slice) -> np.ndarray:
        own = degrees[:, axes]
        keys = np.ravel_multi_index(tuple(own.T), own.max(axis=0) + 1)
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        return _products(own[first], unit[:, axes], slope - axes.start)[inverse]

    half = unit.shape[1] // 2
    product = of(slice(0, half))
    product *= of(slice(half, None))
    return product


@dataclass(frozen=True, eq=False)
class Series:
    """Σₖ cₖ Tₖ(x) for each column, as a weighted sum of the solves that it was fitted to."""

    ranges: Ranges
    frame: np.ndarray  # [axes, axes], from the ranges' own coordinates to x
    degrees: np.ndarray  # [terms, axes]
    coefficients: np.ndarray  # [terms, columns]
    nodes: np.ndarray  # [solves, axes], the numbers of the solves
    weights: np.ndarray  # [terms, solves], from the solves' values to the coefficients
    # The deviations that the fit assumed, in one unit: of each coefficient and of each solve.
    prior: np.ndarray
    noise: np.ndarray
    cover: np.ndarray  # [columns], the error for one unit of the first
    scatter: np.ndarray  # [columns], and of the second
    errors: np.ndarray  # [solves, columns], the least that holds near each solve
    floor: np.ndarray  # [columns], a further error where the series has not converged
    # [columns]. Where it is not 0, the series and its errors are those of base · log(value / base).
    base: np.ndarray

    def __call__(self, numbers: np.ndarray) -> np.ndarray:
        """From [points, axes] to [points, columns]."""
        values = self._terms(numbers) @ self.coefficients
        own = np.flatnonzero(self.base)
        values[:, own] = self.base[own] * np.exp(values[:, own] / self.base[own])
        return values

    def gradient(self, numbers: np.ndarray) -> np.ndarray:
        """[points, axes, columns]."""
        slopes = [self._terms(numbers, axis) @ self.coefficients for axis in range(len(self.frame))]
        by_unit = self.frame @ np.stack(slopes, axis=1) * self._growth(numbers)[:, None]
        return by_unit * self.ranges.stretch(numbers)[..., None]

    def error(self, numbers: np.ndarray) -> np.ndarray:
        """[points, columns]. The solves' own errors may all have one sign, and so add up."""
        missed, shares = self.misses(numbers)
        scatter = np.outer(_norms(shares * self.noise), self.scatter)
        inherited = shares**2 @ self.errors / _norms(shares)[:, None] ** 2
        # A cluster of solves has large shares even far away, and would hide the nearest ones.
        inherited = np.maximum(inherited, self.near(numbers, self.errors))
        own = np.outer(_norms(missed), self.cover)
        return (np.hypot(own, np.maximum(scatter, inherited)) + self.floor) * self._growth(numbers)

    def near(self, numbers: np.ndarray, by_solve: np.ndarray) -> np.ndarray:
        """A mean of `by_solve`, in which the nearest solves count most (Shepard, 1968)."""
        weights = (distances(*map(self.ranges.to_unit, (numbers, self.nodes))) + 1e-9) ** -4.0
        return weights @ by_solve / weights.sum(axis=1, keepdims=True)

    def misses(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the fit would miss of each term [points, terms], and each solve's share in it."""
        terms = self._terms(numbers)
        shares = terms @ self.weights
        fitted = shares @ self._terms(self.nodes)
        return (terms - fitted) * self.prior, shares

    def _growth(self, numbers: np.ndarray) -> np.ndarray:
        """The values' slope in the series, [points, columns]."""
        growth, own = np.ones((len(numbers), len(self.base))), np.flatnonzero(self.base)
        if len(own):
            growth[:, own] = self(numbers)[:, own] / self.base[own]
        return growth

    def _terms(self, numbers: np.ndarray, slope: int = -1) -> np.ndarray:
        return polynomials(self.degrees, self.ranges.to_unit(numbers) @ self.frame, slope)


def _norms(rows: np.ndarray) -> np.ndarray:
    return np.linalg.norm(rows, axis=1)


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    return cdist(first, second)
