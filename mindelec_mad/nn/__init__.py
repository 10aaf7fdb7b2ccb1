"""MindSpore cells that own their parameters, over the network and the loss that `train` runs.

Importing this imports MindSpore.
"""

from .auto_decoder import AutoDecoder
from .derivatives import Derivatives
from .losses import UncertaintyWeighting, mur_residual, smoothed_delta
from .networks import MultiScaleSiren, SineMLP

__all__ = [
    "AutoDecoder",
    "Derivatives",
    "MultiScaleSiren",
    "SineMLP",
    "UncertaintyWeighting",
    "mur_residual",
    "smoothed_delta",
]
