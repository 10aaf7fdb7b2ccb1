"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of each matrix's gradient covariances."""

import numpy as np

from ..cells.layout import Layout
from ..runtime import Array, Runtime, fetch
from .base import Optimizer, State

REFRESH_STEPS = 20
_LONGEST_AXIS = 512  # a longer one is left unrotated


class Soap(Optimizer):
    """The state is the mean gradient, its rotated square, and then a covariance and a basis
    for each rotated axis. The bases are refreshed on the host, every `REFRESH_STEPS` steps.
    """

    betas = (0.95, 0.99)

    def __init__(self, layout: Layout, runtime: Runtime) -> None:
        super().__init__(layout, runtime)
        spans, start = [], 0
        for block in layout.blocks:
            rows, columns = (1, *block.shape)[-2:]
            axes = [(1, rows), (2, columns)][2 - block.coupled_axes :]
            rotated = tuple(axis for axis, length in axes if 1 < length <= _LONGEST_AXIS)
            shape = (block.size // (rows * columns), rows, columns)  # a stack of matrices
            spans.append((start, start + block.size, shape, rotated))
            start += block.size
        self.spans = tuple(spans)

    def initial_state(self) -> list[np.ndarray]:
        state = [np.zeros(self.spans[-1][1], np.float32)] * 2
        for _, _, shape, rotated in self.spans:
            for axis in rotated:
                basis = np.tile(np.eye(shape[axis], dtype=np.float32), (shape[0], 1, 1))
                state += [np.zeros_like(basis), basis]
        return state

    def rotate(self, vector: Array, factors: State, back: bool) -> Array:
        """Into the eigenbases, Qₗᵀ G Qᵣ, or back out of them."""
        blocks, k = [], 1
        for start, end, shape, rotated in self.spans:
            block = vector[start:end].reshape(shape)
            for axis in rotated:
                basis = factors[k].swapaxes(1, 2) if (axis == 1) != back else factors[k]
                block = basis @ block if axis == 1 else block @ basis
                k += 2
            blocks.append(block.reshape(-1))
        return self.join(blocks)

    def construct(
        self,
        vector: Array,
        gradient: Array,
        mask: Array,
        rate: Array,
        mean: Array,
        square: Array,
        *factors: Array,
    ) -> tuple[Array, ...]:
        memory = 1 - self.betas[1]
        turned = self.rotate(gradient, factors, False)
        mean = mean + (1 - self.betas[0]) * (turned - mean)
        square = square + memory * (turned * turned - square)
        direction = self.rotate(mean / (square**0.5 + 1e-12), factors, True)

        outputs, k = [vector - rate * mask * direction, mean, square], 0
        for start, end, shape, rotated in self.spans:
            block = gradient[start:end].reshape(shape)
            # A scaled copy, which also keeps NumPy from its slow routine for A·Aᵀ.
            scaled = memory * block.swapaxes(1, 2)
            for axis in rotated:
                covariance = block @ scaled if axis == 1 else scaled @ block
                outputs += [self.betas[1] * factors[k] + covariance, factors[k + 1]]
                k += 2
        return tuple(outputs)

    def update(
        self, vector: Array, gradient: Array, mask: Array, state: State, step: int, rate: float
    ) -> tuple[Array, State]:
        # The first step only finds the bases.
        vector, state = super().update(vector, gradient, mask, state, step, rate if step else 0.0)
        if step % REFRESH_STEPS == 0:
            refreshed = self.refresh([fetch(array) for array in state], is_first=step == 0)
            state = tuple(map(self.runtime.put, refreshed))
        return vector, state

    def refresh(self, state: list[np.ndarray], is_first: bool) -> list[np.ndarray]:
        """One step of orthogonal iteration on each basis, carrying the moments along."""
        mean, square, factors = state[0].copy(), state[1].copy(), state[2:]
        k = 0
        for start, end, shape, rotated in self.spans:
            means, squares = mean[start:end].reshape(shape), square[start:end].reshape(shape)
            for axis in rotated:
                covariance, old = np.nan_to_num(factors[k]), factors[k + 1]
                if is_first:
                    new = np.linalg.eigh(covariance)[1][..., ::-1]
                else:
                    image = covariance @ old
                    order = np.argsort(-np.sum(old * image, axis=1), axis=1, kind="stable")
                    new = np.linalg.qr(np.take_along_axis(image, order[:, None], 2))[0]
                    squares[:] = np.take_along_axis(squares, np.expand_dims(order, 3 - axis), axis)
                factors[k + 1] = new = np.ascontiguousarray(new)
                change = old.swapaxes(1, 2) @ new
                means[:] = change.swapaxes(1, 2) @ means if axis == 1 else means @ change
                k += 2
        if is_first:
            square = mean**2 * np.float32((1 - self.betas[1]) / (1 - self.betas[0]) ** 2)
        return [mean, square, *factors]
