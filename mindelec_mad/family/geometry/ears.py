"""Triangulation of one outline."""

import numpy as np
import shapely

from .plane import Indices, Plane, cross, to_pairs, to_plane


def clip_ears(outline: Plane) -> Indices:
    """Counter-clockwise triangles [k, 3] that tile a simple outline, as indices into it."""
    pieces = shapely.constrained_delaunay_triangles(shapely.Polygon(to_pairs(outline)))
    corners = to_plane(shapely.get_coordinates(pieces)).reshape(-1, 4)[:, :3]
    apex, left, right = corners.T
    corners = np.where(cross(left - apex, right - apex)[:, None] < 0, corners[:, ::-1], corners)
    order = np.argsort(outline)
    return order[np.searchsorted(outline[order], corners)]
