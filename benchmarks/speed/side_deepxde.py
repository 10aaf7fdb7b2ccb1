"""DeepXDE from scratch on one task, until it reaches a given error.

It gets our scalings and exact periodicity, a network that suits a single task, and Adam followed
by L-BFGS, as DeepXDE's own examples do. Scoring is off the clock, and stopping on the true error
favours it.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import deepxde as dde
import numpy as np
import torch

from .problem import load

_LIMIT_SECONDS = 40.0
_ADAM_STEPS = 500


class Reached(Exception):
    pass


class Stopwatch(dde.callbacks.Callback):
    def __init__(self, task: dict[str, np.ndarray]) -> None:
        super().__init__()
        self.task, self.seconds, self.error = task, 0.0, np.inf
        self.curve: list[tuple[float, float]] = []

    def on_train_begin(self) -> None:
        self.began = time.perf_counter()

    def on_epoch_end(self) -> None:
        self.seconds += time.perf_counter() - self.began
        if self.model.train_state.step % 10 == 0 or self.model.opt_name != "adam":
            truth = self.task["reference"] / self.task["scale"]
            self.error = float(
                dde.metrics.l2_relative_error(truth, self.model.predict(self.task["points"]))
            )
            self.curve.append((self.seconds, self.error))
            if self.error <= self.task["target"] or self.seconds > _LIMIT_SECONDS:
                raise Reached
        self.began = time.perf_counter()


def burgers(task: dict[str, np.ndarray]) -> tuple[Any, Any, list[float]]:
    scale, viscosity = float(task["scale"]), float(task["viscosity"])

    def equation(x: Any, u: Any) -> Any:
        u_x, u_t = dde.grad.jacobian(u, x, j=0), dde.grad.jacobian(u, x, j=1)
        return u_t + scale * u * u_x - viscosity * dde.grad.hessian(u, x, i=0, j=0)

    domain = dde.geometry.GeometryXTime(dde.geometry.Interval(0, 1), dde.geometry.TimeDomain(0, 1))
    start = dde.icbc.PointSetBC(task["edge"], task["edge_values"] / scale)
    net = dde.nn.FNN([3, 32, 32, 32, 1], "sin", "Glorot normal")
    net.apply_feature_transform(
        lambda x: torch.stack(
            [torch.cos(2 * np.pi * x[:, 0]), torch.sin(2 * np.pi * x[:, 0]), 2 * x[:, 1] - 1], 1
        )
    )
    return dde.data.TimePDE(domain, equation, [start], num_domain=1000), net, [1, 10]


def laplace(task: dict[str, np.ndarray]) -> tuple[Any, Any, list[float]]:
    def equation(x: Any, u: Any) -> Any:
        return dde.grad.hessian(u, x, i=0, j=0) + dde.grad.hessian(u, x, i=1, j=1)

    edge = dde.icbc.PointSetBC(task["edge"], task["edge_values"] / task["scale"])
    data = dde.data.PDE(dde.geometry.Triangle(*task["vertices"]), equation, [edge], num_domain=500)
    net = dde.nn.FNN([2, 32, 32, 32, 1], "sin", "Glorot normal")
    net.apply_feature_transform(lambda x: 3 * x)
    return data, net, [0.01 * float(task["thickness"]) ** 4, 1]


def main() -> None:
    folder, family, results = Path(sys.argv[1]), sys.argv[2], []
    target = load(folder, f"{family}-task0")["target"]
    real = "float64" if target < 0.01 else "float32"  # in float32 L-BFGS stalls above 0.001
    dde.config.set_default_float(real)
    dde.optimizers.set_LBFGS_options(ftol=0, gtol=0, maxiter=100_000)
    dde.optimizers.LBFGS_options["iter_per_step"], dde.optimizers.LBFGS_options["fun_per_step"] = (
        20,
        25,
    )
    for path in sorted(folder.glob(f"{family}-task*.npz")):
        dde.config.set_random_seed(0)
        task = {name: array.astype(real) for name, array in load(folder, path.stem).items()}
        data, net, weights = {"burgers": burgers, "laplace": laplace}[family](task)
        # Scaled up, or L-BFGS would take a small loss's curvature for rounding.
        weights = [1e4 * weight for weight in weights]
        model, stopwatch = dde.Model(data, net), Stopwatch(task)
        try:
            model.compile("adam", lr=1e-2, loss_weights=weights, verbose=0)
            model.train(iterations=_ADAM_STEPS, callbacks=[stopwatch], verbose=0)
            model.compile("L-BFGS", loss_weights=weights, verbose=0)
            model.train(callbacks=[stopwatch], verbose=0)
        except Reached:
            pass
        results.append({"seconds": stopwatch.seconds, "error": stopwatch.error})
        (folder / f"{path.stem}-curve.json").write_text(json.dumps(stopwatch.curve))
    (folder / f"{family}-deepxde.json").write_text(json.dumps(results))


main()
