"""The step in MindSpore with nested `ms.grad` in graph mode, as MindElec takes derivatives."""

from collections.abc import Mapping
from typing import Any

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from .problem import SECOND_AXES, TRAINED, Step, loss_from, network, serve


class Nested(nn.Cell):
    def __init__(self, family: str, arrays: Mapping[str, np.ndarray]) -> None:
        super().__init__()
        self.family, self.second_axes = family, SECOND_AXES[family]
        self.given = {name: Tensor(array) for name, array in arrays.items() if name not in TRAINED}
        self.outputs = len(arrays["last_bias"])

    def fields(self, points: Tensor, weights: Any) -> Tensor:
        named = {TRAINED[k]: weights[k] for k in range(len(TRAINED))}
        return network(ops, self.family, named, self.given, points)

    def total(self, points: Tensor, weights: Any, select: Tensor) -> Tensor:
        return (self.fields(points, weights) * select).sum()

    def total_slope(self, points: Tensor, weights: Any, select: Tensor) -> Tensor:
        return (ms.grad(self.total)(points, weights, ops.ones(1)) * select).sum()

    def loss(self, weights: Any, points: Tensor) -> Tensor:
        outputs, axes = ops.eye(self.outputs), ops.eye(points.shape[1])
        slopes = [ms.grad(self.total)(points, weights, outputs[k]) for k in range(self.outputs)]
        second = 0.0
        for axis in self.second_axes:
            second = (
                second + ms.grad(self.total_slope)(points, weights, axes[axis])[:, axis : axis + 1]
            )
        first = ops.unbind(ops.stack(slopes, 2), 1)
        return loss_from(self.family, self.given, self.fields(points, weights), first, second)

    def construct(self, points: Tensor, *weights: Tensor) -> Any:
        return ms.value_and_grad(self.loss)(weights, points)


def make_step(family: str, arrays: Mapping[str, np.ndarray]) -> dict[str, Step]:
    graph, inputs = Nested(family, arrays), [Tensor(arrays[name]) for name in ("points", *TRAINED)]

    def step() -> tuple[Any, Any]:
        loss, gradients = graph.compile_and_run(*inputs)
        return loss.asnumpy(), [gradient.asnumpy() for gradient in gradients]

    return {"nested ms.grad": step}


serve(make_step)
