"""What the gradient optimisers share."""

from collections.abc import Sequence

import numpy as np
from mindspore import nn, ops

from ..cells.layout import Layout
from ..runtime import Array, Runtime

State = tuple[Array, ...]


class Optimizer(nn.Cell):
    """A pure update rule: nothing is changed in place, so any earlier state can be kept.

    `construct` uses only what NumPy arrays and tensors have in common. It runs as a graph
    wherever the state lives on a device, and as plain Python where it lives in NumPy.
    """

    betas: tuple[float, float]

    def __init__(self, layout: Layout, runtime: Runtime) -> None:
        super().__init__()
        self.layout, self.runtime = layout, runtime
        self.join = np.concatenate if runtime.state_in_numpy else ops.concat

    def initial_state(self) -> Sequence[np.ndarray]:
        raise NotImplementedError

    def update(
        self, vector: Array, gradient: Array, mask: Array, state: State, step: int, rate: float
    ) -> tuple[Array, State]:
        """The next vector and state. `mask` scales the rate of each entry, and zero freezes it."""
        first, second = (1 - beta ** (step + 1) for beta in self.betas)
        corrected = np.array([rate * second**0.5 / first], np.float32)  # for the moments' bias
        inputs = (vector, gradient, mask, corrected, *state)
        in_numpy = self.runtime.state_in_numpy
        outputs = self.construct(*inputs) if in_numpy else self.runtime.run(self, *inputs)
        return outputs[0], outputs[1:]
