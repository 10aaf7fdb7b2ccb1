"""One task's plane geometry, and what is worked out from it on first use."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely

from .domain import SLACK
from .geometry.plane import Plane, to_pairs, to_plane
from .geometry.sectors import Sectors
from .geometry.segments import Segments
from .mesh import Mesh, tiles
from .unit_cube import Factors, gauss, over_triangles

_SAMPLING_CELLS, _MESH_CELLS = 300, 10_000


class Figure:
    def __init__(self, geometry: shapely.Geometry, size: float) -> None:
        """`size` is the longest of the domain's ranges in space."""
        self.geometry, self._size = geometry, size
        self.corners, self.measure = np.reshape(geometry.bounds, (2, 2)), geometry.area
        shapely.prepare(geometry)

    def points(self, unit: np.ndarray) -> np.ndarray:
        return self._sectors(unit)

    def factors(self, order: int) -> Factors:
        return {(0, 1): over_triangles(self.triangles, order)}

    def contains(self, points: np.ndarray) -> np.ndarray:
        return shapely.intersects_xy(self._widened, *np.moveaxis(points, -1, 0))

    def encloses(self, points: np.ndarray) -> np.ndarray:
        return shapely.intersects_xy(self.geometry, *np.moveaxis(points, -1, 0))

    @cached_property
    def triangles(self) -> np.ndarray:
        """The corners [k, 3, 2] of those that points are drawn in."""
        return tiles(self.geometry, _SAMPLING_CELLS)

    @cached_property
    def _sectors(self) -> Sectors:
        return Sectors(to_plane(self.triangles.reshape(-1, 2)).reshape(-1, 3), self._size)

    @cached_property
    def boundary(self) -> "Curve":
        segments = Segments.around(self.geometry)
        return Curve(segments, segments, self._size)

    @cached_property
    def mesh(self) -> Mesh:
        return Mesh.of(self.geometry, _MESH_CELLS)

    @cached_property
    def _widened(self) -> shapely.Geometry:
        widened = self.geometry.buffer(SLACK * self._size, quad_segs=2)
        shapely.prepare(widened)
        return widened


class Curve:
    """A figure's boundary or a part of it, as `pieces` of the figure's straight `sides`."""

    def __init__(self, pieces: Segments, sides: Segments, size: float) -> None:
        self.pieces, self._sides, self._size = pieces, sides, size

    def where(self, holds: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> "Curve":
        """The part on which `holds(points, normals)`."""
        return Curve(self.pieces.where(holds), self._sides, self._size)

    def points(self, unit: np.ndarray) -> np.ndarray:
        return self.pieces.along(unit[:, 0])

    def factors(self, order: int) -> Factors:
        return {(0,): gauss(order, self.lengths)}

    @property
    def measure(self) -> float:
        return self.lengths.sum()

    @cached_property
    def corners(self) -> np.ndarray:
        """The ends [n, 2] of the pieces."""
        return to_pairs(self.pieces.ends.ravel())

    @cached_property
    def loose_ends(self) -> Plane:
        return self.pieces.loose_ends(1e-9 * self._size)

    @cached_property
    def lengths(self) -> np.ndarray:
        """Of each straight run in turn, so that a quadrature need not enter every piece."""
        start, end = self.pieces.ends.T
        is_first = (np.diff(self._owners) != 0) | (abs(start[1:] - end[:-1]) > 1e-12 * self._size)
        return np.add.reduceat(abs(end - start), np.flatnonzero(np.append(True, is_first)))

    def normals(self, points: np.ndarray) -> np.ndarray | None:
        """At points [n, 2], or None if one lies off the curve's sides."""
        return self._own_sides.normals_at(points, SLACK * self._size)

    @cached_property
    def _owners(self) -> np.ndarray:
        """The side that each piece lies on."""
        if self.pieces is self._sides:
            return np.arange(len(self._sides.ends))
        tree = shapely.STRtree(shapely.linestrings(to_pairs(self._sides.ends)))
        return tree.nearest(shapely.points(to_pairs(self.pieces.ends.mean(axis=1))))

    @cached_property
    def _own_sides(self) -> Segments:
        """Without the neighbours, whose normal a corner would otherwise get."""
        rows = np.unique(self._owners)
        return Segments(self._sides.ends[rows], self._sides.normals[rows])
