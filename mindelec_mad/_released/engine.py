"""Former names of the least-squares engine. A function with `self` serves as a method."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..collocation.descent import Iterate
from ..collocation.estimate import Estimate
from ..collocation.histories import run_on_latent, run_on_weights
from ..collocation.settings import SETTINGS
from ..collocation.system import System
from ..collocation.tuner import Tuner
from ..config import LeastSquares
from ..experiment.choice import for_solving
from ..family.base import Task
from ..optim.records import Key, Run, Watch
from ..solving.request import Request

if TYPE_CHECKING:
    from ..methods.mad import Mad

FIRST_DAMPING, LEAST_DAMPING = SETTINGS.damping.first, SETTINGS.damping.least
FIRST_SHARE, LAYER = SETTINGS.marching.first_share, SETTINGS.starts.layer
LOST, LEAST_GOAL = SETTINGS.search.lost, SETTINGS.coarse.least_goal


class CarefulTuner(Tuner):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, is_robust=True)


def judge(self: Tuner, system: System, state: Iterate, level: int = -1) -> Estimate:
    return self.attempt_at(system, state, level).estimate


def optimizer_for(system: System, request: Request) -> str:
    return for_solving(system.experiment.config, system.layout, request.optimizer).optimizer


def solve_latent(
    self: "Mad", start: np.ndarray, task: Task, settings: LeastSquares, key: Key, watch: Watch
) -> Run:
    run = run_on_latent(self.system([task]), start, settings, key, watch)
    return Run(run.vector.astype(np.float32), run.history)


def solve_weights(self: "Mad", start: np.ndarray, task: Task, key: Key, watch: Watch) -> Run:
    return run_on_weights(
        self.system([task]), start, self.config, self.config.least_squares.adapt, key, watch
    )
