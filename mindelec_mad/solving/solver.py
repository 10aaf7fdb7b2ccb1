"""Tunes a model to one problem until the estimated error is small enough."""

import logging
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ..cells.layout import LATENTS
from ..collocation.attempt import Attempt, better
from ..collocation.latent import LatentProblem, configured_points, tune_latent
from ..collocation.one_task import solve_one
from ..collocation.settings import SETTINGS
from ..collocation.starts import PLAIN, fresh
from ..collocation.system import System
from ..collocation.tuner import Tuner
from ..experiment.choice import Choice
from ..experiment.nearest import starting_latent
from ..family.base import Problem
from ..family.overlaps import slivers
from ..losses.places import chosen_places, in_words
from ..runtime import Runtime
from ..runtime.progress import progress_bar
from ..runtime.seeding import generator
from ..storage.windows import Window
from .advice import unfamiliar
from .first_order import tune_first_order
from .report import Report
from .request import Request
from .solution import Solution
from .trained import Trained
from .unestimated import solve_unestimated
from .verdict import MARGIN, Verdict, finite, is_constant

_LOG = logging.getLogger(__name__)
_FURTHER_RUNS = 4  # for the quantities' sake
_AIM = 0.2  # of the tolerance; a derivative gains more slowly than the field
_BOLDEST = 1e-4  # the most by which one run lowers the goal


def solve(
    model: Trained, problem: Problem, request: Request, device: str, *, is_quiet: bool = False
) -> Solution:
    warnings = objections(model, problem)
    for warning in () if is_quiet else warnings:
        _LOG.warning("Outside what the model saw: %s", warning)
    overlaps = [] if is_quiet else slivers(model.family, problem.task)
    for sentence in overlaps:
        _LOG.warning(sentence)
    if model.config.beyond_least_squares:
        return solve_unestimated(model, problem, request, device, (*warnings, *overlaps))
    system = System(model.experiment, model.network(device), [problem.task])
    choice, tuner = request.choice(model), tuner_for(request)
    if not request.tunes_weights or is_constant(problem):
        tuner.budget = 0
    stage = choice.stage if tuner.budget else None
    if stage and not model.is_trained:
        system, state = fresh(system, PLAIN, generator(*tuner.key, "fresh"))
        model = model.rescaled(system.experiment.scales)
    objective = model.method(device).objective if stage else None

    def clock() -> float:
        return time.monotonic() - (objective.compile_seconds if objective else 0.0)

    began = clock()
    is_final = bool(stage) or not tuner.budget
    start = warm_start(model, system, request.seed, is_final=is_final) if model.is_trained else None
    if stage:
        start = state.vector if start is None else start
        attempt, failure = tune_first_order(tuner, system, start, model.method(device), stage)
    else:
        with progress_bar("MAD-LM" if model.is_trained else "solving", None) as bar:
            tuner.on_count = bar.update
            attempt, failure = solve_one(tuner, system, start), ""
    verdict = Verdict.of(attempt, problem, request, is_unfamiliar=bool(warnings), failure=failure)
    attempt, verdict = for_the_quantities(model, problem, request, device, tuner, attempt, verdict)
    effort: dict[str, Any] = {"seconds": clock() - began, "steps": tuner.steps}
    effort |= effort_of(model, choice, device, tuner.steps)
    return solution_of(
        model, problem, request, attempt, verdict, device, warnings=(*warnings, *overlaps), **effort
    )


def for_the_quantities(
    model: Trained,
    problem: Problem,
    request: Request,
    device: str,
    tuner: Tuner,
    attempt: Attempt,
    verdict: Verdict,
) -> tuple[Attempt, Verdict]:
    """Go on with ever lower goals, until the quantities meet the tolerance or stop gaining.

    The tuner counts the steps, and keeps the last goal, which may serve a like problem.
    """
    stage = request.choice(model).stage if verdict.shortfall > 1 else None
    for run in range(_FURTHER_RUNS):
        if verdict.shortfall <= 1 or tuner.steps >= tuner.budget or not request.tunes_weights:
            break
        reached = min(attempt.estimate.error_over_variation, tuner.goal)
        tuner.goal = reached * max(_AIM / verdict.shortfall, _BOLDEST)
        own = Tuner(
            goal=tuner.goal,
            budget=tuner.budget - tuner.steps,
            key=(*tuner.key, run),
            is_robust=True,
        )
        system, start = _resumed(model, attempt, request.seed)
        if stage:
            assert start is not None
            method = model.rescaled(system.experiment.scales).method(device)
            further, _ = tune_first_order(own, system, start, method, stage)
        else:
            with progress_bar("quantities", None) as bar:
                own.on_count = bar.update
                further = solve_one(own, system, start)
        tuner.steps += own.steps
        again = Verdict.of(further, problem, request)
        if not again.has_sound_field or better(attempt, further) is attempt:
            break
        attempt, verdict = further, again
        if not attempt.meets(tuner.goal):
            break
    if verdict.shortfall > 1 and tuner.steps >= tuner.budget > 0 and not verdict.converged:
        more = f" The steps have run out, so --budget {4 * request.budget} may help too."
        verdict = replace(verdict, advice=verdict.advice + more)
    return attempt, verdict


