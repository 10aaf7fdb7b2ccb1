"""Lower-bound uncertainty weighting: Σ Lᵢ / (2(wᵢ² + ε²)) + log(wᵢ² + ε²), with trainable w."""

from typing import Any


def uncertainty_weights(uncertainties: Any, floor: float) -> Any:
    """The factor on each loss term. The floor ε keeps a term near zero from taking over."""
    return 0.5 / (uncertainties * uncertainties + floor * floor)


def uncertainty_penalty(uncertainties: Any, floor: float) -> Any:
    """For a tensor."""
    return (uncertainties * uncertainties + floor * floor).log().sum()
