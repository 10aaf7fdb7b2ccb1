"""The smallest circle round a set of points."""

import numpy as np
import shapely

from .plane import Plane, to_pairs


def smallest_circle(points: Plane) -> tuple[complex, float]:
    """Its centre and its radius."""
    circle = shapely.minimum_bounding_circle(shapely.multipoints(to_pairs(points)))
    centre = complex(*np.reshape(circle.bounds, (2, 2)).mean(axis=0))
    return centre, float(np.abs(points - centre).max())
