"""The Levenberg–Marquardt step, for the weights and for z alike, with chord corrections.

The corrections do the work of geodesic acceleration (Transtrum and Sethna, 2012), from residuals
alone.

All large products go through SciPy's BLAS. NumPy has another copy, whose idle threads would spin
on the same cores.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .settings import SETTINGS

_DAMPING = SETTINGS.damping


class Equations(ABC):
    """min ‖J δ − r‖² + λ ‖δ‖², for one J and any r."""

    dampings: tuple[float, ...]  # that an estimate tries in turn, from the least that J can bear
    _unit: float  # the mean diagonal of JᵀJ, which takes a damping to λ

    def __init__(self, jacobian: np.ndarray) -> None:
        from scipy.linalg import blas, lapack

        self._blas, self._lapack = blas, lapack
        self._transposed = jacobian.T  # Fortran's order, without a copy
        self.damping = np.nan

    @property
    def penalty(self) -> float:
        """λ itself."""
        return self.damping * self._unit

    def times(self, step: np.ndarray) -> np.ndarray:
        """J δ."""
        return self._blas.dgemv(1.0, self._transposed, step, trans=True)

    @abstractmethod
    def factorise(self, damping: float) -> None: ...

    @abstractmethod
    def fit(self, rows: np.ndarray) -> np.ndarray:
        """The δ for which J δ comes closest to `rows`."""

    @abstractmethod
    def amplify(self, direction: np.ndarray) -> np.ndarray:
        """λ (JᵀJ + λ)⁻¹ δ, which keeps the part of δ that J hardly sees."""


class NormalEquations(Equations):
    """(JᵀJ + λ) δ = Jᵀr. With fewer rows than columns it works with JJᵀ, which is then smaller."""

    dampings = SETTINGS.estimation.dampings

    def __init__(self, jacobian: np.ndarray) -> None:
        super().__init__(jacobian)
        rows, columns = jacobian.shape
        self._is_wide = rows < columns
        self._gram = self._blas.dsyrk(1.0, self._transposed, trans=self._is_wide, lower=True)
        self._unit = np.trace(self._gram) / columns + np.finfo(float).tiny
        self._factor = np.empty_like(self._gram)

    def factorise(self, damping: float) -> None:
        """Raises the damping if rounding leaves the matrix indefinite."""
        if damping == self.damping:
            return
        for self.damping in damping * 10.0 ** np.arange(20):
            self._factor[...] = self._gram
            self._factor[np.diag_indices_from(self._gram)] += self.penalty
            _, failure = self._lapack.dpotrf(
                self._factor, lower=True, clean=False, overwrite_a=True
            )
            if not failure:
                return

    def fit(self, rows: np.ndarray) -> np.ndarray:
        if self._is_wide:
            return self._blas.dgemv(1.0, self._transposed, self._solve(rows))
        return self._solve(self._blas.dgemv(1.0, self._transposed, rows))

    def amplify(self, direction: np.ndarray) -> np.ndarray:
        if self._is_wide:
            return direction - self.fit(self.times(direction))
        return self.penalty * self._solve(direction)

    def _solve(self, right: np.ndarray) -> np.ndarray:
        half = self._blas.dtrsv(self._factor, right, lower=True)
        return self._blas.dtrsv(self._factor, half, lower=True, trans=True)


@dataclass(frozen=True)
class Step:
    change: np.ndarray | None  # None if no trial lowered the loss
    damping: float  # for the next step
    residuals: np.ndarray  # after it


def damped_step(
    equations: Equations,
    residuals: np.ndarray,
    residuals_after: Callable[[np.ndarray], np.ndarray],
    damping: float,
) -> Step:
    """Raise the damping until a step lowers the loss on the points that it was made from."""
    loss = _loss(residuals)
    for _ in range(_DAMPING.trials):
        equations.factorise(damping)
        change = -equations.fit(residuals)
        predicted = residuals + equations.times(change)
        after = residuals_after(change)
        for _ in range(_DAMPING.chords):
            # Bend the step back onto the linear model's prediction, with the same Cholesky factor.
            if not _DAMPING.chord_above * _loss(predicted) < _loss(after) < np.inf:
                break
            bent = change - equations.fit(after - predicted)
            if not _loss(bent_after := residuals_after(bent)) < _loss(after):
                break
            is_worth_more = _loss(bent_after) < _DAMPING.chord_gain * _loss(after)
            change, after = bent, bent_after
            if not is_worth_more:
                break
        if _loss(after) < loss:
            gain = (loss - _loss(after)) / max(loss - _loss(predicted), 1e-300)
            factor = next(factor for bound, factor in _DAMPING.by_gain if gain > bound or not bound)
            return Step(change, max(equations.damping * factor, _DAMPING.least), after)
        damping = equations.damping * _DAMPING.growth
    return Step(None, min(damping, _DAMPING.most), residuals)


def _loss(residuals: np.ndarray) -> float:
    with np.errstate(over="ignore"):
        return float(np.sum(residuals * residuals))
