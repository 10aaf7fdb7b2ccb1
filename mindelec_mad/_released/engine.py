"""Former names of the least-squares engine. A function with `self` serves as a method."""

from typing import Any

from ..collocation.descent import Iterate
from ..collocation.estimate import Estimate
from ..collocation.settings import SETTINGS
from ..collocation.system import System
from ..collocation.tuner import Tuner
from ..experiment.choice import for_solving
from ..solving.request import Request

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
