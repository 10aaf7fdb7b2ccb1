"""Triangles in space: points on them, Gauss rules over them, and the parts where a condition holds.

Each is a square that has collapsed at its apex, as in `Sectors`. The apex faces the shortest side,
so that a long sliver, of which CAD files are full, is divided along its length alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..unit_cube import Rule, gauss, radial
from .plane import Floats, Indices

Condition = Callable[[Floats, Indices], np.ndarray]  # of points and the owners of their facets

# Shares of the solid's size: the lengths to which a facet is cut where a condition changes on it,
# and the widest gap between the points that test it.
_CUTS, _WIDEST = (1 / 8, 1 / 32, 1 / 128, 1 / 512), 1 / 32
_PROBES = 1 << 15  # about so many, or more to keep to that gap
_INSET = 1e-3  # a side belongs to the neighbour too, so the tests lie a little inside
_SQUARE = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])  # of sweep and depth, in the facet's sense


@dataclass(frozen=True)
class Facets:
    corners: Floats  # [k, 3, 3], from the apex on
    owners: Indices  # the triangle of the mesh that each lies in

    @classmethod
    def of(cls, corners: Floats, owners: Indices | None = None) -> "Facets":
        """From corners in any order. Those without an area are left out."""
        opposite = np.linalg.norm(np.roll(corners, 1, 1) - np.roll(corners, -1, 1), axis=2)
        owners = np.arange(len(corners)) if owners is None else owners
        facets = cls(_from_corner(corners, opposite.argmin(axis=1)), owners)
        return facets[facets.areas > 0]

    @classmethod
    def joined(cls, several: Sequence["Facets"]) -> "Facets":
        corners, owners = zip(*((own.corners, own.owners) for own in several), strict=True)
        return cls(np.concatenate(corners), np.concatenate(owners))

    def __getitem__(self, rows: np.ndarray) -> "Facets":
        return Facets(self.corners[rows], self.owners[rows])

    def __len__(self) -> int:
        return len(self.owners)

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(np.cross(self._side, self._base), axis=1) / 2

    @cached_property
    def normals(self) -> Floats:
        return np.cross(self._side, self._base) / (2 * self.areas[:, None])

    def points(self, unit: Floats) -> Floats:
        """From two columns of the unit square, taking equal areas to equal areas."""
        position = np.interp(unit[:, 0], self._shares, np.arange(len(self._shares)))
        rows = np.minimum(position.astype(np.intp), len(self) - 1)
        return self._at(rows, position - rows, np.sqrt(unit[:, 1]))

    def rule(self, order: int, size: float, plenty: int) -> Rule:
        """For those two columns. Up to `plenty` facets each get `order` nodes in both directions.

        Of more, only those as large as `size` do, and a small one gets as few as one.
        """
        shares = np.sqrt(np.clip(self._extents / size, min(plenty / len(self), 1), 1))
        counts = np.ceil(order * shares).astype(np.intp)
        rows, index = grid_indices(counts)
        (sweep, along), (depth, across) = (
            nodes_of(kind, counts[rows, k], index[:, k], order)
            for k, kind in enumerate((gauss, radial))
        )
        widths = np.diff(self._shares)[rows]
        nodes = np.column_stack([self._shares[rows] + sweep * widths, depth])
        return Rule(nodes, self.areas[rows] / self.areas.sum() * along * across)

    def quads(self, length: float) -> tuple[Indices, Floats]:
        """Each facet as quadrilaterals [m, 4, 3] with sides up to `length`, and the row of each."""
        counts = np.ceil(self._extents / length).astype(np.intp)
        rows, index = grid_indices(counts)
        corners = [self._at(rows, *((index + step) / counts[rows]).T) for step in _SQUARE]
        return rows, np.stack(corners, axis=1)

    def cut(self, length: float) -> "Facets":
        rows, quads = self.quads(length)
        return Facets.of(*_halves(quads, self.owners[rows]))

    def nodes(self, length: float, inset: float = 0.0) -> tuple[Indices, Floats]:
        """The corners of those quadrilaterals but the apex, and the row of each."""
        counts = np.ceil(self._extents / length).astype(np.intp)
        rows, index = grid_indices(counts + np.array([1, 0]))
        sweep, depth = (inset + (1 - 2 * inset) * (index + np.array([0, 1])) / counts[rows]).T
        return rows, self._at(rows, sweep, depth)

    def where(self, holds: Condition, size: float) -> "Facets":
        """The parts on which the condition holds. A facet is cut only if it changes there."""
        kept, pending = [], self
        for share in _CUTS:
            votes = pending._votes(holds, size)
            kept.append(pending[votes == 1])
            if not len(pending := pending[(votes > 0) & (votes < 1)].cut(share * size)):
                return Facets.joined(kept)
        return Facets.joined([*kept, *pending._trimmed(holds)])

    def _votes(self, holds: Condition, size: float) -> Floats:
        """The share of each facet's probes at which the condition holds."""
        gap = max(np.sqrt(self.areas.sum() / _PROBES), self._extents.sum() / _PROBES)
        rows, points = self.nodes(min(gap, _WIDEST * size), _INSET)
        rows, points = np.append(rows, np.arange(len(self))), np.vstack([points, self._inset[:, 0]])
        return np.bincount(rows, holds(points, self.owners[rows])) / np.bincount(rows)

    def _trimmed(self, holds: Condition) -> list["Facets"]:
        """Each along one straight line, between two points that bisection finds on its sides."""
        votes = holds(self._inset.reshape(-1, 3), self.owners.repeat(3)).reshape(-1, 3)
        whole, is_cut = self[votes.all(axis=1)], votes.any(axis=1) & ~votes.all(axis=1)
        is_tip, owners = votes[is_cut].sum(axis=1) == 1, self.owners[is_cut]
        odd = (votes[is_cut] == is_tip[:, None]).argmax(axis=1)  # the corner that stands alone
        corners, inset = (_from_corner(own[is_cut], odd) for own in (self.corners, self._inset))
        shares = np.full((len(owners), 2, 1), 0.5)
        for step in 0.5 ** np.arange(2, 14 if len(owners) else 0):
            points = inset[:, :1] + shares * (inset[:, 1:] - inset[:, :1])
            found = holds(points.reshape(-1, 3), owners.repeat(2)).reshape(shares.shape)
            shares += np.where(found == is_tip[:, None, None], step, -step)
        cuts = corners[:, :1] + shares * (corners[:, 1:] - corners[:, :1])
        tips = np.concatenate([corners[:, :1], cuts], axis=1)
        rests = np.concatenate([cuts[:, :1], corners[:, 1:], cuts[:, 1:]], axis=1)
        halves = _halves(rests[~is_tip], owners[~is_tip])
        return [whole, Facets.of(tips[is_tip], owners[is_tip]), Facets.of(*halves)]

    def _at(self, rows: Indices, sweep: Floats, depth: Floats) -> Floats:
        rays = self._side[rows] + sweep[:, None] * self._base[rows]
        return self.corners[rows, 0] + depth[:, None] * rays

    @cached_property
    def _side(self) -> Floats:
        return self.corners[:, 1] - self.corners[:, 0]

    @cached_property
    def _base(self) -> Floats:
        return self.corners[:, 2] - self.corners[:, 1]

    @property
    def _inset(self) -> Floats:
        return self.corners + 3 * _INSET * (self.corners.mean(axis=1, keepdims=True) - self.corners)

    @cached_property
    def _extents(self) -> Floats:
        """[k, 2], along the sweep and along the depth."""
        base, *sides = np.linalg.norm([self._base, self._side, self._side + self._base], axis=2)
        return np.column_stack([base, np.maximum(*sides)])

    @cached_property
    def _shares(self) -> Floats:
        ends = np.append(0.0, np.cumsum(self.areas))
        return ends / ends[-1]


