"""Solves one task: a first run of steps, and then each strategy that applies, keeping the best."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..errors import InputError
from ..optim.records import Key
from ..runtime.seeding import generator
from .attempt import Attempt, better
from .descent import Iterate, advance, rms
from .effort import Effort, efforts
from .estimate import assess
from .settings import SETTINGS, Pace
from .starts import PLAIN, fresh
from .strategies import STRATEGIES, Progress, Strategy
from .system import System

_SEARCH = SETTINGS.search


class Tuner:
    """`goal` bounds `Estimate.error_over_variation`, and `budget` the steps of all attempts.

    `is_robust` asks for the robust estimate, which every error that a user sees gets.
    """

    def __init__(
        self,
        *,
        goal: float,
        budget: int,
        key: Key,
        on_step: Callable[[System, Iterate], object] | None = None,
        is_robust: bool = False,
        strategies: Sequence[Strategy] = STRATEGIES,
    ) -> None:
        self.goal, self.budget, self.key, self.on_step = goal, budget, key, on_step
        self.is_robust, self.strategies = is_robust, strategies
        self.steps = 0
        self.fewest_steps = _SEARCH.fewest_steps  # before an estimate is worth its cost
        self.on_count: Callable[[], object] = lambda: None  # for a progress bar
        # The results of its first steps, from a run that was stopped. The rest repeats by itself.
        self.known_steps: Sequence[Iterate] = ()

    @np.errstate(all="ignore")  # a trial may overflow, and is then rejected
    def tune(
        self, system: System, start: np.ndarray | None, *, may_restart: bool = True
    ) -> Attempt:
        """The best attempt from a trained `start`, or from random weights without one."""
        trained = None if start is None else Iterate.at(system, start)
        if trained is None:
            first = self._descend(*fresh(system, PLAIN, self._rng("fresh")), _SEARCH.exploring)
        elif good := self._good_start(system, trained):
            return good
        else:
            first = self._descend(system, trained, _SEARCH.exploring, level=0)
        best, has_marched, has_stalled = first, False, first.has_stalled
        for strategy in self.strategies:
            if self._is_settled(best):
                break
            if strategy.applies(progress := Progress(first, best, trained, may_restart, self.goal)):
                try:
                    begin = strategy.start(progress, self._rng("fresh"))
                    attempt = self._descend(*begin, strategy.pace)
                except InputError:  # the residuals are not finite from a start of this kind
                    continue
                before, best = best, better(best, attempt)
                has_marched = has_marched if strategy.pace.is_refinement else best.has_marched
                # A run that was cut short ends a stall only if it has already gained.
                gain = before.estimate.error_over_variation / (
                    best.estimate.error_over_variation or 1
                )
                if gain > _SEARCH.refining.gain or strategy.pace.is_refinement:
                    has_stalled = attempt.has_stalled or (
                        has_stalled and gain <= _SEARCH.refining.gain
                    )
        is_cut_short = self.steps >= self.budget
        return best.ending(
            has_marched=has_marched, has_stalled=has_stalled, is_cut_short=is_cut_short
        )

    @np.errstate(all="ignore")
    def polish(self, system: System, state: Iterate) -> Attempt:
        """The last strategy of `tune` alone, for a state that has been through the others."""
        return self._descend(system, state, _SEARCH.refining)

    def attempt_at(
        self,
        system: System,
        state: Iterate,
        level: int = -1,
        *,
        has_marched: bool = False,
        has_stalled: bool = False,
    ) -> Attempt:
        """The points of its estimate are fixed now, though the estimate is made when it is read."""
        key = [*self.key, "estimate", self.steps]
        judge = partial(assess, system, state, level, key, is_robust=self.is_robust)
        return Attempt(system, state, judge, has_marched, has_stalled)

    def take_step(self, limit: float = np.inf) -> bool:
        """Count a step of another kind, unless the budget or a lower `limit` is spent."""
        if self.steps >= min(self.budget, limit):
            return False
        self.steps += 1
        self.on_count()
        return True

    def _good_start(self, system: System, state: Iterate) -> Attempt | None:
        """Where even the first steps are dear, a loose goal is worth an estimate before them."""
        is_dear = len(efforts(system)[0].columns) > _SEARCH.dear_columns
        if is_dear and self.goal >= _SEARCH.loose and self.budget:
            key, density = [*self.key, "start"], _SEARCH.loose_density
            judge = partial(assess, system, state, -1, key, is_robust=self.is_robust, share=density)
            attempt = Attempt(system, state, judge)
            is_sound = attempt.estimate.explained > SETTINGS.estimation.well_explained
            return attempt if is_sound and attempt.meets(self.goal) else None
        return None

    def _descend(self, system: System, state: Iterate, pace: Pace, level: int = -1) -> Attempt:
        """Step until the goal is met, the steps stall or the budget is spent.

        `level` indexes the first of the `efforts` to use, so −1 moves the most weights at once.
        """
        levels, has_marched, state = efforts(system), state.share < 1, state.afresh()
        fields, first_step = system.survey.fields(state.vector), self.steps
        recent = deque([fields], _SEARCH.exploring.steps)
        small_step, has_retried_stall = _SEARCH.small_step * self.goal, False

        def attempt_now(has_stalled: bool) -> Attempt:
            return self.attempt_at(
                system, state, level, has_marched=has_marched, has_stalled=has_stalled
            )

        while self.steps < self.budget and not state.is_lost:
            state = self._step(system, state, levels[level], pace)
            before, fields = fields, system.survey.fields(state.vector)
            recent.append(fields)
            if state.share < 1 or self.steps - first_step < self.fewest_steps:
                continue
            has_time = self.budget - self.steps >= _SEARCH.worth_a_change
            if has_time and levels[level] is not levels[-1] and state.lags(_SEARCH.more_columns):
                level, state = level + 1, state.afresh()

            # A step's own size shows cheaply when an estimate is worth its cost.
            change = np.min(rms(fields - before) / (fields.std(axis=1) + np.finfo(float).tiny))
            is_near = change < small_step and state.damping < _SEARCH.undamped
            is_due = has_time and (len(state.misfits) + 1) % _SEARCH.between_estimates == 0
            attempt = attempt_now(has_stalled=has_time and state.lags(pace))
            if not (is_near or is_due or attempt.has_stalled):
                continue
            if self._is_settled(attempt) or attempt.estimate.diagnosis.is_open:
                return attempt
            if attempt.has_stalled:
                # Where an undamped step would remove the residual, give the damping time to fall.
                if (
                    has_retried_stall
                    or attempt.estimate.explained < SETTINGS.estimation.all_explained
                ):
                    return attempt
                state, has_retried_stall = state.afresh(), True
            # The next estimate waits for a step that is smaller in proportion to the miss.
            shortfall = self.goal / attempt.estimate.error_over_variation
            small_step = min(small_step, change * max(shortfall, _SEARCH.smaller_step))
        attempt = attempt_now(has_stalled=state.is_lost or state.lags(pace))
        if attempt.has_stalled or len(recent) < _SEARCH.exploring.steps or state.share < 1:
            return attempt
        # The residual may still fall, at a corner say, while the fields stay where they are.
        moved = system.survey.sizes(fields - recent[0])
        is_at_rest = bool(np.all(moved < _SEARCH.at_rest * attempt.estimate.errors))
        return attempt.ending(has_marched=has_marched, has_stalled=is_at_rest)

    def _step(self, system: System, state: Iterate, effort: Effort, pace: Pace) -> Iterate:
        # Down-weight outlying rows only once the branch is fixed; earlier, they pull the iteration
        # towards it. In a stretched layer they are what resolves it.
        scales = system.experiment.scales
        softens = (system.is_linear or pace.is_refinement) and not (scales and scales.stretch)
        density, rng = pace.density * effort.density, self._rng("step")
        if self.steps < len(self.known_steps):
            state = self.known_steps[self.steps]
        else:
            state = advance(
                system, state, effort.columns, density, rng, softens=softens, pool=pace.pool
            )
        self.steps += 1
        self.on_count()
        if self.on_step:
            self.on_step(system, state)
        return state

    def _is_settled(self, attempt: Attempt) -> bool:
        """Whether more steps are needless, useless or not allowed."""
        if self.steps >= self.budget or attempt.estimate.diagnosis.is_certain:
            return True
        if attempt.estimate.diagnosis.is_open:  # in time, that may be growth over many decades
            return attempt.system.marching_axis is None
        return attempt.meets(self.goal)

    def _rng(self, purpose: str) -> np.random.Generator:
        return generator(*self.key, purpose, self.steps)
