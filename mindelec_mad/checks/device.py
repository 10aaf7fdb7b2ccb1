"""Whether a device computes the right gradients and can train."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..experiment import Experiment
from ..files.configs import load_config
from ..methods import start_method
from ..training.evaluation import evaluate
from ..training.pretraining import pretrained
from .gradients import gradient_errors

_GRADIENT_LIMIT = 2e-3  # float32 passes with room to spare; float16 products do not
_TRAINING_LIMIT = 0.013
_SMALL = {"network.layers": 4, "network.width": 24, "network.latent": 8}
_SHORT_RUN = {
    "tasks": {"pretrain": 8, "test": 1},
    "pretrain": {"steps": 200, "rate": 1e-2, "points": {"pde": 256, "initial": 256}},
    "fast.weights": {"steps": 200, "rate": 3e-3, "points": {"pde": 256, "initial": 128}},
    "solve.calibration_tasks": 0,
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
    method = start_method(Experiment(config), device)
    (outcome,) = evaluate(method, pretrained(method, None)[0], None)["mad-lm"]
    yield Finding(
        "burgers: MAD-LM's error after a short run", float(outcome.errors.mean()), _TRAINING_LIMIT
    )