def grid_indices(counts: Indices) -> tuple[Indices, Indices]:
    """All cells of grids whose shapes are the rows of `counts`: each one's row, and its index."""
    sizes = counts.prod(axis=1)
    rows = np.repeat(np.arange(len(counts)), sizes)
    rest, index = np.arange(len(rows)) - np.repeat(np.cumsum(sizes) - sizes, sizes), []
    for count in counts.T[:0:-1]:
        rest, last = np.divmod(rest, count[rows])
        index.append(last)
    return rows, np.column_stack([rest, *index[::-1]])


def nodes_of(
    kind: Callable[[int], Rule], orders: Indices, index: Indices, most: int
) -> tuple[Floats, Floats]:
    """One node and its share, from the rule of each of the orders."""
    rules = [kind(order) for order in range(1, most + 1)]
    rows = orders * (orders - 1) // 2 + index
    nodes, shares = (np.concatenate(own) for own in zip(*rules, strict=True))
    return nodes[rows, 0], shares[rows]


def _from_corner(corners: Floats, first: Indices) -> Floats:
    return np.take_along_axis(corners, (first[:, None, None] + np.arange(3)[:, None]) % 3, axis=1)


def _halves(quads: Floats, owners: Indices) -> tuple[Floats, Indices]:
    return quads[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 3), owners.repeat(2)
