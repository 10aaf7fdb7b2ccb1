"""One task from start to finish: the linear block where it is quicker, and the network's steps."""

from functools import reduce

import numpy as np

from ..family.base import has_own_features
from ..runtime.seeding import generator
from .attempt import Attempt, Standing, better
from .descent import Iterate
from .growth import is_unstable
from .linear_block import solve_block
from .network_places import with_places
from .settings import SETTINGS
from .starts import without_network
from .system import System
from .tuner import Tuner
from .windows import has_windows, solve_in_windows

_BLOCK, _NEAR_MISS = SETTINGS.block, SETTINGS.search.near_miss


@np.errstate(all="ignore")
def solve_one(tuner: Tuner, system: System, start: np.ndarray | None) -> Attempt:
    """From a trained `start`, or without one.

    An attempt of the block that only suspects the problem of being ill-posed is dropped.
    """
    block, is_trained = _ByBlock(tuner, _BLOCK.budget * tuner.budget), start is not None
    is_stable = False
    is_first = _starts_with_the_block(system, tuner.budget, is_trained=is_trained)
    if is_first:
        begin = (
            without_network(system, block.rng)
            if start is None
            else (system, Iterate.at(system, start))
        )
        # A network is quicker on the whole span than in windows, unless errors grow.
        is_stable = _is_stable_pde(*begin)
        if block.solves(*begin) or block.solves_in_windows(
            system, is_stable=is_stable, is_trial=is_stable
        ):
            return block.best()

    tuned = tuner.tune(system if is_trained else with_places(system, block.rng), start)
    if tuned.meets(tuner.goal) or tuned.estimate.diagnosis.is_certain:
        return tuned
    block.limit = tuner.budget
    is_solved = tuned.standing is Standing.SOLUTION and block.solves(tuned.system, tuned.state)
    if not (is_solved or tuned.meets(_NEAR_MISS * tuner.goal)) and (is_stable or not is_first):
        is_stable = is_stable or _is_stable_pde(tuned.system, tuned.state)
        block.solves_in_windows(system, is_stable=is_stable)
    return block.best(tuned)


class _ByBlock:
    """Keeps the linear block's attempts. `limit` bounds the tuner's count of steps."""

    def __init__(self, tuner: Tuner, limit: float) -> None:
        self.tuner, self.limit, self.rng = tuner, limit, generator(*tuner.key, "block")
        self._attempts: list[Attempt] = []

    def solves(self, system: System, state: Iterate) -> bool:
        most = _BLOCK.most[min(len(system.domain.coordinates), 2) - 1]
        if has_windows(system):
            most = int(min(_BLOCK.whole_span * len(system.domain.bodies) ** 0.5, 1) * most)
        level = solve_block(system, state, self.tuner.goal, self.rng, self._may_step, most=most)
        if level is None:
            return False
        # With all its sines used, a near miss is not worth starting afresh with a network.
        is_near = level.attempt.estimate.error_without_offset < _NEAR_MISS * self.tuner.goal
        is_last = not has_windows(system) and level.attempt.standing is Standing.SOLUTION
        return self._is_enough(level.attempt) or (is_near and is_last)

    def solves_in_windows(self, system: System, *, is_stable: bool, is_trial: bool = False) -> bool:
        if not has_windows(system):
            return False
        attempt = solve_in_windows(
            system, self.tuner, self.rng, self.limit, is_stable=is_stable, is_trial=is_trial
        )
        return attempt is not None and self._is_enough(attempt)

    def best(self, *tuned: Attempt) -> Attempt:
        attempt, tuner = reduce(better, [*tuned, *self._attempts]), self.tuner
        return attempt.ending(
            has_marched=attempt.has_marched,
            has_stalled=attempt.has_stalled or (attempt not in tuned and tuner.steps < self.limit),
            is_cut_short=tuner.steps >= tuner.budget,
        )

    def _is_enough(self, attempt: Attempt) -> bool:
        """Whether it meets the goal, or is past what any steps of the network would reach."""
        is_certain = attempt.estimate.diagnosis.is_certain
        if not is_certain and attempt.standing is not Standing.SOLUTION:
            return False
        self._attempts.append(attempt)
        return is_certain or attempt.meets(max(self.tuner.goal, _BLOCK.beyond_the_network))

    def _may_step(self) -> bool:
        return self.tuner.take_step(self.limit)


def _is_stable_pde(system: System, state: Iterate) -> bool:
    """Whether it is a nonlinear PDE in which errors about the state's fields do not grow."""
    is_pde = not system.is_linear and bool(system.domain.space)
    return is_pde and not is_unstable(system, state.vector)


def _starts_with_the_block(system: System, budget: int, *, is_trained: bool) -> bool:
    """A trained network is the quicker tool on a nonlinear problem, on a large system, and on
    features that were made for it, beside which the block gets no rough places. It also gets
    all of a small budget.
    """
    if not is_trained:
        return system.is_linear or has_windows(system)
    is_small = len(system.domain.coordinates) <= 2 or system.terms[0].channels == 1
    is_plain = system.is_linear and not has_own_features(system.experiment.family)
    return is_plain and is_small and budget >= _BLOCK.least_budget
