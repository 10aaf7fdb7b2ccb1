"""One box of a surrogate: its series, how far that can be trusted, and where to solve next."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .regression import Form, Regression, regress
from .samples import Samples, by_output
from .series import Ranges, Series, distances

_AIM = 0.5  # of the tolerance, for the part of the error that further solves would remove
_SLACK = 2.0  # a miss may hold so many times the estimated error of the solve that it is against


@dataclass(frozen=True, eq=False)
class Piece:
    regression: Regression
    widths: np.ndarray  # each output's number of columns
    tolerance: float

    @classmethod
    def fitted(cls, form: Form, samples: Samples, widths: np.ndarray, tolerance: float) -> "Piece":
        """A number that changes sign here is measured against its usual size."""
        first = samples.values[:, np.cumsum(widths) - widths]
        crosses = (widths == 1) & (first.min(axis=0) <= 0) & (first.max(axis=0) >= 0)
        sizes = np.maximum(samples.sizes, crosses * np.median(samples.sizes, axis=0))
        sizes = np.where(sizes > 0, sizes, np.where(sizes.any(axis=0), sizes.max(axis=0), 1.0))
        regression = regress(form, replace(samples, sizes=sizes), widths, tolerance)
        return cls(regression, widths, tolerance)

    @property
    def series(self) -> Series:
        return self.regression.series

    def relative_errors(self, numbers: np.ndarray) -> np.ndarray:
        """At each of the points, that of the worst output."""
        return np.max(self._pooled.error(numbers) / self._sizes_at(numbers), axis=1)

    def shortfall(self, numbers: np.ndarray) -> float:
        """The factor by which it misses its aim at the worst of the points."""
        pooled, sizes = self._pooled, self._sizes_at(numbers)
        own = np.linalg.norm(pooled.misses(numbers)[0], axis=1)[:, None] * pooled.cover
        errors = np.hypot(pooled.error(numbers), own * np.sqrt(_AIM**-2 - 1))
        return float(np.max(errors / sizes)) / self.tolerance

    def is_noisy(self, numbers: np.ndarray) -> bool:
        """Whether the solves' own scatter, and not the gaps between them, makes up its error."""
        smooth = replace(self._pooled, errors=0 * self._pooled.errors)
        exact, sizes = replace(smooth, scatter=0 * smooth.scatter), self._sizes_at(numbers)
        own, whole = (np.max(series.error(numbers) / sizes) for series in (exact, smooth))
        return bool(own < _AIM * self.tolerance and whole > self.tolerance)

    def checked(self, others: Samples) -> "Piece":
        """With errors that cover its misses at solves that it was not fitted to."""
        series = self.series
        misses = np.abs(series(others.numbers) - others.values)
        errors = np.hypot(series.error(others.numbers), _SLACK * others.errors)
        factors = np.max(misses / (errors + np.finfo(float).tiny), axis=0, initial=1.0)
        names = ("cover", "scatter", "errors")
        return self._with(**{name: factors * getattr(series, name) for name in names})

    def doubted(self, *, is_whole: bool) -> "Piece":
        """With errors for a response that is not smooth, or of which some is not known at all."""
        floor = np.abs(self.regression.left_out).max(axis=0)
        is_known = is_whole and len(self.regression.sizes) > 1
        return self._with(floor=floor if is_known else np.full_like(floor, np.inf))

    def worst_solve(self) -> np.ndarray:
        """The numbers of the one that the others predict worst, for its distance from them."""
        angles = np.arccos(self.series.ranges.to_unit(self.series.nodes))
        gaps = distances(angles, angles) + np.diag(np.full(len(angles), np.pi))
        misses = by_output(self.regression.left_out, self.widths) / self.regression.sizes
        return self.series.nodes[np.argmax(misses.max(axis=1) / gaps.min(axis=1))]

    def most_uncertain(self, candidates: np.ndarray, count: int) -> list[int]:
        """Each is where the relative error would be largest, once the earlier ones were solved.

        It is weighted by the distance from the nearest solve, since two close ones would vouch
        for each other, and leave a gap in which a kink could hide.
        """
        series, chosen = self.series, []
        missed, shares = series.misses(candidates)
        root = np.hstack([missed, shares * series.noise])  # of the errors' covariance
        weights = (self.relative_errors(candidates) + 1e-30) / np.linalg.norm(root, axis=1)
        noise = shares**2 @ series.noise / np.sum(shares**2, axis=1)
        angles, known = (np.arccos(series.ranges.to_unit(x)) for x in (candidates, series.nodes))
        gaps = distances(angles, known).min(axis=1) + 1e-9
        for _ in range(min(count, len(candidates))):
            errors = weights * np.linalg.norm(root, axis=1)
            chosen.append(k := int(np.argmax(errors * gaps ** (1 / len(series.ranges)))))
            gaps = np.minimum(gaps, np.linalg.norm(angles - angles[k], axis=1) + 1e-9)
            spread, weights[k] = np.hypot(np.linalg.norm(root[k]), noise[k]), -1
            root = root - np.outer(root @ root[k], root[k]) / (spread * (spread + noise[k]))
        return chosen

    @cached_property
    def _pooled(self) -> Series:
        """For errors alone, in the units that were fitted, with a column for each output."""
        series, names = self.series, ("cover", "scatter", "errors", "floor")
        changes = {name: by_output(getattr(series, name), self.widths) for name in names}
        return self._with(base=np.zeros(len(self.widths)), **changes).series

    def _sizes_at(self, numbers: np.ndarray) -> np.ndarray:
        """A geometric mean of those of the nearest solves."""
        return np.exp(self.series.near(numbers, np.log(self.regression.sizes)))

    def _with(self, **changes: Any) -> "Piece":
        series = replace(self.series, **changes)
        return replace(self, regression=replace(self.regression, series=series))


def in_the_gaps(ranges: Ranges, known: np.ndarray, candidates: np.ndarray, count: int) -> list[int]:
    """Each is the farthest from the `known` numbers and from the earlier ones.

    Distances are between angles arccos x, in which Chebyshev's points are evenly spaced.
    """
    angles = np.arccos(ranges.to_unit(candidates))
    chosen: list[int] = []
    gaps = distances(angles, np.arccos(ranges.to_unit(known))).min(axis=1, initial=np.inf)
    while len(chosen) < count and gaps.max(initial=0) > 0:
        chosen.append(k := int(np.argmax(gaps)))
        gaps = np.minimum(gaps, np.linalg.norm(angles - angles[k], axis=1))
    return chosen