def _resumed(model: Trained, attempt: Attempt, seed: int) -> tuple[System, np.ndarray | None]:
    """The network's steps go on from where they were. A linear block is made anew."""
    system, scales = attempt.system, attempt.system.experiment.scales
    if not (attempt.windows or (scales and scales.block)):
        return System(system.experiment, system.network, system.tasks), attempt.state.vector
    system = System(model.experiment, system.network, system.tasks)
    return system, warm_start(model, system, seed) if model.is_trained else None


def objections(model: Trained, problem: Problem) -> tuple[str, ...]:
    """The ways in which a problem lies outside what the model saw."""
    return (
        ()
        if is_constant(problem) or not model.is_trained
        else tuple(unfamiliar(model, problem.task))
    )


def solution_of(
    model: Trained,
    problem: Problem,
    request: Request,
    attempt: Attempt,
    verdict: Verdict,
    device: str,
    runtime: Runtime | None = None,
    **facts: Any,
) -> Solution:
    """`facts` are the fields of the `Report` that tell how the work went.

    `runtime` is where SOAP or Adam ran, if either did.
    """
    runtime = runtime or attempt.system.network.runtime
    residuals = [0.0 if is_constant(problem) else finite(loss**0.5) for loss in _losses(attempt)]
    *earlier, last = attempt.pieces
    scales = [piece.experiment.scales for piece in (*earlier, last)]
    places = [p for own in scales for p in chosen_places(model.family, problem.task, own)]
    report = Report(
        converged=verdict.converged,
        estimated_error=verdict.estimated_error,
        advice=verdict.advice,
        quantities=verdict.quantities,
        **facts,
        method=request.method if model.is_trained else "from-scratch",
        sines=max(own.block.sines if own and own.block else 0 for own in scales),
        windows=len(scales),
        rough_places=in_words(places),
        calibrated=False,
        tolerance=request.tolerance,
        residuals=dict(zip(model.experiment.names, residuals, strict=True)),
        seed=request.seed,
        device=runtime.device,
        backend=runtime.backend,
    )
    windows = [Window.of(piece) for piece in earlier]
    adapted = model.rescaled(scales[-1])
    return Solution(adapted, problem, last.vector, report, device, last.direction, windows)


def _losses(attempt: Attempt) -> list[float]:
    """Each term's mean square as the family writes it, over the windows in which it holds."""
    found: dict[str, list[float]] = {name: [] for name in attempt.system.experiment.names}
    for part in attempt.windows or [attempt]:
        losses = part.system.losses(part.state.vector, is_balanced=False)
        for name, loss in zip(part.system.experiment.names, losses, strict=True):
            found.get(name, []).append(loss)
    return [float(np.mean(own or 0.0)) for own in found.values()]


def tuner_for(request: Request) -> Tuner:
    goal, key = MARGIN * request.tolerance, ("solve", request.seed)
    return Tuner(goal=goal, budget=request.budget, key=key, is_robust=True)


def effort_of(model: Trained, choice: Choice, device: str, steps: int) -> dict[str, Any]:
    """What tuned the network, why and where, as keywords of `solution_of`."""
    runtime = model.method(device).objective.runtime if choice.stage and steps else None
    return {"optimizer": choice.optimizer, "optimizer_reason": choice.reason, "runtime": runtime}


def nearest_start(model: Trained, system: System) -> np.ndarray:
    """The trained weights, with the z of the nearest task."""
    z = starting_latent(model.experiment, model.weights[LATENTS], model.seen, *system.tasks)
    return system.layout.join({**model.weights, LATENTS: z}, float)


def warm_start(model: Trained, system: System, seed: int, *, is_final: bool = False) -> np.ndarray:
    """MAD-L from the nearest task: as in `train` if it `is_final`, and otherwise roughly."""
    start, stage = nearest_start(model, system), model.config.latent_stage
    key, rough = ("solve", seed, "latent"), SETTINGS.latent
    if is_final:
        points = configured_points(system, stage.points, key)
        return LatentProblem(system, start, points).solved(stage.steps)
    steps = min(stage.steps, rough.warm_up_steps)
    return tune_latent(system, start, steps, rough.warm_up_density, generator(*key))
