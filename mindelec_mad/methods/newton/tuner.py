"""Solves one task by Levenberg–Marquardt, and chooses how.

It tries the plain way first. Each time that the steps stall short of the goal, the estimate says
what to try next: more weights, a growing horizon, a stretched coordinate or a sharper network.
"""

import contextlib
import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...errors import InputError
from ...losses.scales import Stretch
from ...problems.system import System
from ...runtime.seeding import generator
from ..records import Key
from .descent import FIRST_SHARE, State, advance, rms
from .effort import Effort, efforts
from .estimate import Estimate, estimate
from .starts import EXPONENTIAL, LAYER, PLAIN, SHARP, Recipe, can_stretch, fresh, layer_at, layered

_RIGHT_BRANCH = 0.02  # an estimate under which only a thin layer is a reason to start again
_ROUGHLY_RIGHT = 0.15
LOST = 0.3  # an estimate from which on a solution is not even roughly right
_FEWEST_STEPS, _STEPS_BETWEEN_ESTIMATES = 3, 20
_WORTH_A_CHANGE = 12  # steps that have to be left for more weights or another start to pay
_FREE_STEP = 1e-2  # the damping under which a step's size says something of the error
_WELL_EXPLAINED, _ALL_EXPLAINED = 0.7, 0.95


@dataclass(frozen=True)
class Pace:
    """Steps have stalled when so many of them have gained less than a factor."""

    steps: int
    gain: float
    density: float = 1.0  # more points lower the noise that remains
    pool: int = 3  # a larger one finds more points in a thin front
    is_last: bool = False  # the branch is chosen, and what remains is accuracy


_TRYING, _POLISHING = Pace(8, 1.5), Pace(20, 1.25, density=1.5, pool=12, is_last=True)


@dataclass(frozen=True)
class Attempt:
    system: System  # with the scales that the state's vector needs
    state: State
    judge: Callable[[], Estimate]
    has_marched: bool = False
    has_stalled: bool = False

    @cached_property
    def estimate(self) -> Estimate:
        """It costs as much as a few steps, so it waits until it is asked for."""
        return self.judge()

    def ending(self, *, has_marched: bool, has_stalled: bool) -> "Attempt":
        """The same result, with how the whole search went."""
        return Attempt(self.system, self.state, lambda: self.estimate, has_marched, has_stalled)

    @property
    def badness(self) -> tuple[int, float]:
        """Best is a solution, and next a reason why there is none.

        An estimate near one says little more than that, so among the rest the misfit decides.
        """
        found, symptoms = self.estimate, self.estimate.symptoms
        if found.over_rise < LOST and not symptoms.is_ill_posed:
            return 0, found.strict
        scales = self.system.experiment.scales
        if symptoms.free and scales and scales.exponential:  # a logarithm that has run off
            return 3, symptoms.misfit
        is_reason = symptoms.free or (symptoms.conflict and self.system.is_linear)
        is_out_of_range = symptoms.fault and found.over_rise < LOST
        return 1 if is_reason or is_out_of_range else 2, symptoms.misfit


