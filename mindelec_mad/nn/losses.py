"""The paper's pieces of loss, on tensors."""

from collections import namedtuple
from collections.abc import Sequence

import numpy as np
from mindspore import Parameter, Tensor, nn, ops

from ..errors import InputError
from ..losses import mur, source
from ..losses.uncertainty import uncertainty_penalty, uncertainty_weights

# What a residual's `u` is to NumPy code, in a form that graph mode can build.
_Fields = namedtuple("_Fields", "Ex Ey Hz")
_Slopes = namedtuple("_Slopes", "x y t")


class UncertaintyWeighting(nn.Cell):
    """From `terms` losses Lᵢ to  Σ Lᵢ / (2(wᵢ² + ε²)) + log(wᵢ² + ε²),  with the `floor` ε.

    Call it with a tensor [terms], or a tuple of scalars. The w are its parameter `uncertainty`.
    """

    def __init__(self, terms: int, floor: float = 0.01) -> None:
        super().__init__()
        if terms < 1 or not floor > 0:
            raise InputError("UncertaintyWeighting needs one term or more, and a positive floor.")
        self.uncertainty = Parameter(Tensor(np.ones(terms, np.float32)), name="uncertainty")
        self.floor = float(floor)

    def construct(self, losses: Tensor | Sequence[Tensor]) -> Tensor:
        stacked: Tensor = ops.stack(losses) if isinstance(losses, (tuple, list)) else losses
        if stacked.shape != self.uncertainty.shape:
            raise ValueError(f"Give {self.uncertainty.shape[0]} losses, not {stacked.shape}.")
        weighted = uncertainty_weights(self.uncertainty, self.floor) * stacked
        return weighted.sum() + uncertainty_penalty(self.uncertainty, self.floor)


def mur_residual(
    u_x: Tensor, u_y: Tensor, u_t: Tensor, normals: Tensor, *, speed: float, permittivity: float
) -> Tensor:
    """The residual [n] of Mur's second-order absorbing boundary, in units of ∂Hz/∂x.

    `u_x`, `u_y` and `u_t` are the derivatives [n, 3] of (Ex, Ey, Hz), as `Derivatives` gives them.
    `normals` [n, 2] point outward, each along an axis. `speed` and `permittivity` are the
    medium's, as numbers or tensors [n].
    """
    u = _Fields(*[_Slopes(u_x[:, k], u_y[:, k], u_t[:, k]) for k in range(3)])
    return mur.mur_residual(u, normals[:, 0], normals[:, 1], speed=speed, permittivity=permittivity)


def smoothed_delta(radius: Tensor, width: float) -> Tensor:
    """The two-dimensional δ as a Gaussian of deviation `width` and unit integral."""
    return source.smoothed_delta(radius, width, ops.exp)
