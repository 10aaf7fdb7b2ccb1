"""The graphs of `physics.py` for a user's cell, which reads its weights from its parameters.

Each first copies the flat vector into them, so the vector stays the only state.
"""

from typing import Any

import mindspore as ms
from mindspore import Tensor, nn, ops

from .physics import LossGradient, NetworkValues


def load(parameters: ms.ParameterTuple, blocks: tuple[Tensor, ...]) -> None:
    for k in range(len(parameters)):
        # As MindSpore's optimisers do: `ops.assign` is marked, and `copy_` is for Ascend alone.
        ops.Assign()(parameters[k], blocks[k])


class CellLossGradient(LossGradient):
    def __init__(self, cell: nn.Cell, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.held = ms.ParameterTuple(cell.get_parameters())

    def construct(
        self, vector: Tensor, rows: Tensor, shares: Tensor, *inputs: Tensor
    ) -> tuple[Tensor, Tensor]:
        blocks = self.unpack(vector)
        load(self.held, blocks)
        (in_blocks, in_parameters), (terms,) = ms.grad(self.loss, 0, self.held, has_aux=True)(
            blocks, rows, shares, inputs
        )
        gradients = in_parameters + in_blocks[len(self.held) :]
        return ops.concat([gradient.reshape(-1) for gradient in gradients]), terms


class CellValues(NetworkValues):
    def __init__(self, cell: nn.Cell, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.held = ms.ParameterTuple(cell.get_parameters())

    def construct(self, vector: Tensor, features: Tensor) -> tuple[Tensor]:
        blocks = self.unpack(vector)
        load(self.held, blocks)
        return (self.network((), blocks[-1], features),)
