"""The step in PyTorch, both by nested autograd and by forward mode."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

from .problem import ON_CARD, SECOND_AXES, TRAINED, Step, loss_from, network, serve


def make_step(family: str, arrays: Mapping[str, np.ndarray]) -> dict[str, Step]:
    torch.set_default_device("cuda" if ON_CARD else "cpu")
    torch.set_float32_matmul_precision("highest")  # no TF32
    given = {name: torch.tensor(array) for name, array in arrays.items()}
    weights = {name: given[name].requires_grad_() for name in TRAINED}

    def fields(points: Any) -> Any:
        return network(torch, family, weights, given, points)

    def slope(values: Any, points: Any) -> Any:
        return torch.autograd.grad(values.sum(), points, create_graph=True)[0]

    def nested() -> Any:
        points = given["points"].clone().requires_grad_()
        u = fields(points)
        first = torch.stack([slope(column, points) for column in u.T], 2).unbind(1)
        second = sum(slope(first[axis], points)[:, axis, None] for axis in SECOND_AXES[family])
        return loss_from(family, given, u, first, second)

    def forward() -> Any:
        points = given["points"]
        directions = torch.eye(points.shape[1])[:, None].expand(-1, *points.shape)
        u, first = torch.func.vmap(
            lambda v: torch.func.jvp(fields, (points,), (v,)), out_dims=(None, 0)
        )(directions)
        return loss_from(family, given, u, first, None)

    def step_of(loss_of: Any) -> Step:
        def step() -> tuple[Any, Any]:
            loss = loss_of()
            gradients = torch.autograd.grad(loss, list(weights.values()), materialize_grads=True)
            # Reading the loss waits for the card. The gradients stay there unless they are read.
            return loss.item(), (gradient.cpu().numpy() for gradient in gradients)

        return step

    # Forward mode can only win where there are several outputs and no second derivatives.
    forms = {"nested autograd": nested} | ({} if SECOND_AXES[family] else {"forward mode": forward})
    return {form: step_of(loss_of) for form, loss_of in forms.items()}


serve(make_step)
