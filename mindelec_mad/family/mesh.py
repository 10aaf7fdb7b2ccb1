"""Triangles over a plane domain, for pictures and VTK files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely


@dataclass(frozen=True)
class Mesh:
    points: np.ndarray  # [n, 2]
    triangles: np.ndarray  # [k, 3], indices of points

    @classmethod
    def of(cls, geometry: shapely.Geometry, cells: int) -> "Mesh":
        """About `cells` squares in halves, cut off exactly at the outline."""
        corners = tiles(geometry, cells).reshape(-1, 2)
        places = np.rint((corners - corners.min(axis=0)) / np.ptp(corners, axis=0) * 2**32)
        _, first, numbers = np.unique(places @ (1, 1j), return_index=True, return_inverse=True)
        triangles = numbers.reshape(-1, 3)
        is_whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        return cls(corners[first], triangles[is_whole])


def tiles(geometry: shapely.Geometry, cells: int) -> np.ndarray:
    """The corners [k, 3, 2] of triangles that tile a geometry, column by column of a grid."""
    left, bottom, right, top = geometry.bounds
    side = np.sqrt(max(geometry.area, (right - left) * (top - bottom) / 16) / cells)
    x, y = (
        np.linspace(low, high, 1 + int(np.clip((high - low) / side, 1, cells)))
        for low, high in ((left, right), (bottom, top))
    )
    strips = shapely.intersection(geometry, shapely.box(x[:-1], bottom, x[1:], top))[:, None]
    squares = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])
    shapely.prepare(strips)
    is_cut = ~shapely.covers(strips, squares)
    squares[is_cut] = shapely.intersection(
        np.broadcast_to(strips, squares.shape)[is_cut], squares[is_cut]
    )
    pieces = shapely.get_parts(squares.ravel())
    triangles = shapely.constrained_delaunay_triangles(pieces[shapely.area(pieces) > 0])
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]


def triangles_of(family: Any, task: Any, points: np.ndarray) -> np.ndarray:
    """Delaunay triangles [k, 3] of points in a plane, without those that bridge a notch.

    The points are [n, 2], or [n, 3] at one time.
    """
    from scipy.spatial import Delaunay

    size = points.shape[1]
    triangles = Delaunay(points if size == 2 else points[:, family.domain.space[:2]]).simplices
    corners = points[triangles]
    midpoints = (corners + np.roll(corners, 1, axis=1)) / 2
    return triangles[family.contains(midpoints.reshape(-1, size), task).reshape(-1, 3).all(axis=1)]
