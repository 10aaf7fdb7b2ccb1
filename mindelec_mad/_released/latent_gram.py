"""The Gram matrix of the Jacobian in z, as a graph."""

import mindspore as ms
import numpy as np
from mindspore import Tensor, nn, ops

from ..cells.layout import Layout, by_role
from ..experiment.objective import Objective
from ..losses.batches import Batches, by_term, tables_of
from ..losses.physics import Residuals, Unpack
from ..losses.uncertainty import uncertainty_weights
from ..runtime import fetch


class LatentJacobian(nn.Cell):
    """JᵀJ, Jᵀr and rᵀr for the residual component that `select` [components, 1] picks.

    Every point gets its own copy of z, so one reverse pass gives every row of J.
    """

    def __init__(self, layout: Layout, residuals: Residuals) -> None:
        super().__init__()
        self.unpack, self.residuals = Unpack(layout), residuals
        self.sum, self.inner = ops.ReduceSum(), ops.MatMul(transpose_a=True)

    def component(
        self,
        copies: Tensor,
        weights: tuple[Tensor, ...],
        select: Tensor,
        inputs: tuple[Tensor, ...],
    ) -> tuple[Tensor, Tensor]:
        residual = self.sum(self.residuals(weights, copies, *inputs) * select, 0)
        return self.sum(residual), residual

    def construct(self, vector: Tensor, select: Tensor, *inputs: Tensor) -> tuple[Tensor]:
        weights, _, latents = by_role(self.unpack(vector))
        features, *_ = inputs
        copies = ops.broadcast_to(latents, (features.shape[1], latents.shape[1]))
        jacobian, (residual,) = ms.grad(self.component, has_aux=True)(
            copies, weights, select, inputs
        )
        both = ops.concat((jacobian, residual.reshape(-1, 1)), 1)
        return (self.inner(both, both),)


def latent_gram(
    self: Objective, vector: np.ndarray, batches: Batches
) -> tuple[np.ndarray, np.ndarray]:
    """[J r]ᵀ[J r] of one task's weighted residuals, and each term's mean square."""
    experiment, layout = self.experiment, self.experiment.layout(1)
    weights = np.array(experiment.weights)
    if experiment.loss.uncertainty:
        uncertainties = layout.split(vector)["uncertainty"]
        weights *= uncertainty_weights(uncertainties, experiment.loss.uncertainty_floor)
    grams, host = [], self.runtime.without_card()
    for k, term in enumerate(experiment.terms):
        parts = [
            self._run(
                ("jacobian", k),
                lambda k=k: LatentJacobian(layout, self._residuals(host)[k]),  # type: ignore[misc]
                vector,
                select,
                *by_term(inputs)[k],
                *tables_of(inputs, k),
            )[0]
            for _rows, _shares, *inputs in batches.at(0)
            for select in np.eye(len(term.program.results), dtype=np.float32)[..., None]
        ]
        count = batches.plan.points[k] * batches.rows.size
        grams.append(np.sum([fetch(part) for part in parts], axis=0, dtype=float) / count)
    return np.tensordot(weights, grams, 1), np.array(grams)[:, -1, -1]
