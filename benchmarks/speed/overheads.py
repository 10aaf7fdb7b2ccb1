"""Where a training step's time goes, and how it grows with the problem."""

import itertools
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.optim.records import Watch
from mindelec_mad.runtime import Runtime

from .problem import milliseconds


def step_shares(name: str) -> dict[str, float]:
    """A `cpu` pre-training step: all of it, and the share outside the loss-and-gradient graph."""
    experiment = Experiment(load_config(name, "cpu", {"pretrain.steps": 330}))
    method, tasks = (
        start_method(experiment, "CPU"),
        experiment.tasks("pretrain", experiment.config.tasks.pretrain),
    )
    run, graph_seconds = Runtime.run, []

    def timed(*arguments: Any) -> Any:
        began = time.perf_counter()
        outputs = run(*arguments)
        graph_seconds.append(time.perf_counter() - began)
        return outputs

    began = time.perf_counter()
    with mock.patch.object(Runtime, "run", timed):
        method.pretrain(tasks, Watch())
    whole, calls = time.perf_counter() - began - method.objective.compile_seconds, graph_seconds[1:]
    return {"step_ms": 1000 * whole / len(calls), "outside_graph": 1 - sum(calls) / whole}


def growth() -> dict[str, float]:
    """The time of a step with its sampling, for ten times the points and ten times the tasks."""
    experiment = Experiment(load_config("burgers", "cpu"))
    objective = start_method(experiment, "CPU").objective

    def step_of(tasks: int, points_a_task: int) -> Callable[[], Any]:
        layout, members = experiment.layout(tasks), experiment.tasks("pretrain", tasks)
        totals = {"pde": tasks * points_a_task, "initial": tasks * points_a_task // 8}
        batches, vector = (
            objective.batches(members, totals, ["growth"], 1),
            layout.join(layout.initial(0)),
        )
        steps = itertools.count()
        return lambda: objective.gradient(vector, batches, next(steps))

    # The sizes take turns, so that a drift in the machine's speed falls on all of them alike.
    sizes = [step_of(20, 400), step_of(20, 4000), step_of(200, 400)]
    times = np.array([[milliseconds(step, 0.3) for step in sizes] for _ in range(9)])
    points, tasks = np.median(times[:, 1:] / times[:, :1], axis=0)
    return {"points": float(points), "tasks": float(tasks)}
