"""A grid over a solid, so that few points need a test against its triangles."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...runtime.seeding import generator
from .facets import Facets, grid_indices
from .plane import Floats, Indices

_PAIRS = 1 << 18  # of a point and a triangle, or of a point and a new try, at once


class Voxels:
    """Each lies wholly inside or outside, or lists the triangles that come within `slack` of it.

    `is_inside` is the exact test of points [n, 3].
    """

    def __init__(
        self, facets: Facets, count: int, slack: float, is_inside: Callable[[Floats], np.ndarray]
    ) -> None:
        from scipy import ndimage

        self._count, self._slack, self._is_inside = count, slack, is_inside
        self._low, self._high = facets.corners.min(axis=(0, 1)), facets.corners.max(axis=(0, 1))
        self._side = (self._high - self._low) / count
        scaled = Facets.of((facets.corners - self._low) / self._side, facets.owners)
        rows, quads = scaled.quads(1.0)
        first = self._clipped(quads.min(axis=1) - slack / self._side)
        last = self._clipped(quads.max(axis=1) + slack / self._side)
        quad, offsets = grid_indices(last - first + 1)
        pairs = np.unique(self._flat(first[quad] + offsets) << 32 | scaled.owners[rows[quad]])
        self._triangles = (pairs & 0xFFFFFFFF).astype(np.int32)
        self._starts = np.searchsorted(pairs >> 32, np.arange(count**3 + 1)).astype(np.int32)
        self._is_touched = np.diff(self._starts) > 0
        # One test settles each connected set of the others.
        labels, sets = ndimage.label(~self._is_touched.reshape((count,) * 3))
        examples = np.zeros(sets + 1, np.intp)
        examples[labels.ravel()] = np.arange(count**3)
        index = np.column_stack(np.unravel_index(examples, labels.shape))
        is_full = is_inside(self._low + (index + 0.5) * self._side)[labels.ravel()]
        self._is_used = is_full | self._is_touched

    def encloses(self, points: Floats) -> np.ndarray:
        voxels = self._of(points)
        is_inside = self._is_used[voxels] & self._spans(points, 0.0)
        rows = np.flatnonzero(is_inside & self._is_touched[voxels])
        is_inside[rows] = self._is_inside(points[rows])
        return is_inside

    def nearest(
        self, points: Floats, gaps: Callable[[Floats, Indices], Floats]
    ) -> tuple[Indices, Floats]:
        """Of the triangles by each point, the one with the least of `gaps`, and that gap."""
        voxels = self._of(points)
        counts = (self._starts[voxels + 1] - self._starts[voxels]) * self._spans(
            points, self._slack
        )
        nearest, least = np.zeros(len(points), np.intp), np.full(len(points), np.inf)
        near = np.flatnonzero(counts)
        for own in np.split(near, 1 + np.flatnonzero(np.diff(np.cumsum(counts[near]) // _PAIRS))):
            rows, index = grid_indices(counts[own, None])
            triangles = self._triangles[self._starts[voxels[own]][rows] + index[:, 0]]
            found = gaps(points[own][rows], triangles)
            least[own] = np.minimum.reduceat(found, np.flatnonzero(index == 0))
            is_best = found == least[own][rows]
            nearest[own[rows[is_best]]] = triangles[is_best]
        return nearest, least

    def inside(self, unit: Floats) -> Floats:
        """Uniform points of the solid, each a function of its own row of the unit cube.

        A point that falls just outside is drawn again, from a scrambled copy of that row.
        """
        points, rng, tries = self._spread(unit), generator("voxels"), 1
        rows = np.flatnonzero(~self.encloses(points))
        while len(rows):
            # Columns 0 to 2 scramble a row, and column 3 shifts it.
            mixers = 1e4 * rng.random((tries, 3, 4))
            scrambled = sum(unit[rows, k, None, None] * mixers[..., k] for k in range(3))
            fresh = self._spread(((scrambled + mixers[..., 3]) % 1).reshape(-1, 3))
            is_inside = self.encloses(fresh).reshape(len(rows), tries)
            points[rows] = fresh[tries * np.arange(len(rows)) + is_inside.argmax(axis=1)]
            rows = rows[~is_inside.any(axis=1)]
            tries = int(np.clip(_PAIRS // (len(rows) + 1), 1, 2 * tries))
        return points

    def unit_of(self, points: Floats) -> Floats:
        """The rows from which `inside` makes these points of the solid."""
        voxels, unit = self._of(points), np.empty(points.shape)
        fractions = (points - self._low) / self._side
        fractions -= self._clipped(fractions)
        for axis in range(3):
            start, size = self._block(voxels, axis)
            own_start, own_size = self._block(voxels, axis + 1)
            unit[:, axis] = (own_start - start + fractions[:, axis] * own_size) / size
        return unit

    def _spread(self, unit: Floats) -> Floats:
        """Over the used voxels: x by its marginal, and then y and z given that (Rosenblatt, 1952).

        Evenly spread rows stay so.
        """
        voxels, scaled = np.zeros(len(unit), np.intp), np.empty(unit.shape)
        for axis in range(3):
            start, size = self._block(voxels, axis)
            position = start + unit[:, axis] * size
            voxels = self._used[np.minimum(position.astype(np.intp), start + size - 1)]
            start, size = self._block(voxels, axis + 1)
            index = voxels // self._count ** (2 - axis) % self._count
            scaled[:, axis] = index + (position - start) / size
        return self._low + scaled * self._side

    def _block(self, voxels: Indices, axes: int) -> tuple[Indices, Indices]:
        """Among the used voxels, the first and the number that share so many leading indices."""
        size = self._count ** (3 - axes)
        first = voxels // size * size
        return self._before[first], self._before[first + size] - self._before[first]

    @cached_property
    def _used(self) -> Indices:
        return np.flatnonzero(self._is_used)

    @cached_property
    def _before(self) -> Indices:
        return np.append(0, np.cumsum(self._is_used))

    def _spans(self, points: Floats, slack: float) -> np.ndarray:
        return np.all((points >= self._low - slack) & (points <= self._high + slack), axis=1)

    def _of(self, points: Floats) -> Indices:
        return self._flat(self._clipped((points - self._low) / self._side))

    def _clipped(self, scaled: Floats) -> Indices:
        return np.fmin(np.fmax(scaled, 0), self._count - 1).astype(np.intp)

    def _flat(self, index: Indices) -> Indices:
        return (index[:, 0] * self._count + index[:, 1]) * self._count + index[:, 2]
