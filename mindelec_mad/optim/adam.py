"""Adam, the paper's optimiser."""

import numpy as np

from ..runtime import Array
from .base import Optimizer


class Adam(Optimizer):
    betas = (0.9, 0.999)

    def initial_state(self) -> list[np.ndarray]:
        return [np.zeros(sum(block.size for block in self.layout.blocks), np.float32)] * 2

    def construct(
        self, vector: Array, gradient: Array, mask: Array, rate: Array, mean: Array, square: Array
    ) -> tuple[Array, ...]:
        mean = mean + (1 - self.betas[0]) * (gradient - mean)
        square = square + (1 - self.betas[1]) * (gradient * gradient - square)
        return vector - rate * mask * mean / (square**0.5 + 1e-8), mean, square
