"""The engine's two stages as runs of training, with the history that `train` draws."""

import itertools
import time
from collections.abc import Callable, Sequence

import numpy as np

from ..config import Config, LeastSquares
from ..optim.records import Key, Run, Watch, marks_of
from .descent import Iterate
from .latent import LatentProblem, configured_points
from .system import System
from .tuner import Tuner


def run_on_latent(
    system: System, start: np.ndarray, settings: LeastSquares, key: Key, watch: Watch
) -> Run:
    key, began = (system.experiment.config.seed, *key, "latent"), time.monotonic()
    problem = LatentProblem(system, start, configured_points(system, settings.points, key))
    vectors, seconds = [problem.start], [0.0]
    for vector in itertools.islice(problem.iterates(), settings.steps):
        vectors.append(vector)
        seconds.append(time.monotonic() - began)
    return _run(vectors, seconds, lambda step: problem.losses(vectors[step]), watch)


def run_on_weights(
    system: System, start: np.ndarray, config: Config, budget: int, key: Key, watch: Watch
) -> Run:
    """Until the estimated error meets the config's goal. It never gives up the trained network."""
    began = time.monotonic()
    vectors, seconds, losses = [start], [0.0], []

    def note(system: System, state: Iterate) -> None:
        vectors.append(state.vector)
        seconds.append(time.monotonic() - began)
        losses.append(np.array(state.losses))  # which are those before the step

    goal = config.least_squares.goal
    tuner = Tuner(goal=goal, budget=budget, key=[config.seed, *key], on_step=note)
    best = tuner.tune(system, start, may_restart=False)
    vectors[-1], seconds[-1] = best.state.vector, time.monotonic() - began
    losses.append(best.system.losses(best.state.vector))
    return _run(vectors, seconds, losses.__getitem__, watch)


def _run(
    vectors: Sequence[np.ndarray],
    seconds: Sequence[float],
    losses_at: Callable[[int], np.ndarray],
    watch: Watch,
) -> Run:
    steps = [step for step in sorted(marks_of(len(vectors) - 1)) if step < len(vectors)]
    rows = [(k, seconds[k], watch.error_of(vectors[k]), *losses_at(k)) for k in steps]
    return Run(vectors[-1], np.array(rows))
