"""The loss of Huber (1964): r² up to a threshold δ, and 2δ|r| − δ² beyond it.

Smooth L1 is half of it at δ = 1.
"""

from mindspore import Tensor, ops


def huber_root(residuals: Tensor, threshold: float) -> Tensor:
    """Residuals whose squares are that loss, so that either back end's sum of squares serves."""
    excess = ops.maximum(ops.Abs()(residuals) * (1 / threshold), 1.0)
    return residuals * ops.Sqrt()(2 * excess - 1) / excess
