"""Cells over a domain, for pictures and VTK files, and the domain that given cells cover."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from ..runtime.seeding import generator
from .geometry.facets import Facets, grid_indices
from .geometry.plane import Floats, Indices, cross, enclosed, to_plane
from .geometry.sides import sides_of

_ACROSS = 32  # tetrahedra, along the longest side of a solid


@dataclass(frozen=True)
class Mesh:
    points: np.ndarray  # [n, space]
    cells: np.ndarray  # [k, corners], indices of points

    @property
    def triangles(self) -> np.ndarray:
        """The cells of a plane mesh."""
        return self.cells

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


def tetrahedra(facets: Facets, edges: Floats, encloses: Callable[[Floats], np.ndarray]) -> Mesh:
    """The Delaunay cells inside a solid, of points on its sharp edges, its facets and within.

    Their corners lie in the solid, but a cell may cut across a detail that is smaller than it.
    """
    from scipy.spatial import Delaunay, KDTree

    low, high = facets.corners.min(axis=(0, 1)), facets.corners.max(axis=(0, 1))
    side, (start, end) = (high - low).max() / _ACROSS, edges.swapaxes(0, 1)
    counts = np.ceil(np.linalg.norm(end - start, axis=1, keepdims=True) / side * 2).astype(np.intp)
    rows, index = grid_indices(counts + 1)
    along = start[rows] + index / counts[rows] * (end - start)[rows]
    rows, nodes = facets.nodes(side / 2)
    # The two faces of a thin wall are thinned apart.
    kinds = np.column_stack([(nodes - low) / (0.7 * side), facets.normals[rows] + 0.5])
    along, nodes = along[_firsts((along - low) / side * 8 + 0.5)], nodes[_firsts(kinds)]
    skin = np.vstack([along, nodes[KDTree(along).query(nodes)[0] > side / 16]])
    counts = np.ceil((high - low) / side).astype(np.intp)[None]
    inner = low + (grid_indices(counts)[1] + 0.5) / counts * (high - low)
    points = np.vstack([skin, inner[encloses(inner) & (KDTree(skin).query(inner)[0] > 0.6 * side)]])
    # Qhull is slow on points in one plane, so they are shaken, and put inside a far hull.
    far = 4 * _ACROSS * (2 * grid_indices(np.full((1, 3), 2))[1] - 1)
    shaken = (points - low) / side + generator("mesh").normal(0, 1e-6, points.shape)
    cells = Delaunay(np.vstack([shaken, far])).simplices
    cells = cells[cells.max(axis=1) < len(points)]
    volumes = np.linalg.det(np.diff(points[cells], axis=1) / side)
    cells = np.where(volumes[:, None] > 0, cells, cells[:, [1, 0, 2, 3]])[np.abs(volumes) > 1e-7]
    used, cells = np.unique(cells[encloses(points[cells].mean(axis=1))], return_inverse=True)
    return Mesh(points[used], cells.reshape(-1, 4))


def _firsts(places: Floats) -> Indices:
    """The first row in each cell of a grid of whole numbers."""
    index = np.floor(places - np.floor(places.min(axis=0, initial=0))).astype(np.intp)
    flat = np.ravel_multi_index(tuple(index.T), index.max(axis=0, initial=0) + 1)
    return np.unique(flat, return_index=True)[1]


def covered_by(points: Floats, cells: Sequence[Indices], subject: str) -> shapely.Geometry:
    """What plane cells cover. Each block has the nodes [k, corners] in turn around them."""
    places, same = np.unique(to_plane(points), return_inverse=True)
    blocks = [same[block[np.unique(np.sort(block, axis=1), True, axis=0)[1]]] for block in cells]
    sides = np.concatenate([sides_of(block) for block in blocks])
    keys, counts = np.unique(np.sort(sides, axis=1) @ (len(places), 1), return_counts=True)
    ends = places[np.column_stack(np.divmod(keys[counts == 1], len(places)))]
    size = np.abs(places[sides] - places[sides[0, 0]]).max()
    geometry = enclosed(shapely.linestrings(ends.real, ends.imag), 1e-7 * size)
    around = [places[block] - places[block[:, :1]] for block in blocks]
    area = sum(np.abs(cross(own, np.roll(own, -1, axis=1)).sum(axis=1)).sum() for own in around) / 2
    if not np.isclose(geometry.area, area, rtol=1e-4, atol=0):
        raise InputError(f"{subject} has cells that overlap. Mesh it again, as one surface.")
    return geometry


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
