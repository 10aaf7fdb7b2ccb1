"""One task's solid, and what is worked out from it on first use."""

import weakref
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import shapely
from manifold3d import Manifold

from .geometry.columns import column_rule
from .geometry.facets import Facets
from .geometry.plane import Floats, Indices, enclosed
from .geometry.segments import GENTLE
from .geometry.sides import paired, sides_of
from .geometry.smoothing import corner_normals
from .geometry.voxels import Voxels
from .mesh import Mesh, tetrahedra
from .unit_cube import Factors, Rule, check_order

if TYPE_CHECKING:
    from trimesh import Trimesh

_VOXELS = (32, 128)  # the fewest and the most along each axis
_PLENTY = 2000  # of facets, past which the small ones get fewer nodes of a quadrature
_ON = 1e-6  # of the slack: a point so near the surface is on it, but for float64's rounding


class Polyhedron:
    def __init__(self, solid: Manifold, slack: float) -> None:
        """`slack` is the distance to which its surface is known."""
        mesh, self._held, self.slack = solid.to_mesh64(), [solid], slack
        # A family's class may outlive the interpreter, and manifold3d would then report a leak.
        weakref.finalize(self, self._held.clear)
        self._vertices = np.array(mesh.vert_properties)
        self._faces = np.array(mesh.tri_verts, np.intp)
        self.corners = np.reshape(solid.bounding_box(), (2, 3))
        self.size, self.measure = float(np.ptp(self.corners, axis=0).max()), solid.volume()

    @cached_property
    def geometry(self) -> "Trimesh":
        from trimesh import Trimesh

        return Trimesh(self._vertices.copy(), self._faces.copy(), process=False)

    @cached_property
    def boundary(self) -> "Surface":
        return Surface(self, Facets.of(self._vertices[self._faces]))

    @cached_property
    def mesh(self) -> Mesh:
        return tetrahedra(self.boundary.pieces, self.sharp_edges, self.encloses)

    @cached_property
    def sharp_edges(self) -> Floats:
        """Their ends [m, 2, 3]."""
        pairs, planes = paired(self._faces), self._frames[0][:, 3]
        is_sharp = np.linalg.norm(np.subtract(*planes[pairs.T // 3]), axis=1) > GENTLE
        return self._vertices[sides_of(self._faces)[pairs[is_sharp, 0]]]

    def points(self, unit: Floats) -> Floats:
        return self._voxels.inside(unit)

    def factors(self, order: int) -> Factors:
        check_order(order)
        points, shares = column_rule(self._solid, self._vertices, self._faces, order)
        is_inside = self._voxels.encloses(points)  # which rounding may deny in a sliver
        shares = shares[is_inside] / shares[is_inside].sum()
        return {(0, 1, 2): Rule(self._voxels.unit_of(points[is_inside]), shares)}

    def contains(self, points: Floats) -> np.ndarray:
        return self._within(points, self.slack)

    def encloses(self, points: Floats) -> np.ndarray:
        return self._within(points, _ON * self.slack)

    def shadow(self, axes: Sequence[int]) -> shapely.Geometry:
        """Its projection onto the plane of two axes."""
        return self._enclosed(self._facing(axes).project().to_polygons())

    def section(self, axes: Sequence[int], point: Floats) -> shapely.Geometry:
        """Its cut by the parallel plane through a point."""
        (level,) = np.delete(point, axes) / self.size
        return self._enclosed(self._facing(axes).slice(level).to_polygons())

    def triangles_at(self, points: Floats, is_wanted: np.ndarray | None = None) -> Indices | None:
        """The triangle that each point lies on, of those wanted, or None if one lies on none."""

        def gaps(points: Floats, triangles: Indices) -> Floats:
            found = self._gaps(points, triangles)
            return found if is_wanted is None else np.where(is_wanted[triangles], found, np.inf)

        triangles, least = self._voxels.nearest(points, gaps)
        return triangles if np.all(least <= self.slack) else None

    def normals_on(self, points: Floats, triangles: Indices) -> Floats:
        weights = np.clip(
            self._distances(points, triangles)[:, :3] / self._heights[triangles], 0, 1
        )
        normals = np.einsum("nc,ncd->nd", weights, self._normals[triangles])
        return normals / np.linalg.norm(normals, axis=1, keepdims=True)

    @property
    def triangle_count(self) -> int:
        return len(self._faces)

    @property
    def _solid(self) -> Manifold:
        return self._held[0]

    def _within(self, points: Floats, slack: float) -> np.ndarray:
        flat = points.reshape(-1, 3)
        is_inside = self._voxels.encloses(flat)
        is_inside[~is_inside] = self._voxels.nearest(flat[~is_inside], self._gaps)[1] <= slack
        return is_inside.reshape(points.shape[:-1])

    def _gaps(self, points: Floats, triangles: Indices) -> Floats:
        """How far each point lies off its triangle's plane, or beyond one of its sides."""
        first, second, third, off = self._distances(points, triangles).T
        return np.maximum(np.abs(off), -np.minimum(np.minimum(first, second), third))

    def _distances(self, points: Floats, triangles: Indices) -> Floats:
        """[n, 4], inward from the side that faces each corner, and from the plane."""
        directions, offsets = self._frames
        along = np.einsum("nkd,nd->nk", directions.take(triangles, axis=0), points)
        return along - offsets.take(triangles, axis=0)

    @cached_property
    def _frames(self) -> tuple[Floats, Floats]:
        starts = np.roll(self._vertices[self._faces], -1, axis=1)
        sides = np.roll(starts, -1, axis=1) - starts
        normals = np.cross(sides[:, :1], sides[:, 1:2])
        directions = np.concatenate([np.cross(normals, sides), normals], axis=1)
        directions /= np.maximum(np.linalg.norm(directions, axis=2, keepdims=True), 1e-300)
        return directions, np.sum(directions * starts[:, [0, 1, 2, 0]], axis=2)

    @cached_property
    def _heights(self) -> Floats:
        """[k, 3], of each corner above the side that faces it."""
        directions, offsets = self._frames
        return np.sum(directions[:, :3] * self._vertices[self._faces], axis=2) - offsets[:, :3]

    @cached_property
    def _normals(self) -> Floats:
        return corner_normals(self._vertices, self._faces, self.slack)

    @cached_property
    def _voxels(self) -> Voxels:
        """Finer for many triangles, and for thin walls, which would fill little of a voxel."""
        facets = self.boundary.pieces
        count = max(np.sqrt(len(facets)) / 4, self.size * facets.areas.sum() / self.measure / 2)

        def is_inside(points: Floats) -> np.ndarray:
            return np.array(self._solid.winding_number(np.ascontiguousarray(points)), bool)

        return Voxels(facets, int(np.clip(count, *_VOXELS)), self.slack, is_inside)

    def _facing(self, axes: Sequence[int]) -> Manifold:
        """With those axes as x and y, and a size of one."""
        return self._solid.transform(np.eye(4)[[*axes, 3 - sum(axes)]] / self.size)

    def _enclosed(self, rings: Sequence[Floats]) -> shapely.Geometry:
        lines = [shapely.linearrings(self.size * ring) for ring in rings]
        return enclosed(lines, self.slack / 2)


class Surface:
    """A solid's boundary or a part of it, as `pieces` of its triangles."""

    def __init__(self, solid: Polyhedron, pieces: Facets) -> None:
        self._solid, self.pieces = solid, pieces
        self.measure = float(pieces.areas.sum())

    @property
    def corners(self) -> Floats:
        return self.pieces.corners.reshape(-1, 3)

    def points(self, unit: Floats) -> Floats:
        return self.pieces.points(unit)

    def factors(self, order: int) -> Factors:
        check_order(order)
        return {(0, 1): self.pieces.rule(order, self._solid.size, _PLENTY)}

    def where(self, holds: Callable[[Floats, Floats], np.ndarray]) -> "Surface":
        """The part on which `holds(points, normals)`."""

        def holds_on(points: Floats, triangles: Indices) -> np.ndarray:
            found = holds(points, self._solid.normals_on(points, triangles))
            return np.broadcast_to(found, len(points))

        return Surface(self._solid, self.pieces.where(holds_on, self._solid.size))

    def normals(self, points: Floats) -> Floats | None:
        """At points [n, 3], or None if one lies off the triangles of its pieces."""
        triangles = self._solid.triangles_at(points, self._is_own)
        return None if triangles is None else self._solid.normals_on(points, triangles)

    @cached_property
    def _is_own(self) -> np.ndarray:
        """Without the neighbours, whose normal a point of an edge would otherwise get."""
        return np.bincount(self.pieces.owners, minlength=self._solid.triangle_count) > 0
