"""Tunes a model to one problem until the estimated error is small enough."""

import logging
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ..config import VARIANT_TUNES_WEIGHTS, Positive, Record, Steps
from ..errors import DivergenceError, InputError
from ..family.base import Problem, Task
from ..inputs.validation import validate
from .report import Report
from .solution import Solution
from .trained import Trained

_LOG = logging.getLogger(__name__)
# An estimate may be half of the true error, so tuning aims that much lower.
_MARGIN = 0.5


class Request(Record):
    method: Literal["mad-l", "mad-lm"]
    tolerance: Positive
    budget: Steps
    seed: int = Field(ge=0, lt=2**63)

    @property
    def tunes_weights(self) -> bool:
        return VARIANT_TUNES_WEIGHTS[self.method]

    @classmethod
    def checked(cls, model: Trained, **options: Any) -> "Request":
        """Options that are None take the model's defaults."""
        if not model.config.traits.learns_latents:
            raise InputError(f"This is a {model.config.method} model. Train one with --method mad.")
        defaults = {"tolerance": model.family.tolerance, "budget": model.config.solve.budget}
        given = {key: value for key, value in options.items() if value is not None}
        return validate(cls, defaults | given, "solve")


def solve(model: Trained, problem: Problem, request: Request, device: str) -> Solution:
    task, units = problem.task, problem.units
    warnings = [] if units.scale == 0 else _unfamiliar(model, task)
    for warning in warnings:
        _LOG.warning("Outside what the model saw: %s", warning)

    mad: Any = model.method(device)
    from .rounds import rounds

    start = mad.start(model.weights, model.seen, task)
    budget = request.budget if request.tunes_weights and units.scale else 0
    states, failure, sensitivity = [], "", model.family.sensitivity(task)
    try:
        for state in rounds(mad, start, task, budget, request.seed):
            states.append((sensitivity * _estimate(model, state.variant, state.losses), state))
            # Judged without the offset: a large mean must not excuse a poor variation.
            if state.steps and states[-1][0] <= _MARGIN * request.tolerance:
                break
    except DivergenceError as error:
        failure = str(error)

    estimate, best = min(states, key=lambda pair: pair[0])
    estimate *= _share_of_variation(mad.objective, best.vector, problem)
    estimate = estimate if units.scale else 0.0
    converged = bool(estimate <= request.tolerance)
    report = Report(
        method=request.method,
        converged=converged,
        estimated_error=_finite(estimate),
        calibrated=best.variant in model.manifest.calibration,
        tolerance=request.tolerance,
        seconds=states[-1][1].seconds,
        steps=states[-1][1].steps,
        residuals={
            name: _finite(loss**0.5) if units.scale else 0.0
            for name, loss in zip(model.experiment.names, best.losses, strict=True)
        },
        warnings=tuple(warnings),
        advice="" if converged else _advice(request, failure, is_unfamiliar=bool(warnings)),
        seed=request.seed,
        device=mad.objective.runtime.device,
        backend=mad.objective.runtime.backend,
    )
    return Solution(model, problem, best.vector, report, device)


def _estimate(model: Trained, variant: str, losses: np.ndarray) -> float:
    names, factors = model.experiment.names, model.manifest.calibration.get(variant)
    weights = [factors.get(name, 1.0) for name in names] if factors else model.experiment.weights
    return float(np.nan_to_num(np.sqrt(losses @ weights), nan=np.inf, posinf=np.inf))


def _share_of_variation(objective: Any, vector: np.ndarray, problem: Problem) -> float:
    """What turns an error relative to the inner field into one relative to the user's."""
    if problem.units.offset == 0:
        return 1.0
    points = objective.experiment.family.grid(problem.task)
    inner = objective.evaluate(vector, problem.task, points)
    scale = np.linalg.norm(problem.units.from_field(inner))
    return float(abs(problem.units.scale) * np.linalg.norm(inner) / scale)


def _unfamiliar(model: Trained, task: Task) -> list[str]:
    """The family's own objections, or else whether the task is far from all of S1."""
    objections = model.family.unfamiliar(task)
    if objections or model.family.latent_start == "mean":  # such tasks have no distance
        return objections
    seen, description = model.seen, model.experiment.describe(task)
    if description.shape != seen.shape[1:]:
        raise InputError(
            f"The task has {description.size} numbers, and this model's have {seen.shape[1]}."
        )
    low, high = seen.min(axis=0), seen.max(axis=0)
    slack = (0.1 + 2 / len(seen)) * np.maximum(high - low, 0.1 * np.max(high - low)) + 1e-6
    if len(seen) > 1 and np.any((description < low - slack) | (description > high + slack)):
        return ["the task is unlike every pre-training task."]
    return []


def _advice(request: Request, failure: str, is_unfamiliar: bool) -> str:
    if failure:
        return f"Tuning diverged, and the best state before that is kept. {failure}"
    step = f"--budget {4 * request.budget or 2000}" if request.tunes_weights else "--method mad-lm"
    retrain = ", or pre-train on tasks like this one" if is_unfamiliar else ""
    return f"Try {step}, or accept a larger --tolerance{retrain}."


def _finite(number: float) -> float | None:
    return float(number) if np.isfinite(number) else None
