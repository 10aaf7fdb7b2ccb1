"""Least squares by QR, for the linear block, whose columns are all but dependent.

Forming JᵀJ would square its condition number, and lose half of the digits.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from .settings import SETTINGS
from .step import Equations

_PANEL = 96  # columns that LAPACK reflects at once


class OrthogonalFactor(Equations):
    """J = QR, and then a second factor for R over √λ I, which is cheap to make again."""

    def __init__(self, jacobian: np.ndarray) -> None:
        super().__init__(jacobian)
        self._panel = min(_PANEL, columns := jacobian.shape[1])
        self._reflectors = self._lapack.dgeqrt(self._panel, jacobian)[:2]
        self._plain = np.asfortranarray(np.triu(self._reflectors[0][:columns]))
        self._unit = np.sum(self._plain**2) / columns + np.finfo(float).tiny

        self.dampings = SETTINGS.block.dampings

    def regularise(self, rows: np.ndarray, size: float) -> None:
        """Take the ridge at which coefficients of that norm cost a share of the least residual.

        Noise in the rows, as from the facets of a curve, would otherwise be fitted by huge
        coefficients that cancel on the points alone (MacKay, 1992).
        """
        left = np.sum(self._reflected(rows)[len(self._plain) :] ** 2)
        damping = max(SETTINGS.block.ridge * left / size**2 / self._unit, self.dampings[0])
        self.dampings = tuple(damping * own / self.dampings[0] for own in self.dampings)
        self.factorise(damping)

    def factorise(self, damping: float) -> None:
        if damping != self.damping:
            self.damping, columns = damping, len(self._plain)
            ridge = np.zeros((columns, columns), order="F")
            np.fill_diagonal(ridge, np.sqrt(self.penalty))
            self._factor, *self._ridge, _ = self._lapack.dtpqrt(
                columns, min(32, columns), self._plain, ridge, overwrite_b=True
            )

    def fit(self, rows: np.ndarray, origin: np.ndarray | None = None) -> np.ndarray:
        """The δ for which J δ comes closest to `rows`. The ridge pulls it towards `origin`."""
        return self._blas.dtrsv(self._factor, self._projected(rows, origin))

    def amplify(self, direction: np.ndarray) -> np.ndarray:
        half = self._blas.dtrsv(self._factor, direction, trans=True)
        return self.penalty * self._blas.dtrsv(self._factor, half)

    def gains(self, rows: np.ndarray, ends: Sequence[int]) -> list[float]:
        """What each run of columns alone takes from ‖rows‖², after those before the first run."""
        first = ends[0]
        target, gains = self._projected(rows)[first:], []
        for start, end in itertools.pairwise(ends):
            own = np.column_stack([self._factor[first:end, start:end], target[: end - first]])
            reflected = self._lapack.dgeqrt(min(32, end - start), own)[0]
            gains.append(float(np.sum(reflected[: end - start, -1] ** 2)))
        return gains

    def _reflected(self, rows: np.ndarray) -> np.ndarray:
        return self._lapack.dgemqrt(*self._reflectors, rows[:, None], trans="T")[0]

    def _projected(self, rows: np.ndarray, origin: np.ndarray | None = None) -> np.ndarray:
        columns = len(self._plain)
        top = self._reflected(rows)[:columns]
        pull = np.zeros(columns) if origin is None else np.sqrt(self.penalty) * origin
        return self._lapack.dtpmqrt(columns, *self._ridge, top, pull[:, None], trans="T")[0][:, 0]
