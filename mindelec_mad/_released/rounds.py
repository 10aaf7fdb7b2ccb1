"""The rounds of SOAP or Adam, each with its losses on fresh points."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..config import Fast
from ..family.base import Task
from ..methods.mad import Mad
from ..optim.records import Watch
from ..runtime import fetch
from ..solving.first_order import doubling_rounds

_FRESH_POINTS = 16_384  # enough to land in a front of width 0.001


@dataclass(frozen=True)
class Round:
    variant: str
    vector: np.ndarray
    losses: np.ndarray  # each term's mean square
    steps: int  # of MAD-LM so far
    seconds: float  # so far, without compilation


def rounds(
    mad: Mad, start: np.ndarray, task: Task, budget: int, seed: int, optimizer: str | None = None
) -> Iterator[Round]:
    """MAD-L, and then MAD-LM in rounds that double until `budget` steps are spent."""
    objective, fast = mad.objective, mad.config.fast or Fast()
    began = time.monotonic() - objective.compile_seconds
    # Several batches of MAD-LM's size, which need no graph of their own.
    repeats = -(-_FRESH_POINTS // sum(mad.experiment.totals(fast.weights.points)))
    fresh = objective.batches([task], fast.weights.points, ["fresh", seed], repeats)

    def judged(variant: str, vector: np.ndarray, steps: int) -> Round:
        losses = np.mean(
            [fetch(objective.gradient(vector, fresh, k)[1]) for k in range(repeats)], 0
        )
        seconds = time.monotonic() - objective.compile_seconds - began
        return Round(variant, vector, losses.astype(float), steps, seconds)

    vector = mad.solve_latent(start, task, fast.latent, ["solve", seed], Watch()).vector
    yield judged("mad-l", vector, 0)
    stage = fast.weights.model_copy(update={"optimizer": optimizer or fast.weights.optimizer})
    for tuned, spent in doubling_rounds(mad, vector, task, stage, budget, ["solve", seed]):
        yield judged("mad-lm", tuned, spent)
