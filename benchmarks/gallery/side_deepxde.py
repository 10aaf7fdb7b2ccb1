"""DeepXDE on one problem of the gallery, for a given time.

The networks, the numbers of points and the rate are those of the example in DeepXDE's repository
that is named with each problem. Their schedule, Adam and then L-BFGS, takes far longer than the
time given, so each of the two gets half of it. Scoring is off the clock, and the best error counts.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import deepxde as dde
import numpy as np
import torch

jacobian, hessian = dde.grad.jacobian, dde.grad.hessian
_SCORE_SECONDS = 3.0


class TimeIsUp(Exception):
    pass


class Clock(dde.callbacks.Callback):
    def __init__(self, points: np.ndarray, truth: np.ndarray) -> None:
        super().__init__()
        self.points, self.truth = points, truth
        self.seconds, self.limit, self.scored, self.best = 0.0, 0.0, 0.0, np.inf

    def on_train_begin(self) -> None:
        self.began = time.perf_counter()

    def on_epoch_end(self) -> None:
        self.seconds += time.perf_counter() - self.began
        if self.seconds > min(self.scored + _SCORE_SECONDS, self.limit):
            self.score()
        if self.seconds > self.limit:
            raise TimeIsUp
        self.began = time.perf_counter()

    def score(self) -> None:
        fields, self.scored = (
            self.model.predict(self.points)[:, : self.truth.shape[1]],
            self.seconds,
        )
        self.best = min(self.best, float(dde.metrics.l2_relative_error(self.truth, fields)))


def strip() -> Any:
    return dde.geometry.GeometryXTime(dde.geometry.Interval(-1, 1), dde.geometry.TimeDomain(0, 1))


def on_walls(domain: Any, values: Any, component: int = 0) -> Any:
    return dde.icbc.DirichletBC(domain, values, lambda _, is_on: is_on, component=component)


def shock() -> tuple[Any, Any]:
    """As Burgers.py."""

    def equation(at: Any, u: Any) -> Any:
        return jacobian(u, at, j=1) + u * jacobian(u, at, j=0) - 0.01 / np.pi * hessian(u, at)

    domain = strip()
    start = dde.icbc.IC(domain, lambda at: -np.sin(np.pi * at[:, :1]), lambda _, is_on: is_on)
    conditions = [start, on_walls(domain, lambda at: 0)]
    data = dde.data.TimePDE(domain, equation, conditions, 2540, 80, 160)
    return data, dde.nn.FNN([2, 20, 20, 20, 1], "tanh", "Glorot normal")


def allen_cahn() -> tuple[Any, Any]:
    """As Allen_Cahn.py, which builds the start and the value −1 at the ends into the network."""

    def equation(at: Any, u: Any) -> Any:
        return jacobian(u, at, j=1) - 1e-4 * hessian(u, at) - 5 * (u - u**3)

    def built_in(at: Any, raw: Any) -> Any:
        x, t = at.split(1, dim=1)
        return x * x * torch.cos(np.pi * x) + (1 - x * x) * t * raw

    network = dde.nn.FNN([2, 20, 20, 20, 1], "tanh", "Glorot normal")
    network.apply_output_transform(built_in)
    return dde.data.TimePDE(strip(), equation, [], 8000, 400, 800), network


def holes() -> tuple[Any, Any]:
    """As Poisson_Lshape.py, with its boundary points for each of the five rings."""
    plate = dde.geometry.Rectangle([-0.5, -0.5], [0.5, 0.5])
    for centre in ((0.3, 0.3), (0.3, -0.3), (-0.3, 0.3), (-0.3, -0.3)):
        plate = plate - dde.geometry.Disk(centre, 0.1)
    given = on_walls(plate, lambda at: 1.0 * (np.abs(at).max(axis=1, keepdims=True) > 0.49))
    data = dde.data.PDE(
        plate, lambda at, u: hessian(u, at) + hessian(u, at, i=1, j=1), given, 1200, 600
    )
    return data, dde.nn.FNN([2, 50, 50, 50, 50, 1], "tanh", "Glorot uniform")


def cavity() -> tuple[Any, Any]:
    """As Kovasznay_flow.py."""

    def equations(at: Any, fields: Any) -> list[Any]:
        def momentum(k: int) -> Any:
            carried = sum(fields[:, j : j + 1] * jacobian(fields, at, i=k, j=j) for j in (0, 1))
            friction = sum(hessian(fields, at, component=k, i=j, j=j) for j in (0, 1))
            return carried + jacobian(fields, at, i=2, j=k) - 0.01 * friction

        return [momentum(0), momentum(1), sum(jacobian(fields, at, i=j, j=j) for j in (0, 1))]

    def lid(at: np.ndarray) -> np.ndarray:
        x, y = np.hsplit(at, 2)
        return np.isclose(y, 1) * 8 * x * (1 - x)

    square = dde.geometry.Rectangle([0, 0], [1, 1])
    corner = dde.icbc.PointSetBC(np.zeros((1, 2)), np.zeros((1, 1)), component=2)
    conditions = [on_walls(square, lid), on_walls(square, lambda at: 0, 1), corner]
    data = dde.data.PDE(square, equations, conditions, 2601, 400)
    return data, dde.nn.FNN([2, 50, 50, 50, 50, 3], "tanh", "Glorot normal")


def main() -> None:
    _, folder, name, seconds = sys.argv
    dde.config.set_random_seed(0)
    # Short rounds, so that the clock can stop it, and no ending before that.
    dde.optimizers.set_LBFGS_options(ftol=0, gtol=0, maxiter=10**6)
    dde.optimizers.LBFGS_options.update(iter_per_step=25, fun_per_step=32)
    with np.load(Path(folder) / f"{name}.npz") as reference:
        clock = Clock(reference["points"], reference["truth"])
    model = dde.Model(*globals()[name]())
    for optimizer, rate, share in (("adam", 1e-3, 0.5), ("L-BFGS", None, 1.0)):
        clock.limit = share * float(seconds)
        model.compile(optimizer, lr=rate, verbose=0)
        try:
            model.train(iterations=10**7 if rate else None, callbacks=[clock], verbose=0)
        except TimeIsUp:
            continue
    clock.score()
    result = {"seconds": clock.seconds, "error": clock.best}
    (Path(folder) / f"{name}-deepxde.json").write_text(json.dumps(result))


main()
