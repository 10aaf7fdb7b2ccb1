"""Distances between tasks, and the latent vector that a new task starts from."""

import numpy as np

from ..family.base import Task
from .experiment import Experiment


def starting_latent(
    experiment: Experiment, latents: np.ndarray, seen: np.ndarray, task: Task
) -> np.ndarray:
    """The z [1, latent] of the nearest task in S1, or the mean z where tasks have no distance."""
    if experiment.family.latent_start == "mean":
        return latents.mean(axis=0, keepdims=True)
    differences = seen - experiment.describe(task)
    if experiment.scales:  # the task's numbers are in the user's units too
        differences = differences / spreads(seen)
    return latents[[np.argmin(np.linalg.norm(differences, axis=1))]]


def standardised(descriptions: np.ndarray) -> np.ndarray:
    """Tasks' descriptions [tasks, numbers] with each number's mean and unit taken out."""
    return (descriptions - descriptions.mean(axis=0, dtype=float)) / spreads(descriptions)


def spreads(descriptions: np.ndarray) -> np.ndarray:
    """Each number's deviation over the tasks; infinite for one that they all share."""
    deviations = descriptions.std(axis=0, dtype=float)
    return np.where(deviations > 1e-6 * np.abs(descriptions).max(axis=0), deviations, np.inf)