class Tuner:
    """`goal` bounds `Estimate.strict`, and `budget` the steps of all attempts together."""

    def __init__(
        self,
        *,
        goal: float,
        budget: int,
        key: Key,
        on_step: Callable[[System, State], object] | None = None,
    ) -> None:
        self.goal, self.budget, self.key, self.on_step = goal, budget, key, on_step
        self.steps = 0

    @np.errstate(all="ignore")  # a trial may overflow, and is then rejected
    def tune(
        self, system: System, start: np.ndarray | None, *, may_restart: bool = True
    ) -> Attempt:
        """The best attempt from a trained `start`, or from random weights without one."""
        if start is None:
            best = self._pursue(*fresh(system, PLAIN, self._rng("fresh")), _TRYING)
        else:
            state = State.at(system, start)
            best = self._pursue(system, state, _TRYING, level=0)
            if system.marching_axis is not None and self._needs_another_start(best):
                marched = self._pursue(
                    system, dataclasses.replace(state, share=FIRST_SHARE), _TRYING
                )
                best = _better(best, marched)
        if may_restart and not self._is_settled(best):
            best = self._restart(best, has_tried_plain=start is None)
        if self._is_settled(best) or best.estimate.symptoms.is_ill_posed:
            return best.ending(has_marched=best.has_marched, has_stalled=False)
        polished = self._pursue(best.system, best.state, _POLISHING)
        return _better(polished, best).ending(
            has_marched=best.has_marched, has_stalled=polished.has_stalled
        )

    @np.errstate(all="ignore")
    def polish(self, system: System, state: State) -> Attempt:
        """The last stage of `tune` alone, for a state that has been through the others."""
        return self._pursue(system, state, _POLISHING)

    def judge(self, system: System, state: State, level: int = -1) -> Estimate:
        """The estimate at one of the `efforts`, or at the most if that leaves much unexplained."""
        levels = efforts(system)
        effort = levels[level]
        with np.errstate(all="ignore"):
            found = estimate(system, state, effort.columns, effort.density, self._rng("estimate"))
        if found.explained < _WELL_EXPLAINED and effort is not levels[-1]:
            return self.judge(system, state)
        return found

    def _restart(self, best: Attempt, *, has_tried_plain: bool) -> Attempt:
        """Tries new networks, each made for another kind of difficulty."""
        system, scales = best.system, best.system.experiment.scales
        recipes = [SHARP] if has_tried_plain else [SHARP, PLAIN]
        if system.marching_axis is not None:
            stiff = Stretch(axis=system.marching_axis, thickness=LAYER)
            recipes += (
                [EXPONENTIAL]
                if scales and any(scales.offsets) and not system.experiment.family.is_complex
                else []
            )
            recipes += [layered(stiff), layered(stiff, marches=True)]
        elif len(system.experiment.family.domain.coordinates) == 1:
            recipes += [
                layered(Stretch(axis=0, at_end=end, thickness=LAYER)) for end in (True, False)
            ]
        layer = layer_at(system, best.estimate.symptoms.spot)
        if layer and not (scales and scales.stretch) and not self._is_settled(best):
            best = self._try(layered(layer), best)
        for recipe in recipes:
            if self._needs_another_start(best):
                best = self._try(recipe, best)
        return best

    def _try(self, recipe: Recipe, best: Attempt) -> Attempt:
        if recipe.stretch and not can_stretch(best.system, recipe.stretch.axis):
            return best
        with contextlib.suppress(InputError):  # no start of this kind has finite residuals
            return _better(
                best, self._pursue(*fresh(best.system, recipe, self._rng("fresh")), _TRYING)
            )
        return best

    def _pursue(self, system: System, state: State, pace: Pace, level: int = -1) -> Attempt:
        """Step until the goal is met, the steps stall or the budget is spent."""
        levels, has_marched, state = efforts(system), state.share < 1, state.afresh()
        fields, trigger, first = system.survey.fields(state.vector), 3 * self.goal, self.steps
        has_had_grace = False

        def ended(has_stalled: bool) -> Attempt:
            judge = partial(self.judge, system, state, level)
            return Attempt(system, state, judge, has_marched, has_stalled)

        while self.steps < self.budget and not state.is_lost:
            state = self._step(system, state, levels[level], pace)
            before, fields = fields, system.survey.fields(state.vector)
            if state.share < 1 or self.steps - first < _FEWEST_STEPS:
                continue
            has_time = self.budget - self.steps >= _WORTH_A_CHANGE
            if has_time and levels[level] is not levels[-1] and state.has_stalled(2, 2.0):
                level, state = level + 1, state.afresh()

            # A step's own size shows cheaply when an estimate is worth its cost.
            change = np.min(rms(fields - before) / (fields.std(axis=1) + np.finfo(float).tiny))
            is_near = change < trigger and state.damping < _FREE_STEP
            is_due = has_time and (len(state.misfits) + 1) % _STEPS_BETWEEN_ESTIMATES == 0
            attempt = ended(has_time and state.has_stalled(pace.steps, pace.gain))
            if not (is_near or is_due or attempt.has_stalled):
                continue
            if self._is_settled(attempt) or attempt.estimate.symptoms.free:
                return attempt
            if attempt.has_stalled:
                # Where a full step would remove the residual, the damping may yet give way.
                if has_had_grace or attempt.estimate.explained < _ALL_EXPLAINED:
                    return attempt
                state, has_had_grace = state.afresh(), True
            trigger = min(trigger, change * max(self.goal / attempt.estimate.strict, 0.3))
        return ended(state.is_lost or state.has_stalled(pace.steps, pace.gain))

    def _step(self, system: System, state: State, effort: Effort, pace: Pace) -> State:
        # Large rows may be what keeps a nonlinear problem on its branch, or a layer resolved.
        scales = system.experiment.scales
        softens = (system.is_linear or pace.is_last) and not (scales and scales.stretch)
        density = pace.density * effort.density
        state = advance(
            system,
            state,
            effort.columns,
            density,
            self._rng("step"),
            softens=softens,
            pool=pace.pool,
        )
        self.steps += 1
        if self.on_step:
            self.on_step(system, state)
        return state

    def _is_settled(self, attempt: Attempt) -> bool:
        """Whether more steps are needless, useless or not allowed."""
        if self.steps >= self.budget:
            return True
        if attempt.estimate.symptoms.free:  # in time, that may be growth over many decades
            return attempt.system.marching_axis is None
        return attempt.estimate.strict <= self.goal and not attempt.estimate.symptoms.is_ill_posed

    def _needs_another_start(self, attempt: Attempt) -> bool:
        if self._is_settled(attempt):
            return False
        found, system = attempt.estimate, attempt.system
        # A linear problem has one branch, and no start resolves a singular point.
        is_rough = system.is_linear and found.symptoms.spot is not None
        limit = (
            _ROUGHLY_RIGHT
            if is_rough and not layer_at(system, found.symptoms.spot)
            else _RIGHT_BRANCH
        )
        return found.over_rise > limit or found.symptoms.is_ill_posed

    def _rng(self, purpose: str) -> np.random.Generator:
        return generator(*self.key, purpose, self.steps)


def _better(first: Attempt, second: Attempt) -> Attempt:
    # A network can hide a conflict in a thin layer, so only a far better fit overrules one.
    for one, other in ((first, second), (second, first)):
        found, rival = one.estimate.symptoms, other.estimate.symptoms
        is_overruled = not rival.lasting and rival.misfit < found.misfit / 10
        if one.system.is_linear and found.conflict and not is_overruled:
            return one
    return first if first.badness <= second.badness else second
