"""Learns, on validation tasks, how large an error goes with given residuals."""

import itertools
from collections import defaultdict

import numpy as np

from ..errors import DivergenceError
from ..experiment.scoring import Scorer
from ..methods.mad import Mad
from ..runtime.progress import progress_bar
from ..solving.trained import Trained
from .rounds import rounds

_COVERED = 0.8  # the share of validation errors that lie under their estimate


def calibrate(mad: Mad, model: Trained) -> dict[str, dict[str, float]]:
    """For each variant, factors with  error² ≈ Σ factor · mean square;  none without references."""
    experiment, settings = mad.experiment, mad.config.solve
    samples = defaultdict(list)
    with progress_bar("calibrating", settings.calibration_tasks, unit="task") as bar:
        for task in experiment.tasks("validation", settings.calibration_tasks):
            scorer = Scorer(mad.objective, task)
            if scorer.reference is None:
                return {}
            start = mad.start(model.weights, model.seen, task)
            try:
                for state in itertools.islice(rounds(mad, start, task, settings.budget, 0), 2):
                    error = scorer.errors(state.vector).mean() / experiment.family.sensitivity(task)
                    samples[state.variant].append([error, *state.losses])
            except DivergenceError:
                pass  # such a task would get no estimate either
            bar.update()
    return {
        variant: dict(
            zip(experiment.names, fit_factors(np.array(rows), experiment.weights), strict=True)
        )
        for variant, rows in samples.items()
    }


def fit_factors(samples: np.ndarray, weights: list[float]) -> list[float]:
    """From rows of (error, mean squares). With few rows the factors follow the loss weights."""
    from scipy.optimize import least_squares

    errors, losses = np.maximum(samples[:, 0], 1e-12), samples[:, 1:] * weights + 1e-30

    def misfits(logs: np.ndarray) -> np.ndarray:
        return np.log(errors) - 0.5 * np.log(losses @ np.exp(logs))

    logs = least_squares(
        lambda logs: np.append(misfits(logs), 0.3 * (logs - logs.mean())), np.zeros(len(weights))
    ).x
    return (weights * np.exp(logs + 2 * np.quantile(misfits(logs), _COVERED))).tolist()
