"""The step that every side computes, in NumPy terms that any framework can read.

The loss is the mean square of the family's PDE residual, as the `paper` profile has it, at
points of one task. The peers import this file alone, and so never MindSpore.
"""

import json
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

TRAINED = (
    "first",
    "first_bias",
    "hidden",
    "hidden_bias",
    "last",
    "last_bias",
    "latent_map",
    "latents",
)
Step = Callable[[], tuple[Any, Any]]  # gives the loss, and the gradients in the order of TRAINED
ON_CARD = sys.argv[4:] == ["GPU"]


def load(folder: Path, family: str) -> dict[str, np.ndarray]:
    with np.load(folder / f"{family}.npz") as file:
        return dict(file)


def serve(make_step: Callable[[str, Mapping[str, np.ndarray]], Mapping[str, Step]]) -> None:
    """Times each form of the step, keeps the fastest, and saves what it computed.

    The arguments are the folder, the family, the side's name, and perhaps GPU.
    """
    folder, family, side = Path(sys.argv[1]), sys.argv[2], sys.argv[3]
    steps = make_step(family, load(folder, family))
    times = {form: milliseconds(step) for form, step in steps.items()}
    best = min(times, key=lambda form: times[form])
    loss, gradients = steps[best]()
    flat = np.concatenate([np.ravel(gradient) for gradient in gradients])
    np.savez(folder / f"{family}-{side}.npz", loss=loss, gradient=flat, forms=json.dumps(times))


def milliseconds(work: Callable[[], Any], seconds: float = 2.0, least: int = 5) -> float:
    """The lower quartile after a warm-up: other tenants of a machine can only add time."""
    work()
    work()
    times: list[float] = []
    while len(times) < least or sum(times) < seconds:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return 1000 * float(np.quantile(times, 0.25))


def network(
    xp: Any, family: str, w: Mapping[str, Any], given: Mapping[str, Any], points: Any
) -> Any:
    """The fields [n, outputs] at points [n, dimensions]. `xp` has sin, cos and stack."""
    x = points * given["input_scale"] + given["input_shift"]
    if family == "burgers":
        x = xp.stack([xp.cos(x[:, 0]), xp.sin(x[:, 0]), x[:, 1]], 1)
    width, total = w["first"].shape[2], w["last_bias"].reshape(1, -1)
    bias = (w["latents"] @ w["latent_map"] + w["first_bias"]).reshape(-1, width)
    for k in range(w["first"].shape[0]):
        h = xp.sin(x @ (given["factors"][k] * w["first"][k]) + bias[k])
        for layer in range(w["hidden"].shape[1]):
            a = h @ w["hidden"][k, layer] + w["hidden_bias"][k, layer]
            h = xp.sin(a + h if family == "maxwell" else a)
        total = total + h @ w["last"][k]
    return total * given["output_scale"]


def loss_from(family: str, given: Mapping[str, Any], u: Any, first: Any, second: Any) -> Any:
    """`first[axis]` is [n, outputs]; `second` is u_xx for Burgers and the Laplacian for Laplace."""
    if family == "burgers":
        residuals = [first[1] + u * first[0] - given["viscosity"] * second]
    elif family == "laplace":
        residuals = [second]
    else:
        dx, dy, dt = first[0], first[1], first[2]
        residuals = [
            given["impedance"] * (given["permittivity"] * dt[:, 0] - dy[:, 2]),
            given["impedance"] * (given["permittivity"] * dt[:, 1] + dx[:, 2]),
            given["permeability"] * dt[:, 2] + dx[:, 1] - dy[:, 0] + given["current"],
        ]
    total = 0.0
    for residual in residuals:
        weighted = given["weight"] * residual
        total = total + (weighted * weighted).mean()
    return total


SECOND_AXES = {"burgers": (0,), "laplace": (0, 1), "maxwell": ()}
