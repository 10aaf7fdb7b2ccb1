"""The two sums of a loss, in stock operators and by `cells/native/sums.h`.

Points are grouped by slot, equally many each, and `shares` [slots, 1] weighs the slots.
"""

from pathlib import Path
from typing import Any

from mindspore import Tensor, nn, ops

from ..cells.fused import Pass

Tensors = tuple[Tensor, ...]


class PortableForms(nn.Cell):
    """Each term's affine forms:  Σₖ coefficients[f, k, p] · values[k, p] + constants[f, p].

    `values` [streams, outputs, points] holds the points of all terms, joined slot by slot.
    """

    def construct(
        self, shares: Tensor, values: Tensor, coefficients: Tensors, constants: Tensors
    ) -> Tensors:
        slots, forms, start = shares.shape[0], [], 0
        by_slot = values.reshape(-1, values.shape[2] // slots)
        for k in range(len(coefficients)):
            _, rows, points = coefficients[k].shape
            own = ops.narrow(by_slot, 1, start, points // slots).reshape(rows, points)
            forms.append(ops.ReduceSum()(coefficients[k] * own, 1) + constants[k])
            start += points // slots
        return tuple(forms)


class PortableMeanSquares(nn.Cell):
    """For each term's residuals [components, points],  Σ share · (a slot's mean of Σ residual²)."""

    def construct(self, shares: Tensor, residuals: Tensors) -> Tensor:
        by_slot = [r.reshape(r.shape[0], shares.shape[0], -1) for r in residuals]
        return ops.stack([ops.ReduceSum()(r * r * (shares * (1 / r.shape[2]))) for r in by_slot])


class FusedForms(nn.Cell):
    """Only the values have a gradient."""

    def __init__(self, library: Path, terms: int) -> None:
        super().__init__()
        self.forms = Pass(library, "Forms", lambda *shapes: shapes[-terms:], terms)
        self.adjoint = Pass(library, "FormsAdjoint", lambda _, values, *rest: [values], 1)

    def construct(
        self, shares: Tensor, values: Tensor, coefficients: Tensors, constants: Tensors
    ) -> Tensors:
        return self.forms(shares, values, *coefficients, *constants)

    def bprop(
        self,
        shares: Tensor,
        values: Tensor,
        coefficients: Tensors,
        constants: Tensors,
        out: Tensors,
        dout: Tensors,
    ) -> tuple[Any, ...]:
        (cotangent,) = self.adjoint(shares, values, *coefficients, *dout)
        return ops.zeros_like(shares), cotangent, _zeros(coefficients), _zeros(constants)


class FusedMeanSquares(nn.Cell):
    """Only the residuals have a gradient."""

    def __init__(self, library: Path, terms: int) -> None:
        super().__init__()
        self.means = Pass(library, "MeanSquares", lambda *shapes: [[terms]], 1)
        self.adjoint = Pass(library, "MeanSquaresAdjoint", lambda *shapes: shapes[1:-1], terms)

    def construct(self, shares: Tensor, residuals: Tensors) -> Tensor:
        return self.means(shares, *residuals)[0]

    def bprop(
        self, shares: Tensor, residuals: Tensors, out: Tensor, dout: Tensor
    ) -> tuple[Tensor, Tensors]:
        return ops.zeros_like(shares), self.adjoint(shares, *residuals, dout)


def _zeros(tensors: Tensors) -> Tensors:
    return tuple([ops.zeros_like(tensor) for tensor in tensors])
