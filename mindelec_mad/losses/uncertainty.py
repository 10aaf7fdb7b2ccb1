"""Lower-bound uncertainty weighting: Σ Lᵢ / (2(wᵢ² + ε²)) + log(wᵢ² + ε²), with trainable w."""

from typing import Any

from mindspore import Tensor, ops


def uncertainty_weights(uncertainties: Any, floor: float) -> Any:
    """The factor on each loss term. The floor ε keeps a term near zero from taking over."""
    return 0.5 / (uncertainties * uncertainties + floor * floor)


def uncertainty_penalty(uncertainties: Tensor, floor: float) -> Tensor:
    return ops.ReduceSum()(ops.log(uncertainties * uncertainties + floor * floor))
