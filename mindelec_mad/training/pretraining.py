"""From a config to a saved model."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..cells.layout import LATENTS
from ..errors import InputError
from ..experiment.choice import NAMES, for_pretraining
from ..experiment.experiment import Experiment
from ..family.base import Task
from ..optim.records import Run, Watch
from ..problems import BUILT_IN
from ..runtime import Runtime
from ..runtime.provenance import provenance
from ..solving.trained import Trained
from ..storage.checkpoints import Checkpoint
from ..storage.models import MANIFEST, Manifest, load_model
from .history import Callback, History, Numbers

if TYPE_CHECKING:
    from ..methods.base import Method


def finished_path(out: Path) -> Path:
    return out / "tasks" / "pretrain.safetensors"


def history_of(method: "Method", out: Path | None) -> History:
    return History(None if method.ranks.rank else out, method.experiment.names, method.variants)


def pretrain_or_resume(
    method: "Method", out: Path | None, callback: Callback | None = None
) -> tuple[Trained, np.ndarray]:
    """The model and its training history, from wherever an earlier run in `out` had got to."""
    experiment, config, ranks = method.experiment, method.config, method.ranks
    tasks, began = experiment.tasks("pretrain", config.tasks.pretrain), time.monotonic()
    choice = for_pretraining(experiment.config, experiment.size)
    finished = Checkpoint(out and finished_path(out), ranks)
    unfinished = Checkpoint(out and out / "checkpoints" / "pretrain.safetensors", ranks)
    if experiment.needs_scales:
        scales = Checkpoint(out and out / "tasks" / "scales.safetensors", ranks)
        method.find_scales(tasks, Watch(None if ranks.rank else "finding scales", scales))
    scaling_seconds = time.monotonic() - began if experiment.needs_scales else 0.0
    history, reported = history_of(method, out), 0

    def tell(numbers: Numbers) -> None:
        if callback and not ranks.rank:
            callback(history.row(numbers))

    def on_row(numbers: Numbers) -> None:
        nonlocal reported
        reported += 1
        history.append([history.row(numbers)])
        tell(numbers)

    if (stored := finished.load()) is None:
        history.begin()
        label = None if ranks.rank else f"pre-training by {NAMES[choice.optimizer]}"
        run = method.pretrain(tasks, Watch(label, unfinished, on_row=on_row))
        if not isinstance(run, Run):
            raise InputError(f"{type(method).__name__}.pretrain must return what `fit` gives.")
        history.begin(run.history)
        finished.save({"vector": run.vector, "history": run.history})
    else:
        run = Run(stored["vector"], stored["history"])
    unfinished.discard()
    for numbers in run.history[reported:]:  # of a finished run, or of a method with its own loop
        tell(numbers)

    if out and ranks.rank == 0 and (out / "model" / MANIFEST).exists():
        return Trained(experiment, *load_model(out / "model")), run.history
    rows = (len(run.vector) - experiment.layout(0).size) // experiment.layout(1).block(LATENTS).size
    weights = experiment.layout(rows).split(run.vector)
    runtime = method.objective.runtime
    if experiment.pretrains_by_least_squares:
        runtime = runtime.without_card()
    seconds = scaling_seconds + run.seconds
    manifest = manifest_of(experiment, tasks, runtime, seconds, choice.optimizer, choice.reason)
    model = Trained(experiment, manifest, weights)
    if out and ranks.rank == 0:
        model.save(out / "model")
    return model, run.history


def manifest_of(
    experiment: Experiment,
    tasks: Sequence[Task],
    runtime: Runtime,
    seconds: float,
    optimizer: str,
    reason: str,
) -> Manifest:
    config = experiment.config
    return Manifest(
        config=config,
        seed=config.seed,
        provenance=provenance(runtime, seconds).model_copy(
            update={"optimizer": optimizer, "optimizer_reason": reason}
        ),
        scales=experiment.scales,
        equations={} if config.family in BUILT_IN else experiment.equations,
        code=experiment.own.digests(),
        # The shortest decimals that give the same float32.
        tasks=[[float(str(number)) for number in experiment.describe(task)] for task in tasks],
    )
