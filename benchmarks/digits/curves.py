"""Error against time on the README's Burgers task. Scoring is off the clock."""

import json
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import mindelec_mad as mad
from mindelec_mad._bundled import data_gen
from mindelec_mad.cells.precise import PreciseNetwork
from mindelec_mad.collocation.descent import Iterate
from mindelec_mad.collocation.system import System
from mindelec_mad.collocation.tuner import Tuner
from mindelec_mad.config import Network
from mindelec_mad.experiment.evaluation import precise_fields
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.scoring import relative_l2
from mindelec_mad.solving.solver import warm_start
from reproduce.record import ROOT

from ..speed.peers import run_side
from ..speed.solving import save_for_deepxde

Curve = list[tuple[float, float]]  # seconds and error

GOAL, BUDGET = 1e-6, 60
MODES = (8, 12, 16, 24, 32, 48, 64, 96)  # of the classical solver


def measure(scratch: Path, peers: Path) -> dict[str, object]:
    model = mad.load("burgers")
    task = model.pose(ROOT / "examples" / "burgers_task.yaml").task
    points = model.family.grid(task)[::8]
    truth = data_gen.burgers.cole_hopf(
        task.initial, *np.moveaxis(points, -1, 0), viscosity=task.viscosity
    )[..., None]

    def tuned(experiment: Experiment, start: Callable[[System], np.ndarray | None]) -> Curve:
        network = PreciseNetwork(experiment.config.network, model.network("CPU").runtime)
        path: list[tuple[float, System, Iterate]] = []
        began, system = time.perf_counter(), System(experiment, network, [task])
        tuner = Tuner(goal=GOAL, budget=BUDGET, key=["curves"])
        tuner.on_step = lambda own, state: path.append((time.perf_counter() - began, own, state))
        tuner.tune(system, start(system))
        return [
            (
                seconds,
                _error(precise_fields(own.experiment, network, state.vector, task, points), truth),
            )
            for seconds, own, state in path
        ]

    def classical(modes: int) -> tuple[float, float]:
        began = time.perf_counter()
        fields = data_gen.burgers.solve(task.initial, viscosity=task.viscosity, modes=modes, nx=128)
        return time.perf_counter() - began, _error(fields.T[..., None], truth)

    small = Experiment(model.config.model_copy(update={"network": Network()}))
    curves = {
        "mad-lm": tuned(model.experiment, lambda system: warm_start(model, system, seed=0)),
        "random": tuned(model.experiment, lambda system: None),
        "random-small": tuned(small, lambda system: None),
        "classical": [classical(modes) for modes in MODES],
    }
    save_for_deepxde(scratch / "burgers-task0.npz", task, points, truth, GOAL)
    run_side(peers, "side_deepxde", scratch, "burgers")
    curves["deepxde"] = json.loads((scratch / "burgers-task0-curve.json").read_text())
    return {"pretrain_seconds": model.manifest.provenance.training_seconds, "by_solver": curves}


def _error(fields: np.ndarray, truth: np.ndarray) -> float:
    return float(relative_l2(fields, truth).mean())
