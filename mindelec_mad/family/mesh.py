"""Triangles over scattered points, for drawing."""

import numpy as np

from .base import Family, Task


def triangles_of(family: Family, task: Task, points: np.ndarray) -> np.ndarray:
    """Delaunay triangles [k, 3] of points [n, 2], without those that bridge a notch."""
    from scipy.spatial import Delaunay

    triangles = Delaunay(points).simplices
    corners = points[triangles]
    midpoints = (corners + np.roll(corners, 1, axis=1)) / 2
    return triangles[family.contains(midpoints.reshape(-1, 2), task).reshape(-1, 3).all(axis=1)]
