"""Whether an outline in the unit square meets itself, and which points it encloses."""

import numpy as np
import shapely
from numpy.typing import NDArray

from .plane import Plane, to_pairs

_TOUCHING = 4e-9
_EDGES_AT_ONCE = 64  # a scribble has a contact for most pairs of edges


def first_contact(outline: Plane) -> tuple[int, int] | None:
    """Two edges that meet though they are not neighbours."""
    edges = shapely.linestrings(to_pairs(np.column_stack([outline, np.roll(outline, -1)])))
    tree = shapely.STRtree(edges)
    for start in range(0, len(edges), _EDGES_AT_ONCE):
        own, other = tree.query(edges[start : start + _EDGES_AT_ONCE], "dwithin", _TOUCHING)
        pairs = np.column_stack([start + own, other])[(other - start - own + 1) % len(edges) > 2]
        if len(pairs):
            first, second = min(pairs.tolist())
            return first, second
    return None


def encloses(outline: Plane, points: Plane, tolerance: float) -> NDArray[np.bool_]:
    """Which points lie inside, or within `tolerance` of the outline."""
    polygon = shapely.Polygon(to_pairs(outline))
    shapely.prepare(polygon)
    is_inside = shapely.intersects_xy(polygon, points.real, points.imag)
    doubtful = np.flatnonzero(~is_inside & (np.abs(points) < 2 + tolerance))
    near = shapely.points(to_pairs(points[doubtful]))
    is_inside[doubtful] = shapely.dwithin(polygon, near, max(tolerance, 1e-15))
    return is_inside
