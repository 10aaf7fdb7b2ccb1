"""Tunes a model to one problem until the estimated error is small enough."""

import logging
import time
from functools import partial
from typing import Any

import numpy as np

from ..cells.layout import LATENTS
from ..config import Fast
from ..errors import DivergenceError
from ..family.base import Problem
from ..methods.nearest import starting_latent
from ..methods.newton.descent import State
from ..methods.newton.effort import moves_whole
from ..methods.newton.latent import tune_latent
from ..methods.newton.tuner import Attempt, Tuner
from ..problems.system import System
from ..runtime.progress import progress_bar
from ..runtime.seeding import generator
from .advice import unfamiliar
from .careful import CarefulTuner
from .report import Report
from .request import Request
from .solution import Solution
from .trained import Trained
from .verdict import MARGIN, Verdict, finite, is_constant

_LOG = logging.getLogger(__name__)
_WARM_UP_STEPS, _WARM_UP_DENSITY = 5, 0.2


def solve(
    model: Trained, problem: Problem, request: Request, device: str, *, is_quiet: bool = False
) -> Solution:
    warnings = objections(model, problem)
    for warning in () if is_quiet else warnings:
        _LOG.warning("Outside what the model saw: %s", warning)
    system = System(model.experiment, model.network(device), [problem.task])
    optimizer = optimizer_for(system, request)
    budget = request.budget if request.tunes_weights and not is_constant(problem) else 0
    mad: Any = model.method(device) if budget and optimizer != "lm" else None

    def clock() -> float:
        return time.monotonic() - (mad.objective.compile_seconds if mad else 0.0)

    began = clock()
    tuner = CarefulTuner(
        goal=MARGIN * request.tolerance, budget=budget, key=["solve", request.seed]
    )
    if mad is None:
        start, failure = warm_start(model, system, request.seed, is_final=not budget), ""
        with progress_bar("MAD-LM", None) as bar:
            tuner.on_step = lambda *_: bar.update()
            attempt = tuner.tune(system, start)
    else:
        start = mad.start(model.weights, model.seen, problem.task)
        attempt, failure = _by_descent(tuner, system, start, mad, request.seed, optimizer)
    verdict = Verdict.of(attempt, problem, request, is_unfamiliar=bool(warnings), failure=failure)
    effort = {"seconds": clock() - began, "steps": tuner.steps, "optimizer": optimizer}
    if mad:
        effort |= {"device": mad.objective.runtime.device, "backend": mad.objective.runtime.backend}
    return solution_of(
        model, problem, request, attempt, verdict, device, warnings=warnings, **effort
    )


def objections(model: Trained, problem: Problem) -> tuple[str, ...]:
    """The ways in which a problem lies outside what the model saw."""
    return () if is_constant(problem) else tuple(unfamiliar(model, problem.task))


def solution_of(
    model: Trained,
    problem: Problem,
    request: Request,
    attempt: Attempt,
    verdict: Verdict,
    device: str,
    /,
    **facts: Any,
) -> Solution:
    """`facts` are the fields of the `Report` that tell how the work went."""
    system, vector, runtime = attempt.system, attempt.state.vector, attempt.system.network.runtime
    residuals = [
        0.0 if is_constant(problem) else finite(loss**0.5)
        for loss in system.losses(vector, is_balanced=False)
    ]
    facts = {"device": runtime.device, "backend": runtime.backend} | facts
    report = Report(
        **vars(verdict),
        **facts,
        method=request.method,
        calibrated=False,
        tolerance=request.tolerance,
        residuals=dict(zip(model.experiment.names, residuals, strict=True)),
        seed=request.seed,
    )
    adapted = model.rescaled(system.experiment.scales)
    return Solution(adapted, problem, vector, report, device, attempt.estimate.direction)


def optimizer_for(system: System, request: Request) -> str:
    """Least squares wins, except on a multi-scale network of which only a part could move."""
    if request.optimizer != "auto":
        return request.optimizer
    is_multi_scale = len(system.experiment.config.network.input_factors) > 1
    return "soap" if is_multi_scale and not moves_whole(system) else "lm"


def warm_start(model: Trained, system: System, seed: int, *, is_final: bool = False) -> np.ndarray:
    """MAD-L from the nearest task. A rough one is enough unless it `is_final`."""
    steps, density = (model.config.fast or Fast()).latent.steps, 1.0
    if not is_final:
        steps, density = min(steps, _WARM_UP_STEPS), _WARM_UP_DENSITY
    z = starting_latent(model.experiment, model.weights[LATENTS], model.seen, *system.tasks)
    start = system.layout.join({**model.weights, LATENTS: z}, float)
    return tune_latent(system, start, steps, density, generator("solve", seed, "latent"))


def _by_descent(
    tuner: Tuner, system: System, start: np.ndarray, mad: Any, seed: int, optimizer: str
) -> tuple[Attempt, str]:
    """The best round, and what ended the rounds if they diverged."""
    from .rounds import rounds  # imports MindSpore

    def judged(vector: np.ndarray) -> Attempt:
        state = State.at(system, vector)
        return Attempt(system, state, partial(tuner.judge, system, state))

    attempts: list[Attempt] = []
    latest, failure = start, ""
    try:
        for done in rounds(mad, start, system.tasks[0], tuner.budget, seed, optimizer):
            latest, tuner.steps = done.vector, done.steps
            if done.steps:
                attempts.append(judged(latest))
                if attempts[-1].estimate.over_rise <= tuner.goal:
                    break
    except DivergenceError as error:
        failure = f"Tuning diverged, and the best state before that is kept. {error}"
    best = min(attempts or [judged(latest)], key=lambda attempt: attempt.badness)
    has_stalled = (
        len(attempts) > 1 and attempts[-2].estimate.strict < 1.1 * attempts[-1].estimate.strict
    )
    return best.ending(has_marched=False, has_stalled=has_stalled), failure
