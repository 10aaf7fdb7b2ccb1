"""A residual's Jacobian in stock MindSpore operators: the definition of `native/jacobian.h`."""

from mindspore import Tensor, ops

from .portable import PortableLayers
from .streams import Streams


class JacobianRows(PortableLayers):
    """A backward pass that keeps the points apart. The result is [points, columns].

    `upstream` [streams, outputs, points] is the residual's derivative with respect to the
    network's values, and `task_bias` has a row for every point. `Columns` gives the order.
    """

    def __init__(self, streams: Streams, moving: int) -> None:
        super().__init__(streams)
        self.moving = moving
        self.times_transpose = ops.BatchMatMul(transpose_b=True)
        self.transpose_times = ops.BatchMatMul(transpose_a=True)

    def sine_adjoint(self, a: list[Tensor], dh: list[Tensor]) -> list[Tensor]:
        """From the gradient with respect to `sine(a)` to that with respect to a."""
        sine, cosine = ops.sin(a[0]), ops.cos(a[0])
        da = [gradient * cosine for gradient in dh]
        for stream in range(1, len(a)):
            da[0] = da[0] - dh[stream] * a[stream] * sine
        for stream, times, factors in self.products:
            order = len(factors)
            steeper = dh[stream] * self.minus_derivative(sine, cosine, order + 1)
            da[0] = da[0] - self.term(steeper, times, a, factors)
            wave = dh[stream] * self.minus_derivative(sine, cosine, order)
            for k in range(order):
                others = factors[:k] + factors[k + 1 :]
                da[factors[k]] = da[factors[k]] - self.term(wave, times, a, others)
        return da

    def outer(self, left: list[Tensor], right: list[Tensor]) -> Tensor:
        """At each point, the outer products summed over the streams, as one row."""
        subnets, points, _ = left[0].shape
        products = self.transpose_times(ops.stack(left, 2), ops.stack(right, 2))
        return products.reshape(subnets, points, -1)

    def construct(  # type: ignore[override]
        self,
        features: Tensor,
        upstream: Tensor,
        first: Tensor,
        task_bias: Tensor,
        hidden: Tensor,
        bias: Tensor,
        last: Tensor,
    ) -> tuple[Tensor]:
        points, subnets, _ = task_bias.shape
        slopes = ops.unbind(ops.transpose(upstream, (0, 2, 1)))
        dy = [ops.broadcast_to(slope, (subnets, points, last.shape[2])) for slope in slopes]
        inputs = [
            ops.broadcast_to(x, (subnets, points, first.shape[1])) for x in ops.unbind(features)
        ]
        matrices, biases = ops.unbind(hidden, 1), ops.unbind(bias, 1)

        a = [self.matmul(x, first) for x in inputs]
        a[0] = a[0] + ops.transpose(task_bias, (1, 0, 2))
        tape = [a]
        for layer in range(len(matrices)):
            a = self.hidden_layer(self.sine(a), matrices[layer], biases[layer])
            tape.append(a)

        columns = [self.outer(self.sine(a), dy)]  # from the right
        da = self.sine_adjoint(a, [self.times_transpose(slope, last) for slope in dy])
        for layer in range(len(matrices) - 1, -1, -1):
            columns.append(da[0])
            if self.moving > 0:
                moving = [ops.narrow(h, 2, 0, self.moving) for h in self.sine(tape[layer])]
                columns.append(self.outer(moving, da))
            da = self.sine_adjoint(
                tape[layer], [self.times_transpose(d, matrices[layer]) for d in da]
            )
        columns += [da[0], self.outer(inputs, da)]
        by_subnet = ops.concat([columns[-1 - k] for k in range(len(columns))], 2)
        rows = ops.transpose(by_subnet, (1, 0, 2)).reshape(points, -1)
        return (ops.concat((rows, slopes[0]), 1),)
