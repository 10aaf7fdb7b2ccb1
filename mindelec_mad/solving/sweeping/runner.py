"""Solves the tasks of a sweep one after another, each in the cheapest way that holds."""

import sys
from collections import deque
from enum import IntEnum

import numpy as np

from ...collocation.attempt import Attempt
from ...collocation.coarse_solve import coarse_solve, is_spread
from ...collocation.descent import Iterate
from ...collocation.latent import tune_latent
from ...collocation.one_task import solve_one
from ...collocation.settings import SETTINGS
from ...collocation.system import System
from ...collocation.tuner import Tuner
from ...experiment.nearest import spreads
from ...family.base import Problem
from ...runtime import Arrays
from ...runtime.msrun import under_msrun
from ...runtime.seeding import generator
from ..measuring.reader import Fields
from ..request import Request
from ..solver import for_the_quantities, nearest_start, solve, tuner_for, warm_start
from ..trained import Trained
from ..verdict import Verdict, is_constant

_NEIGHBOURS = 8
_NEARER = 0.5
_LATENT_STEPS, _LATENT_STEPS_FROM_A_NEIGHBOUR, _LATENT_DENSITY = 6, 2, 0.04
_COARSE_MARGIN = 0.75  # of the tolerance
_AGREEMENT = 2.0  # the most by which the full estimate may exceed that on few points


class Trust(IntEnum):
    """In estimates on few points, by whether the full estimate has agreed with one."""

    BROKEN, UNTRIED, EARNED = -1, 0, 1


def processes_for(model: Trained, request: Request | None, device: str) -> int:
    """How many to fork, for solves or else for checks.

    Only the operator can work in a child of a process with MindSpore in it.
    """
    runtime = model.network(device).runtime
    needs_mindspore = request and "mindspore" in sys.modules and request.choice(model).stage
    return 1 if runtime.has_mindspore or needs_mindspore or under_msrun() else runtime.threads


class Runner:
    """It remembers the last few solutions, and whether estimates on few points can be trusted.

    A solved task is the start if it is `nearer` times as far away as the nearest of S1, or less.
    """

    def __init__(
        self, model: Trained, request: Request, device: str, *, nearer: float = _NEARER
    ) -> None:
        self.model, self.request, self.device, self._nearer = model, request, device, nearer
        self._neighbours: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_NEIGHBOURS)
        self._trust = Trust.UNTRIED
        self._goal = tuner_for(request).goal  # which falls where quantities need that
        self._units = spreads(model.seen) if model.experiment.scales else 1.0

    def solve(
        self, problem: Problem, points: np.ndarray | None
    ) -> tuple[Verdict, np.ndarray | None]:
        """The verdict, and the fields at the points."""
        verdict, fields = self.result(problem)
        return verdict, None if points is None else fields.values(points)

    def result(self, problem: Problem, judged_by: Request | None = None) -> tuple[Verdict, Fields]:
        """A task that misses the runner's own tolerance may still meet that of `judged_by`."""
        model, request, tuner = self.model, self.request, tuner_for(self.request)
        light = System(model.experiment, model.network(self.device), [problem.task], is_light=True)
        may_start_coarse = request.tunes_weights and request.optimizer in ("auto", "lm")
        tuner.goal = self._goal
        attempt = (
            self._attempt(light, tuner) if may_start_coarse and not is_constant(problem) else None
        )
        if attempt is None:
            solution = solve(model, problem, request, self.device, is_quiet=True)
            report = solution.report
            verdict = Verdict(
                report.converged, report.estimated_error, report.advice, report.quantities
            )
            return verdict, solution.measured_fields
        verdict = Verdict.of(attempt, problem, request)
        attempt, verdict = for_the_quantities(
            model, problem, request, self.device, tuner, attempt, verdict
        )
        if verdict.converged and attempt.meets(tuner.goal):
            self._goal = tuner.goal
        if judged_by and not verdict.converged:
            verdict = Verdict.of(attempt, problem, judged_by)
        scales = attempt.system.experiment.scales
        if verdict.converged and scales == model.experiment.scales and not attempt.windows:
            self._neighbours.append((model.experiment.describe(problem.task), attempt.state.vector))
        return verdict, Fields.of(attempt, problem)

    def memory(self) -> Arrays:
        """What `recall` needs to go on exactly as this would."""
        descriptions, vectors = (
            zip(*self._neighbours, strict=True) if self._neighbours else ((), ())
        )
        return {
            "descriptions": np.array(descriptions),
            "vectors": np.array(vectors),
            "trust": np.array(int(self._trust)),
            "goal": np.array(self._goal),
        }

    def recall(self, memory: Arrays) -> None:
        self._neighbours.extend(zip(memory["descriptions"], memory["vectors"], strict=True))
        self._trust = Trust(int(memory["trust"]))
        self._goal = float(memory.get("goal", self._goal))

    def _attempt(self, light: System, tuner: Tuner) -> Attempt | None:
        """None leaves the task to the ordinary solver."""
        request, start = self.request, self._neighbour(light)
        if start is not None:
            tuner.fewest_steps = 1
        may_be_coarse = tuner.goal >= SETTINGS.coarse.least_goal and self._trust != Trust.BROKEN
        coarse = self._coarse(light, start) if may_be_coarse else None
        is_sound = coarse is not None and is_spread(
            light, coarse.state.vector, generator("sweep", request.seed, "spread")
        )
        if is_sound and self._trust == Trust.EARNED:
            return coarse

        system = System(light.experiment, light.network, light.tasks)
        start = coarse.state.vector if coarse else start
        if coarse and is_sound:
            checked = tuner.attempt_at(system, Iterate.at(system, coarse.state.vector), level=0)
            error = (
                np.inf
                if checked.estimate.diagnosis.is_ill_posed
                else checked.estimate.error_over_variation
            )
            is_alike = error <= max(
                _AGREEMENT * coarse.estimate.error_over_variation, tuner.goal / 2
            )
            self._trust = Trust.EARNED if is_alike else Trust.BROKEN
            if error <= _COARSE_MARGIN * request.tolerance:
                return checked
        if request.choice(self.model).stage:
            return None
        return solve_one(
            tuner, system, warm_start(self.model, system, request.seed) if start is None else start
        )

    def _coarse(self, light: System, start: np.ndarray | None) -> Attempt | None:
        rng = generator("sweep", self.request.seed)
        if start is None:
            start = nearest_start(self.model, light)
            start = tune_latent(light, start, _LATENT_STEPS, _LATENT_DENSITY, rng)
        return coarse_solve(
            light, start, _COARSE_MARGIN * self.request.tolerance, self.request.budget, rng
        )

    def _neighbour(self, system: System) -> np.ndarray | None:
        """The weights of the nearest solved task, with z tuned to this one."""
        own = system.experiment.describe(*system.tasks)

        def distances(others: np.ndarray) -> np.ndarray:
            return np.linalg.norm((others - own) / self._units, axis=-1)

        if not self._neighbours:
            return None
        description, vector = min(self._neighbours, key=lambda pair: float(distances(pair[0])))
        if distances(description) / self._nearer > distances(self.model.seen).min():
            return None
        rng = generator("sweep", self.request.seed, "neighbour")
        return tune_latent(system, vector, _LATENT_STEPS_FROM_A_NEIGHBOUR, _LATENT_DENSITY, rng)
