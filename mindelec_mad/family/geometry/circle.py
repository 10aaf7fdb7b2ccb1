"""The smallest circle round a set of points."""

from itertools import combinations

import numpy as np

from .plane import Plane, cross


def smallest_circle(points: Plane) -> tuple[complex, float]:
    """Grow the circle of two or three supporting points until it takes in the farthest."""
    support = [complex(points[0])]
    centre, radius = support[0], 0.0
    while True:
        distances = np.abs(points - centre)
        if distances.max() <= radius + 1e-12:
            return centre, float(distances.max())
        farthest = complex(points[distances.argmax()])
        groups = [[farthest, *rest] for size in (1, 2) for rest in combinations(support, size)]
        centres = [_circumcentre(group) for group in groups]
        radii = [max(abs(point - middle) for point in [farthest, *support]) for middle in centres]
        best = int(np.argmin(radii))
        if radii[best] <= radius:  # rounding has stopped the growth
            return centre, float(distances.max())
        support, centre, radius = groups[best], centres[best], radii[best]


def _circumcentre(group: list[complex]) -> complex:
    """The centre of the smallest circle through two or three points."""
    first, second = group[1] - group[0], group[-1] - group[0]
    twice_area = cross(first, second)
    if twice_area == 0:
        return group[0] + first / 2
    return group[0] + 0.5j * (abs(second) ** 2 * first - abs(first) ** 2 * second) / twice_area
