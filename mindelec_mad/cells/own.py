"""A user's ordinary cell `net(x, z)` as a network of ours, with its derivatives by MindSpore."""

from typing import Any

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from ..errors import InputError
from ..runtime.seeding import generator
from .layout import Block
from .streams import Streams


def build_cell(kind: type, inputs: int, outputs: int, latent: int, seed: int) -> nn.Cell:
    """The same cell for the same seed, if it draws from MindSpore or from `np.random`."""
    number, state = int(generator(seed, "cell").integers(2**31)), np.random.get_state()  # noqa: NPY002
    ms.set_seed(number)  # which seeds np.random too
    ms.manual_seed(number)
    try:
        cell = kind(inputs, outputs, latent)
        cell.init_parameters_data()
    except TypeError as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # inside the user's code
            raise
        raise InputError(
            f"A network is built as {kind.__name__}(inputs, outputs, latent), but {error}."
        ) from None
    finally:
        np.random.set_state(state)  # noqa: NPY002
    return cell


def cell_blocks(cell: nn.Cell) -> tuple[Block, ...]:
    """A block for each of its parameters, which starts at the parameter's present value."""
    blocks, kind = [], type(cell).__name__
    for name, parameter in cell.parameters_and_names():
        if parameter.dtype != ms.float32:
            raise InputError(f"{kind}.{name} is {parameter.dtype}. Make every parameter float32.")
        value, coupled_axes = parameter.asnumpy().copy(), 2 * (parameter.ndim > 1)
        trains = parameter.requires_grad
        blocks.append(Block(name, value.shape, coupled_axes, mean=value, trains=trains))
    if not any(block.trains for block in blocks):
        raise InputError(f"{kind} has no trainable parameter. Keep its layers in an nn.CellList.")
    return tuple(blocks)


class OwnNetwork(nn.Cell):
    """Maps what the networks of `networks.py` map, but reads the weights from its parameters.

    The features f depend on the coordinates, so by Faà di Bruno's formula each stream of
    u = net(f, z) is a sum of terms Dᵏnet[a₁, …, aₖ], in which every a is a stream of f.
    """

    def __init__(self, cell: nn.Cell, streams: Streams, outputs: int) -> None:
        super().__init__(auto_prefix=False)
        self.cell = cell
        self.selectors = tuple(Tensor(row) for row in np.eye(outputs, dtype=np.float32))
        terms = [*((s, 1, (s,)) for s in range(1, len(streams))), *streams.products]
        # One reverse pass gives Dᵏnet[a₁, …, aₖ₋₁, ·], for every last direction at once.
        self.leading = tuple(dict.fromkeys(factors[:-1] for _, _, factors in terms))
        self.sums = tuple(
            tuple((float(n), self.leading.index(f[:-1]), f[-1]) for s, n, f in terms if s == stream)
            for stream in range(1, len(streams))
        )
        orders = [_Values(cell)]
        for _ in range(streams.order):
            orders.append(_Gradient(orders[-1]))
        self.orders = nn.CellList(orders, auto_prefix=False)

    def derivatives(self, a: tuple[Tensor, ...], z: Tensor, selector: Tensor) -> list[Tensor]:
        """Every stream [points] but the value, of one output."""
        gradients, streams = [], []
        for leading in self.leading:
            directions = (selector,) + tuple([a[k] for k in leading])  # noqa: RUF005
            gradients.append(self.orders[len(directions)](a[0], z, directions))
        for terms in self.sums:
            total = 0.0
            for times, gradient, last in terms:
                total = total + times * gradients[gradient] * a[last]
            streams.append(ops.ReduceSum()(total, 1))
        return streams

    def construct(self, weights: Any, latents: Tensor, features: Tensor) -> Tensor:
        a = ops.unbind(features)
        values, outputs = ops.unbind(self.cell(a[0], latents), 1), []
        for k in range(len(self.selectors)):
            derivatives = self.derivatives(a, latents, self.selectors[k])
            outputs.append(ops.stack([values[k]] + derivatives))  # noqa: RUF005
        return ops.stack(outputs, 1)


class _Values(nn.Cell):
    def __init__(self, cell: nn.Cell) -> None:
        super().__init__(auto_prefix=False)
        self.cell = cell

    def construct(self, x: Tensor, z: Tensor, directions: tuple[Tensor, ...]) -> Tensor:
        return self.cell(x, z)


class _Gradient(nn.Cell):
    """In x, of a lower order's product with the last direction.

    Each point's output depends on that point alone, so the gradient of the sum has them all.
    The directions are one tuple, since nested gradients do not compile for `*arguments`.
    """

    def __init__(self, lower: nn.Cell) -> None:
        super().__init__(auto_prefix=False)
        self.lower = lower

    def total(self, x: Tensor, z: Tensor, directions: tuple[Tensor, ...]) -> Tensor:
        return ops.ReduceSum()(self.lower(x, z, directions[:-1]) * directions[-1])

    def construct(self, x: Tensor, z: Tensor, directions: tuple[Tensor, ...]) -> Tensor:
        return ms.grad(self.total)(x, z, directions)
