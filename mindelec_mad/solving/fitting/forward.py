"""What the readings would be for given unknowns, and how they would change with each.

The readings never enter the network's loss. Every trial is an ordinary solve, so its error
estimate keeps its meaning, and a wrong equation shows as a misfit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...cells.precise import slope_along
from ...collocation.attempt import Attempt
from ...collocation.effort import efforts
from ...collocation.linearisation import Linearisation
from ...collocation.samples import Sample
from ...collocation.system import System
from ...collocation.tuner import Tuner
from ...experiment.evaluation import precise_fields
from ...family.base import Problem
from ...runtime.seeding import generator
from ..first_order import tune_first_order
from ..request import Request
from ..solver import warm_start
from ..trained import Trained
from .readings import Readings
from .unknowns import Unknowns

_NUDGE = 1e-6  # of a range
_DAMPING = 1e-10
_FAR = 0.05  # of a range: from farther away, the pre-trained network is the better start
_STEPS_PAST_A_STALL = 10


@dataclass(frozen=True)
class Trial:
    """One solve. The vectors have a number for each reading."""

    shares: np.ndarray
    problem: Problem
    attempt: Attempt
    predicted: np.ndarray
    errors: np.ndarray  # the solver's own, as estimated
    is_at_limit: bool  # it fell short of its goal, so the network has no more digits to give


class Forward:
    def __init__(
        self, model: Trained, unknowns: Unknowns, readings: Readings, request: Request, device: str
    ) -> None:
        self.model, self.unknowns, self.readings, self.request = model, unknowns, readings, request
        self.choice, self._device = request.choice(model, is_fit=True), device
        self.steps = 0
        self.on_step: Callable[[], object] = lambda: None
        self._network = model.network(device)

    def roughly(self, problem: Problem) -> np.ndarray:
        """The readings by a few steps of MAD-L."""
        system = System(self.model.experiment, self._network, [problem.task])
        return self._predicted(system, warm_start(self.model, system, self.request.seed), problem)

    def solve(self, shares: np.ndarray, goal: float, last: Trial | None) -> Trial:
        """To an estimated error of `goal`, from the last trial's weights if that was near."""
        problem, request = self.unknowns.problem(shares), self.request
        system = System(self.model.experiment, self._network, [problem.task])
        tuner = Tuner(
            goal=goal, budget=request.budget, key=["fit", request.seed, self.steps], is_robust=True
        )
        tuner.on_count = self.on_step
        distance = np.inf if last is None else np.abs(shares - last.shares).max()
        if stage := self.choice.stage:
            if last is None or distance > _FAR:
                start = warm_start(self.model, system, request.seed, is_final=True)
            else:
                start = last.attempt.state.vector
                if last.is_at_limit:
                    tuner.budget = min(request.budget, stage.steps)
            method = self.model.method(self._device)
            attempt, _ = tune_first_order(tuner, system, start, method, stage)
        elif last is None or distance > _FAR:
            attempt = tuner.tune(system, warm_start(self.model, system, request.seed))
        else:
            system = system.rescaled(last.attempt.system.experiment.scales)
            if last.is_at_limit:
                tuner.budget = min(request.budget, _STEPS_PAST_A_STALL)
                attempt = tuner.polish(system, last.attempt.state)
                attempt = attempt.ending(has_marched=False, has_stalled=last.attempt.has_stalled)
            else:
                attempt = tuner.tune(system, last.attempt.state.vector)
        self.steps += tuner.steps

        def predicted(vector: np.ndarray) -> np.ndarray:
            return self._predicted(attempt.system, vector, problem)

        vector = attempt.state.vector
        errors = slope_along(predicted, vector, attempt.estimate.direction)
        return Trial(
            shares,
            problem,
            attempt,
            predicted(vector),
            errors,
            attempt.estimate.error_over_variation > goal,
        )

    @np.errstate(all="ignore")
    def slopes(self, trial: Trial) -> np.ndarray:
        """The predicted readings' derivative in each share, as [readings, shares].

        A change of the task leaves a residual, and the weights follow so as to cancel it.
        """
        system, state = trial.attempt.system, trial.attempt.state
        effort, rng = efforts(system)[-1], generator("fit", self.request.seed, self.steps)
        samples = system.draw(state.vector, rng, 1.5 * effort.density, pool=8)
        linear = Linearisation(system, state.vector, state.sizes, samples, effort.columns)
        linear.equations.factorise(_DAMPING)
        columns = []
        for direction in np.diag(np.where(trial.shares < 0.5, _NUDGE, -_NUDGE)):
            nudged = self.unknowns.problem(trial.shares + direction)
            rows = linear.rows_on(
                [
                    _moved(s, r.fills_domain, nudged)
                    for s, r in zip(samples, system.regions, strict=True)
                ]
            )
            change = -linear.change(linear.equations.fit(rows - linear.rows))
            by_task = self._predicted(system, state.vector, nudged) - trial.predicted
            by_weights = slope_along(
                lambda vector: self._predicted(system, vector, trial.problem), state.vector, change
            )
            columns.append((by_task + by_weights) / direction.sum())
        return np.nan_to_num(np.column_stack(columns), posinf=0, neginf=0)

    def _predicted(self, system: System, vector: np.ndarray, problem: Problem) -> np.ndarray:
        points, units = self.readings.points, problem.units
        return self.readings.picked(
            precise_fields(
                system.experiment, self._network, vector, problem.task, points, units=units
            )
        )


def _moved(sample: Sample, stays: bool, problem: Problem) -> Sample:
    """The same sample for another task. A boundary's points move with it, and the others stay."""
    places = sample.points if stays else None
    return Sample.at(sample.term, [problem.task], [sample.unit], sample.measure, places)
