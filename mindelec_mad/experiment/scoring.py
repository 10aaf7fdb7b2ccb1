"""Errors against reference solutions. Only this module asks a family for one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..family.base import Task
from ..runtime import Array
from ..runtime.seeding import generator

if TYPE_CHECKING:
    from .objective import Objective

_CURVE_POINTS = 4096
_MOST_LIKELY_OUTPUTS = 10  # a longer last axis is more likely one of the grid


def relative_l2(
    prediction: np.ndarray, reference: np.ndarray, *, outputs: int | None = None
) -> np.ndarray:
    """One task's error in each field. Both arrays are [..., outputs], also for a single output.

    Any other layout would give another number, so it is refused.
    """
    shape = np.shape(reference)
    if np.shape(prediction) != shape:
        raise InputError(
            f"The prediction has the shape {list(np.shape(prediction))}, and the reference "
            f"{list(shape)}. Give both as [..., outputs], with the axes in the same order."
        )
    if len(shape) < 2 or shape[-1] != (outputs or min(shape[-1], _MOST_LIKELY_OUTPUTS)):
        raise InputError(
            f"Arrays of the shape {list(shape)} do not end in an axis of {outputs or 'a few'} "
            "outputs. Add one, as in u[..., None], or state their number as outputs=."
        )
    error, size = (
        np.linalg.norm(x.reshape(-1, x.shape[-1]), axis=0)
        for x in (prediction - reference, reference)
    )
    return error / np.where(size > 0, size, 1.0)


def mean_and_ci95(errors: Sequence[float] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean over the first axis and the half-width of its 95% interval, by Student's t."""
    from scipy.special import stdtrit

    samples = np.asarray(errors, float)
    count = len(samples)
    if count < 2:
        return samples.mean(axis=0), np.zeros(samples.shape[1:])
    return samples.mean(axis=0), stdtrit(count - 1, 0.975) * samples.std(
        axis=0, ddof=1
    ) / count**0.5


def summary(errors: np.ndarray) -> dict[str, Any]:
    """`mean_l2`, `ci95` and `per_task`, from errors [tasks, outputs]. One task has no interval."""
    per_task = errors.mean(axis=1)
    mean, ci95 = mean_and_ci95(per_task)
    return {
        "mean_l2": float(mean),
        "ci95": float(ci95) if len(per_task) > 1 else np.nan,
        "per_task": per_task.tolist(),
    }


class Scorer:
    """Scores any weights on one task."""

    def __init__(self, objective: "Objective", task: Task) -> None:
        family = objective.experiment.family
        self.objective, self.task = objective, task
        self.points, self.reference = family.grid(task), objective.experiment.reference(task)
        self._relative_l2 = partial(relative_l2, outputs=len(family.outputs))

    def errors(self, vector: Array) -> np.ndarray:
        """Each field's error on the whole grid; NaN without a reference."""
        if self.reference is None:
            return np.full(len(self.objective.experiment.family.outputs), np.nan)
        prediction = self.objective.evaluate(vector, self.task, self.points)
        return self._relative_l2(prediction, self.reference)

    def for_curves(self) -> Callable[[Array], float] | None:
        """A quick estimate of the mean of `errors`, from a sample of the grid."""
        if self.reference is None:
            return None
        points = self.points.reshape(-1, self.points.shape[-1])
        reference = self.reference.reshape(len(points), -1)
        # Half of the sample goes where the fields are large, such as next to a source.
        squares = np.abs(reference) ** 2
        energy = np.sum(squares / (np.sum(squares, axis=0) + 1e-300), axis=1, dtype=float)
        chance = 1 / len(points) + energy / reference.shape[1]
        rows = generator("curves").choice(len(points), _CURVE_POINTS, p=chance / chance.sum())
        weights = chance[rows, None] ** -0.5

        def estimate(vector: Array) -> float:
            prediction = self.objective.evaluate(vector, self.task, points[rows])
            return float(self._relative_l2(weights * prediction, weights * reference[rows]).mean())

        return estimate
