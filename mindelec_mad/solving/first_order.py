"""MAD-LM by SOAP or Adam, in rounds of growing length with an estimate after each."""

from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from ..collocation.attempt import Attempt, better
from ..collocation.descent import Iterate
from ..collocation.system import System
from ..collocation.tuner import Tuner
from ..config import Stage
from ..errors import DivergenceError
from ..family.base import Task
from ..optim.records import Key, Watch

if TYPE_CHECKING:
    from ..methods.base import Method

_LONGEST_FIRST_ROUND = 400
_STALLED = 1.1  # a round that lowers the estimate by a smaller factor


def doubling_rounds(
    method: "Method", start: np.ndarray, task: Task, stage: Stage, budget: int, key: Key
) -> Iterator[tuple[np.ndarray, int]]:
    """The vector and the steps spent, after each round."""
    vector, spent, length = (
        start,
        0,
        min(max(stage.steps, 1), _LONGEST_FIRST_ROUND),
    )
    while spent < budget:
        # A remainder too short for the next round joins this one.
        length = budget - spent if budget - spent < 2 * length else length
        own, watch = stage.model_copy(update={"steps": length}), Watch("MAD-LM")
        run = method.fit(vector, [task], own, [*key, spent], watch, weights=True, latents=True)
        vector, spent, length = run.vector, spent + length, 2 * length
        yield vector, spent


def tune_first_order(
    tuner: Tuner, system: System, start: np.ndarray, method: "Method", stage: Stage
) -> tuple[Attempt, str]:
    """To the tuner's goal and budget: the best round, and the message if one diverged."""
    attempts, failure, (task,) = [], "", system.tasks
    try:
        for vector, steps in doubling_rounds(method, start, task, stage, tuner.budget, tuner.key):
            tuner.steps = steps
            attempts.append(tuner.attempt_at(system, Iterate.at(system, vector)))
            if attempts[-1].meets(tuner.goal):
                break
    except DivergenceError as error:
        failure = f"Tuning diverged, and the best state before that is kept. {error}"
    best = reduce(better, attempts or [tuner.attempt_at(system, Iterate.at(system, start))])
    errors = [attempt.estimate.error_over_variation for attempt in attempts]
    has_stalled = len(errors) > 1 and errors[-2] < _STALLED * errors[-1]
    return best.ending(has_marched=False, has_stalled=has_stalled), failure
