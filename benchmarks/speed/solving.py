"""Seconds to the paper's error on unseen tasks, for MAD and for the classical solvers."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad._bundled import data_gen
from mindelec_mad.experiment.scoring import Scorer, relative_l2
from mindelec_mad.inputs.published import published
from mindelec_mad.model import pretrained
from mindelec_mad.optim.records import Watch
from mindelec_mad.runtime.history import ERROR, SECONDS
from reproduce.runs import Run

from .problem import milliseconds


def time_to_error(run: Run, folder: Path) -> dict[str, Any]:
    """Seconds and error for each task and solver. Leaves DeepXDE's inputs in `folder`.

    A classical solver's time includes its fields on the score grid, so the network's does too.
    """
    family, mad = run.config.family, run.method
    model, target = pretrained(mad, run.model_folder)[0], published()["errors"][family]["mad-lm"]
    results: dict[str, list[dict[str, float]]] = {"mad-l": [], "mad-lm": [], "classical": []}
    for index in range(run.config.tasks.test):
        task = run.task(index)
        scorer, start = Scorer(mad.objective, task), mad.start(model.weights, model.seen, task)
        for variant in run.variants:
            watch = Watch(score=scorer.for_curves())
            tuned = mad.adapt(start, task, variant, ["adapt", index], watch)
            # The first recorded state under the target, or else the last.
            row = next((row for row in tuned.history if row[ERROR] <= target), tuned.history[-1])
            fields = _seconds(partial(mad.objective.evaluate, tuned.vector, task, scorer.points))
            results[variant].append(
                {"seconds": row[SECONDS] + fields, "fields_seconds": fields, "error": row[ERROR]}
            )
        results["classical"].append(
            _coarsest(_classical(family, task, scorer.points), scorer, target)
        )
        if family != "maxwell":
            assert scorer.reference is not None
            save_for_deepxde(
                folder / f"{family}-task{index}.npz", task, scorer.points, scorer.reference, target
            )
    return {
        "target": target,
        "pretrain_seconds": model.manifest.provenance.training_seconds,
        "pretrain_hardware": model.manifest.provenance.hardware,
        "compile_seconds": mad.objective.compile_seconds,
        "tasks": results,
    }


def _classical(
    family: str, task: Any, points: np.ndarray
) -> Iterator[tuple[int, Callable[[], np.ndarray]]]:
    """Ever finer grids, each with a solver that gives the fields at `points`."""

    def solve(size: int) -> np.ndarray:
        if family == "burgers":
            return data_gen.burgers.solve(task.initial, viscosity=task.viscosity, modes=size).T
        if family == "maxwell":
            return np.moveaxis(data_gen.maxwell.solve(task.eps_r, task.mu_r, cells=size), 0, 2)
        rows = np.union1d(task.polygon.arc, np.linspace(0, 1, 4 * size))[:-1]
        return data_gen.laplace.solve(
            task.polygon.boundary(rows), task.values_at(rows), points, panels=size
        )

    coarsest = {"burgers": 2, "laplace": 6, "maxwell": 100}[family]
    for size in sorted({round(coarsest * 1.25**k) for k in range(20)}):
        yield size, partial(solve, size)


def _coarsest(
    solvers: Iterator[tuple[int, Callable[[], np.ndarray]]], scorer: Scorer, target: float
) -> dict[str, float]:
    assert scorer.reference is not None
    for size, solve in solvers:  # noqa: B007, the last size is the answer
        fields = solve().reshape(scorer.reference.shape)
        error = float(relative_l2(fields, scorer.reference).mean())
        if error <= target:
            break
    return {"seconds": _seconds(solve), "resolution": size, "error": error}


def _seconds(work: Callable[[], Any]) -> float:
    return milliseconds(work, seconds=0.5, least=3) / 1000


def save_for_deepxde(
    path: Path, task: Any, points: np.ndarray, reference: np.ndarray, target: float
) -> None:
    points, reference = points.reshape(-1, 2), reference.reshape(-1, 1)
    rows, along = np.random.default_rng(0).choice(len(points), 8192), np.arange(256) / 256
    if hasattr(task, "polygon"):
        own = {"edge": task.polygon.boundary(along), "edge_values": task.values_at(along)[:, None]}
        own |= {
            "vertices": task.vertices,
            "thickness": 2 * task.polygon.area / task.polygon.perimeter,
        }
    else:
        own = {"edge": np.outer(along, [1, 0]), "edge_values": task.initial_at(along)[:, None]}
        own |= {"viscosity": task.viscosity}
    own |= {
        "points": points[rows],
        "reference": reference[rows],
        "scale": task.deviation,
        "target": target,
    }
    np.savez(path, **{name: np.asarray(value, np.float32) for name, value in own.items()})
