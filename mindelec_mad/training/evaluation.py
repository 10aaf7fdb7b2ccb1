"""Adapts a model to every unseen task, and scores the results."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..errors import DivergenceError, InputError
from ..experiment.scoring import Scorer
from ..family.base import Task
from ..optim.records import Run, Watch
from ..runtime.progress import progress_bar
from ..solving.trained import Trained
from ..storage.arrays import Arrays
from ..storage.checkpoints import Checkpoint
from .history import History
from .own_folder import own_folder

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
    method: "Method", model: Trained, out: Path | None, history: History | None = None
) -> dict[str, list[Outcome]]:
    variants = method.variants if method.config.tasks.test else ()
    return {variant: evaluate_variant(method, model, variant, out, history) for variant in variants}


def evaluate_variant(
    method: "Method",
    model: Trained,
    variant: str,
    out: Path | None,
    history: History | None = None,
) -> list[Outcome]:
    """The ranks take a task each in turn. All of them get every outcome, and rank 0 saves it."""
    config, ranks = method.config, method.ranks
    method.experiment.use_scales(model.manifest.scales)
    tasks = method.experiment.tasks(config.tasks.split, config.tasks.test)
    outcomes: list[Outcome] = []
    with (
        own_folder(out, variant, ranks) as folder,
        progress_bar(None if ranks.rank else variant, len(tasks), unit="task") as bar,
    ):
        for first in range(0, len(tasks), ranks.size):
            turn = dict(list(enumerate(tasks))[first : first + ranks.size])
            outcomes += _take_turn(method, model, variant, turn, out, folder)
            if history:
                history.append(
                    history.row(row, variant, k) for k in turn for row in outcomes[k].history
                )
            bar.update(len(turn))
    return outcomes


def _take_turn(
    method: "Method",
    model: Trained,
    variant: str,
    tasks: dict[int, Task],
    out: Path | None,
    folder: Path | None,
) -> Iterator[Outcome]:
    """One task for each rank. `folder` is this rank's own, which for rank 0 is `out`."""
    ranks = method.ranks

    def path(kind: str, index: int) -> Path | None:
        return out and outcome_path(out, variant, index, kind)

    stored = {index: Checkpoint(path("tasks", index), ranks).load() for index in tasks}
    own, arrays = min(tasks) + ranks.rank, None
    if own in tasks and stored[own] is None:
        try:
            arrays = _adapt_or_resume(method, model, variant, own, tasks[own], folder)
        except DivergenceError as error:
            # Passed on as data, or the other ranks would wait for this one for ever.
            message = f"{variant} on unseen task {own}: {error}"
            arrays = {"failure": np.frombuffer(message.encode(), np.uint8)}
    for source, index in enumerate(tasks):
        if (result := stored[index]) is None:
            result = ranks.broadcast(arrays, source) or {}
            if "failure" in result:
                raise DivergenceError(result["failure"].tobytes().decode())
            if source:  # rank 0 has saved its own
                Checkpoint(path("tasks", index), ranks).save(result)
        Checkpoint(path("checkpoints", index), ranks).discard()
        yield Outcome(**result)


def _adapt_or_resume(
    method: "Method",
    model: Trained,
    variant: str,
    index: int,
    task: Task,
    folder: Path | None,
) -> Arrays:
    """The outcome is saved at once, since the job may be killed while it waits for other ranks."""
    finished, unfinished = (
        Checkpoint(folder and outcome_path(folder, variant, index, kind))
        for kind in ("tasks", "checkpoints")
    )
    if (arrays := finished.load()) is None:
        arrays = _adapt(method, model, variant, index, task, unfinished)
        finished.save(arrays)
    unfinished.discard()
    return arrays


def _adapt(
    method: "Method",
    model: Trained,
    variant: str,
    index: int,
    task: Task,
    checkpoint: Checkpoint,
) -> Arrays:
    scorer = Scorer(method.objective, task)
    watch = Watch(None if method.ranks.rank else f"task {index}", checkpoint, scorer.for_curves())
    start = method.start(model.weights, model.seen, task)
    run = method.adapt(start, task, variant, ["adapt", index], watch)
    if not isinstance(run, Run):
        raise InputError(f"{type(method).__name__}.adapt must return what `fit` gives.")
    kept = run.vector if index < KEPT_VECTORS else run.vector[:0]
    return {"errors": scorer.errors(run.vector), "history": run.history, "vector": kept}
