"""The graphs of `physics.py` for a method that makes the network's weights from its own blocks."""

from collections.abc import Callable
from typing import Any

import mindspore as ms
from mindspore import Tensor, nn, ops

from ..cells.layout import Layout
from .physics import Unpack


class WithBlocks(nn.Cell):
    """Runs a graph that takes a vector of the `plain` layout on one of the method's `layout`."""

    def __init__(
        self, graph: nn.Cell, layout: Layout, plain: Layout, network_weights: Callable[..., Any]
    ) -> None:
        super().__init__()
        self.graph, self.unpack, self.network_weights = graph, Unpack(layout), network_weights
        self.names = tuple(block.name for block in layout.blocks)
        self.plain_names = tuple(block.name for block in plain.blocks)

    def plain(self, vector: Tensor) -> Tensor:
        unpacked, blocks = self.unpack(vector), {}
        for k in range(len(self.names)):
            blocks[self.names[k]] = unpacked[k]
        changed = self.network_weights(blocks)
        return ops.concat([changed.get(n, blocks[n]).reshape(-1) for n in self.plain_names])

    def construct(self, vector: Tensor, *inputs: Tensor) -> tuple[Tensor, ...]:
        return self.graph(self.plain(vector), *inputs)


class GradientWithBlocks(WithBlocks):
    """Carries the plain vector's gradient back to the method's, by the chain rule."""

    def along(self, vector: Tensor, cotangent: Tensor) -> Tensor:
        return ops.ReduceSum()(self.plain(vector) * cotangent)

    def construct(self, vector: Tensor, *inputs: Tensor) -> tuple[Tensor, ...]:
        gradient, terms = self.graph(self.plain(vector), *inputs)
        return ms.grad(self.along)(vector, gradient), terms
