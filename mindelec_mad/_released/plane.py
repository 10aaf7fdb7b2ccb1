"""A released helper for points of the plane as complex numbers."""

from typing import Any

import numpy as np


def distance_to_edge(point: Any, start: Any, end: Any) -> Any:
    along = np.clip(((point - start) / (end - start)).real, 0, 1)
    return np.abs(point - start - along * (end - start))
