"""What pictures and result files need to know of a solution."""

from typing import Protocol

import numpy as np

from .base import Family, Problem


class Verdict(Protocol):
    @property
    def converged(self) -> bool: ...

    @property
    def estimated_error(self) -> float | None: ...


class Solved(Protocol):
    """Points [..., dimensions] and fields [..., outputs] are in the user's units."""

    family: Family
    problem: Problem

    @property
    def report(self) -> Verdict: ...

    @property
    def grid(self) -> np.ndarray: ...

    @property
    def fields(self) -> np.ndarray: ...

    @property
    def has_error_estimate(self) -> bool: ...

    def errors_at(self, points: np.ndarray) -> np.ndarray: ...

    def signed_errors_at(
        self, points: np.ndarray, derivative: str = "value", part: int | None = None
    ) -> np.ndarray: ...

    def fields_at(
        self, points: np.ndarray, derivative: str = "value", part: int | None = None
    ) -> np.ndarray: ...
