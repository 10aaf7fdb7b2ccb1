"""A few steps of pre-training, adaptation and scoring, whose numbers go into fingerprints.

It reads configs that are already cut short, and prints their quantities as its last line.
"""

import functools
import json
import sys
from typing import Any

import numpy as np

from mindelec_mad.cells.layout import LATENTS, Layout
from mindelec_mad.commands import cli
from mindelec_mad.config import Config, Network, Stage
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.scoring import Scorer, mean_and_ci95
from mindelec_mad.inputs.configs import override
from mindelec_mad.methods import find_method, start_method
from mindelec_mad.optim.records import Watch
from mindelec_mad.optim.schedules import learning_rate
from mindelec_mad.runtime import fetch
from mindelec_mad.runtime.history import ERROR, LOSSES
from mindelec_mad.training.pretraining import pretrain_or_resume

from .fingerprint import CLASSICAL, ITERATED, SINGLE, Quantities, Quantity, labelled


def quantities(config: Config) -> dict[str, Quantities]:
    """Those of pre-training, and those of adaptation."""
    method, experiment = _method(config), Experiment(config)
    model, history = pretrain_or_resume(method, None)
    (task,) = experiment.tasks("test", 1)
    scorer = Scorer(method.objective, task)
    assert scorer.reference is not None
    estimate: Any = scorer.for_curves()
    kind = float if config.traits.cell == "decoder" else np.float32  # float64 needs no graph

    def fields(vector: np.ndarray, task: Any) -> np.ndarray:
        points = _thinned(experiment.family.grid(task))
        return method.objective.evaluate(vector.astype(kind), task, points)

    (seen,) = experiment.tasks("pretrain", 1)
    learnt = method.with_latents(model.weights, model.weights[LATENTS][:1])
    pretraining = {"fields": Quantity.of(fields(learnt, seen), ITERATED)}
    if len(history):
        pretraining["first losses"] = Quantity.of(history[0, LOSSES] ** 0.5, SINGLE)

    adaptation = {"reference": Quantity.of(scorer.reference, CLASSICAL)}
    scorer.points, scorer.reference = _thinned(scorer.points), _thinned(scorer.reference)
    start = method.start(model.weights, model.seen, task)
    for variant in method.variants:
        if config.fast and config.least_squares.adapt:
            # Least squares amplifies the rounding of a start in float32, whose last bit could also
            # move a point that is drawn by the residual. Every machine has this start alike.
            start = method.initial()
            if variant == "mad-lm":
                method.config = override(method.config, {"fast.latent.steps": 0})
        watch = Watch(score=lambda vector: estimate(vector.astype(kind)))
        run = method.adapt(start, task, variant, ["adapt", 0], watch)
        errors = [*scorer.errors(run.vector.astype(kind)), *mean_and_ci95(run.history[:, ERROR])]
        change = fields(run.vector, task) - fields(start, task)
        adaptation[f"{variant}, change"] = Quantity.of(change, ITERATED)
        adaptation[f"{variant}, errors"] = Quantity.of(errors, ITERATED)

    pretraining |= optimiser(method, config.pretrain)
    if not (config.fast and config.least_squares.adapt):
        adaptation |= optimiser(method, config.fast.weights if config.fast else config.finetune)
    return {
        "pretraining": labelled("pre-training", pretraining),
        "adaptation": labelled("adaptation", adaptation),
    }


def optimiser(method: Any, stage: Stage) -> Quantities:
    """The schedule of a long stage, and 50 steps on random gradients of small square matrices.

    On a network, SOAP's covariances are singular at first. Rounding then picks their eigenvectors,
    and changes the very first update by tens of percent. Here they have full rank.
    """
    long = stage.model_copy(update={"steps": 2000, "rate": 1.0})
    config = Config(family="none", network=Network(layers=3, width=3, latent=3))
    layout = Layout.of(config, features=3, outputs=3, latent=3, terms=1, tasks=3)
    runtime, rng = method.objective.runtime, np.random.default_rng(0)
    rule = type(method.optimizer(stage.optimizer))(layout, runtime)
    vector, mask = (runtime.put(np.full(layout.size, x, np.float32)) for x in (0, 1))
    state = tuple(map(runtime.put, rule.initial_state()))
    for step, gradient in enumerate(rng.normal(size=(50, layout.size)).astype(np.float32)):
        vector, state = rule.update(vector, runtime.put(gradient), mask, state, step, 1.0)
    return {
        "schedule": Quantity.of(
            [learning_rate(long, step) for step in range(long.steps)], CLASSICAL
        ),
        stage.optimizer: Quantity.of(fetch(vector), SINGLE),
    }


def _thinned(grid: np.ndarray) -> np.ndarray:
    """Some hundreds of its rows."""
    rows = grid.reshape(-1, grid.shape[-1])
    return rows[np.random.default_rng(0).integers(len(rows), size=500)]


def _method(config: Config) -> Any:
    """With Adam in place of SOAP, for the reason that `optimiser` gives."""
    tree = config.model_dump(mode="json")
    for stage in (
        tree["pretrain"],
        tree["finetune"],
        *([tree["fast"]["weights"]] if config.fast else []),
    ):
        stage["optimizer"] = "adam"
    of_graphs = ("family", "problem", "backend", "autoscale", "network", "loss", "tasks")
    shared = {key: tree[key] for key in of_graphs}
    shared |= {
        "method": config.method if config.traits.cell == "deeponet" else "mad",
        "deeponet": tree["deeponet"] | {"rate": None},
        "least_squares": {"pretrain": config.least_squares.pretrain},
    }
    method = find_method(config.method)(_objective(json.dumps(shared)))
    method.config = Config(**tree)
    return method


@functools.cache
def _objective(config: str) -> Any:
    """Compiling takes far longer than the steps do, so methods on one network share graphs."""
    return start_method(Experiment(Config.model_validate_json(config)), "CPU").objective


def main() -> int:
    found = [quantities(Config(**config)) for config in json.load(sys.stdin)]
    print(json.dumps(found, default=Quantity.model_dump))
    return 0


if __name__ == "__main__":
    cli.run(main)
