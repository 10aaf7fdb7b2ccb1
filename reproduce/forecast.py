"""How long runs will take, and how many fit on a card.

Counting arithmetic gives the order of the work. For the time itself, a few steps of each family's
largest run are measured, in a process of its own so that the card is free again afterwards.
"""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mindelec_mad.commands import cli
from mindelec_mad.config import Config, Stage
from mindelec_mad.optim.records import Watch
from mindelec_mad.runtime.history import SECONDS, STEP
from mindelec_mad.training.pretraining import finished_path

from .runs import Run

# Rough costs on one core.
_FLOPS, _STEP_SECONDS, _START_SECONDS, _TASK_SECONDS = 55e9, 0.003, 8.0, 0.4
_CONTEXT_BYTES = 700e6  # what CUDA and cuBLAS take in each process
_MARGIN = 1.5  # on the measured memory, for the runs that were not measured


@dataclass(frozen=True)
class Pace:
    """Measured seconds over counted seconds, and the jobs that the card has memory for."""

    pretraining: float = 1.0
    adaptation: float = 1.0
    jobs: int = 1


def seconds(group: Sequence[Run], pace: Pace = Pace()) -> float:
    """For runs that share a model."""
    first, total = group[0], _START_SECONDS
    config = first.config
    if not finished_path(first.model_folder).exists() and config.method != "from-scratch":
        steps = config.transfer.steps if config.method == "transfer-learning" else None
        steps = config.pretrain.steps if steps is None else steps
        total += pace.pretraining * steps * _step_seconds(first, config.pretrain)
    for run in group:
        stage = _adaptation(run.config)
        for variant, _ in run.missing():
            is_quick = variant == "pi-deeponet" or (run.config.fast and variant == "mad-l")
            steps = 0 if is_quick else stage.steps
            total += _TASK_SECONDS + pace.adaptation * steps * _step_seconds(run, stage)
    return total


def size(run: Run) -> float:
    return _step_seconds(run, run.config.pretrain)


def measured(run: Run) -> Pace:
    config, card = run.config, run.method.objective.runtime.card
    pretraining, adaptation = [
        step_seconds(run.method, stage, tasks, _few_steps(run, stage)) / _step_seconds(run, stage)
        for stage, tasks in ((config.pretrain, config.tasks.pretrain), (_adaptation(config), 1))
    ]
    if card is None or not card.chip.can_be_shared:  # MindSpore's plug-ins take the whole card
        return Pace(pretraining, adaptation)
    free, held = card.memory()
    return Pace(pretraining, adaptation, 1 + int(free // (_MARGIN * held + _CONTEXT_BYTES)))


def step_seconds(method: Any, stage: Stage, tasks: int, steps: int) -> float:
    """The time of a whole step, in the second half of a short stage."""
    history = short_stage(method, stage, tasks, steps, Watch())
    taken = history[-1] - history[np.searchsorted(history[:, STEP], steps // 2)]
    return float(taken[SECONDS] / taken[STEP])


def short_stage(method: Any, stage: Stage, tasks: int, steps: int, watch: Watch) -> np.ndarray:
    """The history of so many steps from random weights, at a rate that cannot diverge."""
    experiment, layout = method.experiment, method.experiment.layout(tasks)
    return method.fit(
        layout.join(layout.initial(0)),
        experiment.tasks("pretrain", tasks),
        stage.model_copy(update={"steps": steps, "rate": 1e-6, "latent_rate": None}),
        ["pace"],
        watch,
        weights=True,
        latents=True,
    ).history


def _few_steps(run: Run, stage: Stage) -> int:
    """On an accelerator, enough for the points to be drawn ahead as in a real run."""
    return min(max(stage.steps, 4), 10 if run.device == "CPU" else 400)


def _adaptation(config: Config) -> Stage:
    return config.fast.weights if config.fast else config.finetune


def _step_seconds(run: Run, stage: Stage) -> float:
    experiment, network = run.experiment, run.config.network
    counts = zip(experiment.terms, experiment.totals(stage.points), strict=True)
    rows = sum(len(term.streams) * count for term, count in counts)
    flops = 6 * rows * len(network.input_factors) * (network.layers - 1) * network.width**2
    return _STEP_SECONDS + flops / _FLOPS


def main() -> int:
    """Reads configs as `reproduce.worker` does, and prints their paces as its last line."""
    runs = [Run(Config(**config), sys.argv[1]) for config, _ in json.load(sys.stdin)]
    print(json.dumps([asdict(measured(run)) for run in runs]))
    return 0


if __name__ == "__main__":
    cli.run(main)
