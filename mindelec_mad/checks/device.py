"""Whether a device computes the right gradients and can train."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..experiment.experiment import Experiment
from ..experiment.scoring import Scorer
from ..inputs.configs import load_config
from ..methods import start_method
from ..optim.records import Watch
from .gradients import gradient_errors

_GRADIENT_LIMIT = 2e-3  # float32 passes with room to spare; float16 products do not
_TRAINING_LIMIT = 0.013
_SMALL = {"network.layers": 4, "network.width": 24, "network.latent": 8}
_SHORT_RUN = {
    "tasks": {"pretrain": 8, "test": 1},
    "pretrain": {"steps": 200, "rate": 1e-2, "points": {"pde": 256, "initial": 256}},
    "fast.weights": {"steps": 200, "rate": 3e-3, "points": {"pde": 256, "initial": 128}},
}


@dataclass(frozen=True)
class Finding:
    subject: str
    error: float
    limit: float

    @property
    def passed(self) -> bool:
        return self.error <= self.limit


def check_device(device: str, backend: str) -> Iterator[Finding]:
    for name in ("burgers", "maxwell", "laplace"):
        experiment = Experiment(load_config(name, "paper", _SMALL | {"backend": backend}))
        objective = start_method(experiment, device).objective
        errors = gradient_errors(
            objective, experiment.tasks("pretrain", 2), dict.fromkeys(experiment.names, 22)
        )
        where = f"{objective.runtime.backend} on {objective.runtime.device}"
        yield Finding(
            f"{name}: gradient against float64, {where}", max(errors.values()), _GRADIENT_LIMIT
        )

    config = load_config("burgers", "cpu", {**_SMALL, **_SHORT_RUN, "backend": backend})
    error = _error_after_training(Experiment(config), device)
    yield Finding("burgers: MAD-LM's error after a short run", error, _TRAINING_LIMIT)


def _error_after_training(experiment: Experiment, device: str) -> float:
    method = start_method(experiment, device)
    tasks = experiment.tasks("pretrain", experiment.config.tasks.pretrain)
    weights = experiment.layout(len(tasks)).split(method.pretrain(tasks, Watch()).vector)
    (task,) = experiment.tasks("test", 1)
    start = method.start(weights, np.array([experiment.describe(each) for each in tasks]), task)
    run = method.adapt(start, task, "mad-lm", ["adapt", 0], Watch())
    return float(Scorer(method.objective, task).errors(run.vector).mean())
