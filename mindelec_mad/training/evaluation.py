"""Adapts a model to every unseen task, and scores the results."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..config import VariantName
from ..errors import DivergenceError
from ..family.base import Task
from ..methods.records import Watch
from ..problems.scoring import Scorer
from ..runtime.progress import progress_bar
from ..solving.trained import Trained
from ..storage.arrays import Arrays
from ..storage.checkpoints import Checkpoint

if TYPE_CHECKING:
    from ..methods.base import Method

KEPT_VECTORS = 5  # the first so many tasks keep their weights, for pictures


@dataclass(frozen=True)
class Outcome:
    """One variant on one task."""

    errors: np.ndarray  # relative L2 by field, on the whole grid; NaN without a reference
    history: np.ndarray  # as in `Run`
    vector: np.ndarray  # empty past the first tasks


def outcome_path(out: Path, variant: str, index: int, folder: str = "tasks") -> Path:
    return out / folder / f"{variant}-{index:03d}.safetensors"


def evaluate(
    method: "Method", model: Trained, out: Path | None
) -> dict[VariantName, list[Outcome]]:
    variants = method.variants if method.config.tasks.test else ()
    return {variant: evaluate_variant(method, model, variant, out) for variant in variants}


def evaluate_variant(
    method: "Method", model: Trained, variant: VariantName, out: Path | None
) -> list[Outcome]:
    """The ranks take a task each in turn. All of them get every outcome, and rank 0 saves it."""
    config, ranks = method.config, method.ranks
    method.experiment.use_scales(model.manifest.scales)
    tasks = method.experiment.tasks(config.tasks.split, config.tasks.test)
    outcomes: list[Outcome] = []
    with progress_bar(None if ranks.rank else variant, len(tasks), unit="task") as bar:
        for first in range(0, len(tasks), ranks.size):
            turn = dict(list(enumerate(tasks))[first : first + ranks.size])
            outcomes += _take_turn(method, model, variant, turn, out)
            bar.update(len(turn))
    return outcomes


def _take_turn(
    method: "Method", model: Trained, variant: VariantName, tasks: dict[int, Task], out: Path | None
) -> Iterator[Outcome]:
    ranks = method.ranks

    def path(folder: str, index: int) -> Path | None:
        return out and outcome_path(out, variant, index, folder)

    stored = {index: Checkpoint(path("tasks", index), ranks).load() for index in tasks}
    own, arrays = min(tasks) + ranks.rank, None
    if own in tasks and stored[own] is None:
        checkpoint = Checkpoint(None if ranks.rank else path("checkpoints", own))
        try:
            arrays = _adapt(method, model, variant, own, tasks[own], checkpoint)
        except DivergenceError as error:
            # Passed on as data, or the other ranks would wait for this one for ever.
            message = f"{variant} on unseen task {own}: {error}"
            arrays = {"failure": np.frombuffer(message.encode(), np.uint8)}
    for source, index in enumerate(tasks):
        if (result := stored[index]) is None:
            result = ranks.broadcast(arrays, source) or {}
            if "failure" in result:
                raise DivergenceError(result["failure"].tobytes().decode())
            Checkpoint(path("tasks", index), ranks).save(result)
        Checkpoint(path("checkpoints", index), ranks).discard()
        yield Outcome(**result)


def _adapt(
    method: "Method",
    model: Trained,
    variant: VariantName,
    index: int,
    task: Task,
    checkpoint: Checkpoint,
) -> Arrays:
    scorer = Scorer(method.objective, task)
    watch = Watch(None if method.ranks.rank else f"task {index}", checkpoint, scorer.for_curves())
    start = method.start(model.weights, model.seen, task)
    run = method.adapt(start, task, variant, ["adapt", index], watch)
    kept = run.vector if index < KEPT_VECTORS else run.vector[:0]
    return {"errors": scorer.errors(run.vector), "history": run.history, "vector": kept}
