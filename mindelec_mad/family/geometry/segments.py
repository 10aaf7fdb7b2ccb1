"""A plane boundary as straight segments: points along it, its normals, and parts of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from .plane import Floats, Indices, Plane, to_pairs, to_plane

# Where short segments turn this gently they stand for a curve, as those of a buffered point do.
GENTLE, _SHORT = np.radians(13), 0.04  # the length is a share of the ring's
LONGER = 4.0  # a segment so many times as long as its neighbour is a straight side
_PROBES = 4096  # along the boundary, to find where a condition holds


@dataclass(frozen=True)
class Segments:
    """Each array has a row for each segment, with its value at the start and at the end."""

    ends: Plane
    normals: Plane  # outward

    @classmethod
    def around(cls, geometry: shapely.Geometry) -> "Segments":
        polygons = shapely.get_parts(shapely.orient_polygons(geometry))
        ends, normals = zip(*map(_ring, shapely.get_rings(polygons)), strict=True)
        return cls(np.concatenate(ends), np.concatenate(normals))

    @classmethod
    def of_ring(cls, ring: shapely.LinearRing) -> "Segments":
        """It has the inside on its left."""
        return cls(*_ring(ring))

    def __len__(self) -> int:
        return len(self.ends)

    def normals_at_joints(self) -> tuple[Plane, Plane]:
        """Around one ring, the normals before and after the start of each segment."""
        return np.roll(self.normals[:, 1], 1), self.normals[:, 0]

    def loose_ends(self, slack: float) -> Plane:
        """The points at which a run of segments starts or stops."""
        start, end = self.ends.T
        is_break = np.abs(np.roll(start, -1) - end) > slack
        points = np.append(end[is_break], np.roll(start, -1)[is_break])
        return points[np.sum(np.abs(points[:, None] - points) <= slack, axis=1) == 1]

    def along(self, share: Floats) -> Floats:
        """The points [n, 2] at these shares of the whole length."""
        position = np.interp(share, self._shares, np.arange(len(self._shares)))
        index = np.minimum(position.astype(np.intp), len(self.ends) - 1)
        return to_pairs(_between(self.ends[index], position - index))

    def normals_at(self, points: Floats, slack: float) -> Floats | None:
        """Unit normals [n, 2], or None if a point is farther than `slack` from every segment."""
        (rows, index) = self._tree.query_nearest(shapely.points(points), slack, all_matches=False)
        if len(rows) < len(points):
            return None
        start, end = self.ends[index].T
        fraction = np.clip(((to_plane(points) - start) / (end - start)).real, 0, 1)
        return self._normals(index, fraction)

    def where(self, holds: Callable[[Floats, Floats], np.ndarray]) -> "Segments":
        """The parts on which `holds(points, normals)`."""
        counts = np.ceil(np.diff(self._shares) * _PROBES).astype(np.intp)
        index = np.repeat(np.arange(len(counts)), counts)
        low = (np.arange(len(index)) - (np.cumsum(counts) - counts)[index]) / counts[index]
        high = low + 1 / counts[index]

        def holds_at(rows: Indices, fraction: Floats) -> np.ndarray:
            points = to_pairs(_between(self.ends[rows], fraction))
            return np.broadcast_to(holds(points, self._normals(rows, fraction)), len(rows))

        # The ends themselves belong to the neighbours too, so the tests lie a little inside.
        inset = 0.01 * (high - low)
        at_low, at_high = holds_at(index, low + inset), holds_at(index, high - inset)
        cut = np.flatnonzero(at_low != at_high)
        before, after = low[cut], high[cut]
        for _ in range(30 if cut.size else 0):
            middle = (before + after) / 2
            is_before = holds_at(index[cut], middle) == at_low[cut]
            before, after = np.where(is_before, middle, before), np.where(is_before, after, middle)
        low[cut] = np.where(at_low[cut], low[cut], after)
        high[cut] = np.where(at_low[cut], before, high[cut])
        kept = at_low | at_high
        ends, normals = (
            np.column_stack([_between(pairs[index], low), _between(pairs[index], high)])[kept]
            for pairs in (self.ends, self.normals)
        )
        return Segments(ends, normals)

    def _normals(self, index: Indices, fraction: Floats) -> Floats:
        normals = _between(self.normals[index], fraction)
        return to_pairs(normals / np.abs(normals))

    @cached_property
    def _shares(self) -> Floats:
        distance = np.append(0.0, np.cumsum(np.abs(np.diff(self.ends))))
        return distance / distance[-1]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(to_pairs(self.ends)))


def _between(pairs: Plane, fraction: Floats) -> Plane:
    start, end = pairs.T
    return start + fraction * (end - start)


def _ring(ring: shapely.LinearRing) -> tuple[Plane, Plane]:
    """The segments and normals of a ring that has the inside on its left."""
    corners = to_plane(shapely.get_coordinates(ring))
    ends = np.column_stack([corners[:-1], corners[1:]])[
        np.abs(np.diff(corners)) > 1e-12 * ring.length
    ]
    (steps,) = np.diff(ends).T
    lengths, own = np.abs(steps), -1j * steps / np.abs(steps)

    def towards(shift: int) -> Plane:
        other, length = np.roll(own, shift), np.roll(lengths, shift)
        is_curve = (np.abs(np.angle(other / own)) < GENTLE) & (
            np.minimum(length, lengths) < _SHORT * ring.length
        )
        shared = np.where(length > LONGER * lengths, other, (own + other) / 2)
        return np.where(is_curve & (lengths <= LONGER * length), shared, own)

    # Where a curve ends in a corner, its normal goes on turning up to there.
    normals = np.column_stack([towards(1), towards(-1)])
    is_own = normals == own[:, None]
    mirrored = (own**2)[:, None] * normals[:, ::-1].conj() / np.abs(normals[:, ::-1])
    return ends, np.where(is_own, mirrored, normals)
