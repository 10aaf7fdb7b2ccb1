"""The paper's source term."""

from collections.abc import Callable
from typing import Any

import numpy as np


def smoothed_delta(radius: Any, width: float, exp: Callable[[Any], Any] = np.exp) -> Any:
    """The two-dimensional δ as a Gaussian of deviation `width` and unit integral."""
    return exp(-0.5 * (radius / width) ** 2) / (2 * np.pi * width**2)
