"""The corners and holes of a plane outline."""

from collections.abc import Iterator

import numpy as np
import shapely

from .geometry.plane import Plane, to_pairs, to_plane
from .geometry.segments import Segments
from .poles import RE_ENTRANT, Corner, Hole, Pole
from .rough import BLUNT, SHARP

_STRAIGHT = 1e-3  # radians: a smaller jump of the normal is no corner
_TOUCHING = 1e-7  # of the figure's size
_CURVED = 0.25  # of the figure's size: the largest radius of a hole or a notch
_SAME_CIRCLE = 0.9  # of its radius: a circle whose centre is nearer than this to a hole's is it
_BEARINGS = 72  # in which the domain is looked for around a hole


def poles_of(geometry: shapely.Geometry, names: tuple[str, str], ends: Plane) -> list[Pole]:
    """The holes from the smallest on, and then the corners, with one more at each of `ends`."""
    outline = _Outline(geometry, names)
    return [*outline.holes(), *outline.corners(ends)]


class _Outline:
    def __init__(self, geometry: shapely.Geometry, names: tuple[str, str]) -> None:
        self.geometry, self.names, self.boundary = geometry, names, geometry.boundary
        self.size = float(np.hypot(*np.ptp(np.reshape(geometry.bounds, (2, 2)), axis=0)))
        polygons = shapely.get_parts(shapely.orient_polygons(geometry))
        self.rings = [Segments.of_ring(ring) for ring in shapely.get_rings(polygons)]

    def corners(self, ends: Plane) -> Iterator[Corner]:
        for ring in self.rings:
            points, (before, after) = ring.ends[:, 0], ring.normals_at_joints()
            is_sharp = np.abs(np.angle(after / before)) > _STRAIGHT
            for point, *normals in zip(
                *(a[is_sharp] for a in (points, before, after)), strict=True
            ):
                ends = ends[np.abs(ends - point) > 1e3 * _TOUCHING * self.size]
                yield self._corner(point, *normals)
        sides = Segments.around(self.geometry)
        while len(ends):
            if (normal := sides.normals_at(to_pairs(ends[:1]), _TOUCHING * self.size)) is not None:
                yield self._corner(ends[0], *to_plane(normal).repeat(2))
            ends = ends[np.abs(ends - ends[0]) > 1e3 * _TOUCHING * self.size]

    def holes(self) -> list[Hole]:
        """One for each circle that the boundary follows, and for each other hole's middle."""
        holes = []
        for ring in self.rings:
            found = list(self._circles(ring))
            enclosed = shapely.Polygon(to_pairs(ring.ends[:, 0]))
            is_hole = not shapely.is_ccw(enclosed.exterior)
            if is_hole and not any(shapely.contains_xy(enclosed, *own.centre) for own in found):
                middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(enclosed))[:1]
                found += self._hole(to_plane(middle)[0], ring.ends.ravel())
            holes += found
        return sorted(holes, key=lambda hole: hole.radius)

    def _circles(self, ring: Segments) -> Iterator[Hole]:
        """From the most curved segment on. Its two normals meet at its circle's centre."""
        turns = np.angle(ring.normals[:, 0] / ring.normals[:, 1])
        lengths = np.abs(ring.ends[:, 1] - ring.ends[:, 0])
        rows = np.flatnonzero(turns > lengths / (_CURVED * self.size))
        radii, middles = lengths[rows] / turns[rows], ring.ends[rows].mean(axis=1)
        centres = middles + radii * ring.normals[rows].mean(axis=1)
        is_left = np.ones(len(rows), bool)
        for k in np.argsort(radii):
            if is_left[k]:
                is_own = is_left & (np.abs(centres - centres[k]) < _SAME_CIRCLE * radii)
                is_left &= ~is_own
                # The median passes over the few segments that a cut has shortened.
                is_alike = is_own & (radii <= 1.2 * np.sort(radii[is_own])[:5][-1])
                centre = complex(*np.median(to_pairs(centres[is_alike]), axis=0))
                if is_own.sum() > 2:
                    yield from self._hole(centre, ring.ends[rows[is_own]].ravel())

    def _hole(self, centre: complex, rim: Plane) -> list[Hole]:
        """None if the centre lies in the domain, or all but touches it."""
        radius = self.geometry.distance(shapely.Point(centre.real, centre.imag))
        if radius < 0.3 * np.abs(rim - centre).min():
            return []
        reach = max(self.size / 3, 3 * radius)
        turns = np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS)
        around = (centre + np.geomspace(radius, reach, 8)[:, None] * turns).ravel()
        inside = around[shapely.contains_xy(self.geometry, around.real, around.imag)]
        angles = np.sort(np.angle(np.append(rim, inside) - centre))
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        gap = gaps.max() if gaps.max() > 0.25 * np.pi else 0.0
        bearing = angles[gaps.argmax()] + gap / 2 + np.pi if gap else 0.0
        place = self.names, (centre.real, centre.imag), float(bearing), float(2 * np.pi - gap)
        return [Hole(*place, reach, radius=radius)]

    def _corner(self, point: complex, before: complex, after: complex) -> Corner:
        """`before` and `after` are the outward normals on either side."""
        turn = float(np.angle(after / before))
        inward = -before * np.exp(0.5j * turn)
        reach = min(self._free_length(point, inward), self.size / 2)
        place = self.names, (point.real, point.imag), float(np.angle(inward)), np.pi - turn
        outside = self._free_length(point, -inward)
        shift = SHARP if np.pi - turn > RE_ENTRANT else min(BLUNT, outside / (10 * reach))
        return Corner(*place, reach, bend=2 / outside, shift=shift)

    def _free_length(self, point: complex, direction: complex) -> float:
        """How far a ray goes before it meets the boundary again."""
        ray = point + direction * self.size * np.array([10 * _TOUCHING, 1.0])
        hits = shapely.get_coordinates(
            self.boundary.intersection(shapely.LineString(to_pairs(ray)))
        )
        return float(np.abs(to_plane(hits) - point).min(initial=np.inf))
