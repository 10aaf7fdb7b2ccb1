"""Levenberg–Marquardt, for least squares in a few dozen unknowns."""

from collections.abc import Callable, Iterator

import numpy as np

# From z to [J r]ᵀ[J r], which holds JᵀJ, Jᵀr and the cost rᵀr.
Gram = Callable[[np.ndarray], np.ndarray]


def levenberg_marquardt(gram_at: Gram, start: np.ndarray, ridge: float) -> Iterator[np.ndarray]:
    """Minimise ‖r(z)‖² + ridge · ‖z‖². Yields the best z after each trial, until none helps."""
    z, gram, damping, stalled = start, gram_at(start), 1e-3, 0
    identity = np.eye(len(z))
    while np.isfinite(gram).all() and damping < 1e6 and stalled < 3:
        curvature = gram[:-1, :-1] + ridge * identity
        scale = np.trace(curvature) / len(z) + 1e-30
        trial = z - np.linalg.solve(
            curvature + damping * scale * identity, gram[:-1, -1] + ridge * z
        )
        trial_gram = gram_at(trial)
        cost, trial_cost = gram[-1, -1] + ridge * z @ z, trial_gram[-1, -1] + ridge * trial @ trial
        if trial_cost < cost:
            z, gram, damping = trial, trial_gram, max(damping / 3, 1e-8)
        else:
            damping *= 4
        yield z
        stalled = stalled + 1 if abs(cost - trial_cost) < 2e-3 * cost else 0
