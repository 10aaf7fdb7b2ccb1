"""A solve by gradient descent alone, for a model that least squares cannot serve.

The error estimate is a least-squares step too, so the whole budget is spent and nothing is claimed.
"""

from typing import Any

import numpy as np

from ..collocation.sampler import RegionSampler
from ..errors import DivergenceError
from ..family.base import Problem
from ..optim.records import Watch
from ..runtime.seeding import generator
from .measuring.measure import measure_named
from .report import Report
from .request import Request
from .solution import Solution
from .trained import Trained
from .verdict import finite, is_constant


def solve_unestimated(
    model: Trained, problem: Problem, request: Request, device: str, warnings: tuple[str, ...]
) -> Solution:
    method, choice = model.method(device), request.choice(model)
    assert choice.stage
    stage = choice.stage.model_copy(update={"steps": 0 if is_constant(problem) else request.budget})
    start, watch = method.start(model.weights, model.seen, problem.task), Watch(request.method)
    try:
        key, weights = ("solve", request.seed), request.tunes_weights
        run = method.fit(start, [problem.task], stage, key, watch, weights=weights, latents=True)
        vector, steps, seconds, failure = run.vector, stage.steps, run.seconds, ""
    except DivergenceError as error:
        vector, steps, seconds = start, 0, 0.0
        failure = f"Tuning diverged, and the untuned field is kept. {error}"
    facts: dict[str, Any] = {"seconds": seconds, "steps": steps, "warnings": warnings}
    facts |= {"optimizer": choice.optimizer, "optimizer_reason": choice.reason}
    return unestimated_solution(model, problem, request, vector, device, failure, **facts)


def unestimated_solution(
    model: Trained,
    problem: Problem,
    request: Request,
    vector: np.ndarray,
    device: str,
    failure: str = "",
    **facts: Any,
) -> Solution:
    """`facts` are the fields of the `Report` that tell how the work went."""
    objective, is_exact = model.method(device).objective, is_constant(problem)
    advice = failure or (
        f"There is no error estimate for {model.config.beyond_least_squares}. Judge the field by "
        "its residuals, or by --check where the family has a reference."
    )
    residuals = {}
    for term in model.experiment.terms:
        region = RegionSampler.of(term.for_task(problem.task).as_written(), problem.task)
        sample = region.sample([problem.task], region.count(1.0), generator("losses"), None)
        values = objective.values(vector, term.streams, sample.features)
        square = np.sum(sample.replay(values).residuals ** 2 * sample.measure)
        residuals[term.name] = 0.0 if is_exact else finite(square**0.5)
    report = Report(
        **facts,
        method=request.method,
        converged=is_exact,
        estimated_error=0.0 if is_exact else None,
        advice="" if is_exact else advice,
        calibrated=False,
        tolerance=request.tolerance,
        residuals=residuals,
        seed=request.seed,
        device=objective.runtime.device,
        backend=objective.runtime.backend,
    )
    solution = Solution(model, problem, vector, report, device)
    quantities = measure_named(solution.measured_fields, request.tolerance)
    solution.report = report.model_copy(update={"quantities": quantities})
    return solution
