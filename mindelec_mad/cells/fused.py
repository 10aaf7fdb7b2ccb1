"""The operators in `native/`, for a CPU or a card, as a drop-in for `PortableLayers`."""

from collections.abc import Callable, Sequence
from pathlib import Path

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from .streams import Streams

_LINE = 16  # floats in a cache line: kLine in native/sizes.h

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


def _card_forward_shapes(*inputs: Shape) -> tuple[Shape, Shape]:
    """The tape stays on the card, and the graph carries a ticket for it."""
    return _forward_shapes(*inputs)[0], [1]


def _backward_shapes(plan: Shape, features: Shape, *rest: Shape) -> tuple[Shape, ...]:
    *weights, _tape, _cotangent = rest
    return tuple(weights)


@ops.constexpr
def _identity(width: int) -> Tensor:
    return Tensor(np.eye(width, dtype=np.float32))


class FusedLayers(nn.Cell):
    """Gives first-order gradients for the weights; the features count as constants.

    With `latents_only` so do the matrices, whose gradients are then zero.
    """

    def __init__(
        self,
        streams: Streams,
        library: Path,
        threads: int,
        on_card: bool = False,
        has_skips: bool = False,
        latents_only: bool = False,
    ) -> None:
        super().__init__()
        self.has_skips = has_skips
        self.plan = Tensor(np.array(streams.plan(threads), np.int32))
        name = "LatentBackward" if latents_only else "Backward"
        backward = ops.Custom(f"{library}:{name}", _backward_shapes, (ms.float32,) * 5, "aot")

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
            (_, tape), (cotangent, _) = out, dout
            d = backward(plan, features, first, task_bias, hidden, bias, last, tape, cotangent)
            return (ops.zeros_like(plan), ops.zeros_like(features)) + d  # noqa: RUF005

        shapes = _card_forward_shapes if on_card else _forward_shapes
        self.forward = ops.Custom(
            f"{library}:Forward", shapes, (ms.float32,) * 2, "aot", bprop=bprop
        )

    def construct(self, features: Tensor, *weights: Tensor) -> Tensor:
        first, task_bias, hidden, bias, last = weights
        if self.has_skips:  # W h + h is (W + I) h, which the operator takes as any other matrix
            hidden = hidden + _identity(hidden.shape[3])
        return self.forward(self.plan, features, first, task_bias, hidden, bias, last)[0]


class FusedBias(nn.Cell):
    """`PortableBias`, whose gradient is a sum over a long last axis, which is slow on a CPU."""

    def __init__(self, library: Path) -> None:
        super().__init__()
        self.add = Pass(library, "Bias", lambda values, _: [values], 1)
        self.adjoint = Pass(library, "BiasAdjoint", lambda values: [[values[1], 1]], 1)

    def construct(self, values: Tensor, bias: Tensor) -> Tensor:
        return self.add(values, bias)[0]

    def bprop(self, values: Tensor, bias: Tensor, out: Tensor, dout: Tensor) -> tuple[Tensor, ...]:
        return dout, self.adjoint(dout)[0]


class Pass(nn.Cell):
    """A custom operator that gives a tuple, even of one result."""

    def __init__(
        self, library: Path, name: str, shapes: Callable[..., Sequence[Shape]], results: int
    ) -> None:
        super().__init__()
        self.is_single = is_single = results == 1
        self.operator = ops.Custom(
            f"{library}:{name}",
            lambda *inputs: shapes(*inputs)[0] if is_single else tuple(shapes(*inputs)),
            ms.float32 if is_single else (ms.float32,) * results,
            "aot",
        )

    def construct(self, *inputs: Tensor) -> tuple[Tensor, ...]:
        return (self.operator(*inputs),) if self.is_single else self.operator(*inputs)
