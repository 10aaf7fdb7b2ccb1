"""The C++ operator in `native/`, as a drop-in for `PortableLayers`."""

from pathlib import Path

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from .streams import Streams

_LINE = 16  # floats in a cache line: kLine in native/simd.h

Shape = list[int]


def _forward_shapes(
    plan: Shape,
    features: Shape,
    first: Shape,
    task_bias: Shape,
    hidden: Shape,
    bias: Shape,
    last: Shape,
) -> tuple[Shape, Shape]:
    streams, points, _ = features
    subnets, depth, width, _ = hidden
    tape = subnets * (depth + 1) * points * streams * (-(-width // _LINE) * _LINE) + _LINE
    _, _, outputs = last
    return [streams, outputs, points], [tape]


def _backward_shapes(plan: Shape, features: Shape, *rest: Shape) -> tuple[Shape, ...]:
    *weights, _tape, _upstream = rest
    return tuple(weights)


class FusedLayers(nn.Cell):
    """Gives first-order gradients for the weights; the features count as constants."""

    def __init__(self, streams: Streams, library: Path, threads: int) -> None:
        super().__init__()
        self.plan = Tensor(np.array(streams.plan(threads), np.int32))
        backward = ops.Custom(f"{library}:Backward", _backward_shapes, (ms.float32,) * 5, "aot")

        def bprop(
            plan: Tensor,
            features: Tensor,
            first: Tensor,
            task_bias: Tensor,
            hidden: Tensor,
            bias: Tensor,
            last: Tensor,
            out: tuple[Tensor, Tensor],
            dout: tuple[Tensor, Tensor],
        ) -> tuple[Tensor, ...]:
            (_, tape), (upstream, _) = out, dout
            d = backward(plan, features, first, task_bias, hidden, bias, last, tape, upstream)
            return (ops.zeros_like(plan), ops.zeros_like(features)) + d  # noqa: RUF005

        self.forward = ops.Custom(
            f"{library}:Forward", _forward_shapes, (ms.float32,) * 2, "aot", bprop=bprop
        )

    def construct(self, features: Tensor, *weights: Tensor) -> Tensor:
        return self.forward(self.plan, features, *weights)[0]
