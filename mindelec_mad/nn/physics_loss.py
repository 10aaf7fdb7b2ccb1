"""The loss of `train` as something that MindSpore differentiates, in either of its modes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mindspore as ms
from mindspore import Tensor, nn, ops
from mindspore.graph.api import _pynative_executor

from ..losses.physics import LossGradient
from ..losses.sums import Tensors
from ..runtime.devices import run_as_last_compiled


class PhysicsLoss(nn.Cell):
    """From the blocks of a `Layout` and a chunk of `Batches` to the loss.

    `with_stock_sums` is for a function under `ms.jit` that PyNative mode differentiates from
    outside. MindSpore then fails on a `bprop` that takes tuples, as the operator's sums do.
    """

    def __init__(self, graph: LossGradient, with_stock_sums: LossGradient) -> None:
        super().__init__()
        # In a tuple they are not child cells, each of which graph mode would visit in every step.
        self.graphs = (graph, with_stock_sums, _WithGradients(graph))

    def construct(self, blocks: Tensors, chunk: Tensors) -> Tensor:
        if ops.isconstant(blocks[-1]):  # as every tensor is outside a graph
            return self._eagerly(blocks, chunk)
        as_in_train, with_stock_sums, _ = self.graphs
        graph = with_stock_sums if _is_differentiated_eagerly() else as_in_train
        return graph.loss(blocks, chunk[0], chunk[1], chunk[2:])[0]

    def _eagerly(self, blocks: Tensors, chunk: Tensors) -> Tensor:
        *_, with_gradients = self.graphs
        # `ms.jit` may run it in another thread, while this one spins on the operator's core.
        graph = partial(run_as_last_compiled, with_gradients, [*blocks, *chunk])
        return _KnownGradients.apply(graph, *blocks)


@ms.constexpr(reuse_result=False)
def _is_differentiated_eagerly() -> bool:
    return _pynative_executor.requires_grad()


class _WithGradients(nn.Cell):
    """One graph for both. PyNative mode would cut it in two and carry the operator's tape between
    the halves, which nearly doubles a step.
    """

    def __init__(self, graph: LossGradient) -> None:
        super().__init__()
        self.graph, self.blocks = graph, len(graph.unpack.shapes)

    def construct(self, *inputs: Tensor) -> tuple[Tensor, Tensors]:
        blocks, chunk = inputs[: self.blocks], inputs[self.blocks :]
        (loss, _), gradients = ms.value_and_grad(self.graph.loss, has_aux=True)(
            blocks, chunk[0], chunk[1], chunk[2:]
        )
        return loss, gradients


class _KnownGradients(ms._Function):
    """Hands that graph's gradients to PyNative mode's backward pass."""

    @staticmethod
    def forward(context: Any, graph: Callable[[], tuple[Tensor, Tensors]], *_: Tensor) -> Tensor:
        loss, context.gradients = graph()
        return loss

    @staticmethod
    def backward(context: Any, cotangent: Tensor) -> tuple[Tensor | None, ...]:
        if cotangent.asnumpy() == 1:  # as usual, and the eager products would take a millisecond
            return None, *context.gradients
        return None, *(cotangent * gradient for gradient in context.gradients)
