"""A sum of sine MLPs in stock MindSpore operators: the definition that the CPU operator follows."""

from collections.abc import Sequence

import numpy as np
from mindspore import Tensor, nn, ops

from .streams import Streams


def unstack(tensor: Tensor, axis: int = 0) -> tuple[Tensor, ...]:
    """`ops.unbind`, in operators that MindSpore can export as ONNX."""
    return tuple([ops.squeeze(part, axis) for part in ops.Split(axis, tensor.shape[axis])(tensor)])


def stack(tensors: Sequence[Tensor], axis: int = 0) -> Tensor:
    """`ops.stack`, likewise."""
    return ops.Concat(axis)(tuple([ops.unsqueeze(tensor, axis) for tensor in tensors]))


class PortableLayers(nn.Cell):
    """From features [streams, points, features] to values [streams, outputs, points].

    The points are grouped by task, equally many each. The weights are
    first [subnets, features, width], task_bias [tasks, subnets, width],
    hidden [subnets, depth, width, width], bias [subnets, depth, width] and
    last [subnets, width, outputs].
    """

    def __init__(self, streams: Streams, has_skips: bool = False) -> None:
        super().__init__()
        self.has_skips = has_skips
        self.products = tuple((s, float(n), factors) for s, n, factors in streams.products)
        self.matmul = ops.BatchMatMul()

    def sine(self, a: list[Tensor]) -> list[Tensor]:
        """h = sin a,  h′ = a′ cos a,  h″ = a″ cos a − a′² sin a,  and so on."""
        h = [ops.sin(a[0])]
        if len(a) > 1:
            cosine = ops.cos(a[0])
            h += [derivative * cosine for derivative in a[1:]]
            for stream, times, factors in self.products:
                h[stream] = h[stream] - self.term(
                    self.minus_derivative(h[0], cosine, len(factors)), times, a, factors
                )
        return h

    def hidden_layer(self, h: list[Tensor], matrix: Tensor, bias: Tensor) -> list[Tensor]:
        """W h + b, or with skips W h + b + h. The bias has no derivatives."""
        a = [self.matmul(stream, matrix) for stream in h]
        a[0] = a[0] + ops.unsqueeze(bias, 1)
        return [a[k] + h[k] for k in range(len(h))] if self.has_skips else a

    def minus_derivative(self, sine: Tensor, cosine: Tensor, order: int) -> Tensor:
        """Minus the sine's derivative of an order from 2 to 5."""
        wave = cosine if order % 2 else sine
        return wave if order < 4 else -wave

    def term(self, wave: Tensor, times: float, a: list[Tensor], factors: Sequence[int]) -> Tensor:
        for k in factors:
            wave = wave * a[k]
        return wave if times == 1 else wave * times

    def construct(
        self,
        features: Tensor,
        first: Tensor,
        task_bias: Tensor,
        hidden: Tensor,
        bias: Tensor,
        last: Tensor,
    ) -> Tensor:
        tasks, subnets, width = task_bias.shape
        # One [subnets, points, width] tensor for each stream.
        a = [self.matmul(stack([x] * subnets), first) for x in unstack(features)]
        by_task = ops.transpose(task_bias, (1, 0, 2)).reshape(subnets, tasks, 1, width)
        a[0] = (a[0].reshape(subnets, tasks, -1, width) + by_task).reshape(subnets, -1, width)
        matrices, biases = unstack(hidden, 1), unstack(bias, 1)
        for layer in range(len(matrices)):
            a = self.hidden_layer(self.sine(a), matrices[layer], biases[layer])
        values = stack([ops.ReduceSum()(self.matmul(h, last), 0) for h in self.sine(a)])
        return ops.transpose(values, (0, 2, 1))


class PortableBias(nn.Cell):
    """Adds the last layer's bias [outputs, 1] to the value, and not to its derivatives."""

    def __init__(self, streams: Streams) -> None:
        super().__init__()
        self.is_value = Tensor(np.eye(len(streams), 1, dtype=np.float32)[..., None])

    def construct(self, values: Tensor, bias: Tensor) -> Tensor:
        return values + self.is_value * bias
