"""The paper's source term."""

import numpy as np


def smoothed_delta(radius: np.ndarray, width: float) -> np.ndarray:
    """The two-dimensional δ as a Gaussian of deviation `width` and unit integral."""
    return np.exp(-0.5 * (radius / width) ** 2) / (2 * np.pi * width**2)
