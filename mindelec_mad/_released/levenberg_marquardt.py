"""Least squares from a Gram matrix, over the engine's one step."""

from collections.abc import Callable, Iterator

import numpy as np

from ..collocation.settings import SETTINGS
from ..collocation.step import NormalEquations, damped_step

# From z to [J r]ᵀ[J r], which holds JᵀJ, Jᵀr and the cost rᵀr.
Gram = Callable[[np.ndarray], np.ndarray]


def levenberg_marquardt(gram_at: Gram, start: np.ndarray, ridge: float) -> Iterator[np.ndarray]:
    """Minimise ‖r(z)‖² + ridge · ‖z‖². Yields z after each step, until none helps."""

    def with_ridge(z: np.ndarray) -> np.ndarray:
        both = np.column_stack([np.eye(len(z)), z])
        return gram_at(z) + ridge * both.T @ both

    def rows_after(change: np.ndarray) -> np.ndarray:
        # A Gram matrix gives only their length.
        return np.append(np.zeros(len(z)), np.sqrt(with_ridge(z + change)[-1, -1]))

    z, damping = start, SETTINGS.latent.first_damping
    while np.isfinite(gram := with_ridge(z)).all():
        values, vectors = np.linalg.eigh(gram)
        both = np.linalg.qr((vectors * np.sqrt(np.abs(values))).T)[1]  # has that Gram matrix
        step = damped_step(NormalEquations(both[:, :-1].copy()), both[:, -1], rows_after, damping)
        z, damping = z if step.change is None else z + step.change, step.damping
        yield z
        if step.change is None:
            return
