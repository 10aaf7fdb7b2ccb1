"""The points on which fields are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from .base import Family, Task
from .mesh import triangles_of
from .sections import bounds_of, is_scattered, sections, usual_index

__all__ = ["Display", "is_scattered"]

_POINTS = (513, 129)  # along a line, and along each axis of a rectangle
_IN_PART = 81  # the same for a rectangle among several


@dataclass(frozen=True)
class Display:
    """A line or a plane through the domain, along the axes `shown`. All is in the family's units.

    Values are given at `points`, and `taken` brings them to the `nodes` that are drawn.
    """

    points: np.ndarray
    shown: Sequence[int]
    nodes: np.ndarray  # a regular grid, or [n, coordinates]
    cells: np.ndarray | None = None  # for the latter, segments [k, 2] or triangles [k, 3]
    parts: np.ndarray | None = None  # whose field each node shows, if there are several
    outlines: Sequence[np.ndarray] = ()  # closed lines [m, 2] around the parts
    index: tuple[Any, ...] = (...,)  # of the points that count
    weights: Any = None  # a sparse matrix from those to the nodes, if they differ

    @property
    def triangles(self) -> np.ndarray | None:
        return self.cells if len(self.shown) == 2 else None

    def taken(self, values: np.ndarray) -> np.ndarray:
        return values[self.index] if self.weights is None else self.weights @ values[self.index]

    @classmethod
    def on_grid(cls, family: Family, task: Task) -> "Display":
        """The family's own grid, on which references are known."""
        domain, grid, shown = family.domain, family.grid(task), shown_axes(family, {})
        index: tuple[Any, ...]
        if not is_scattered(grid):
            nodes = grid[index := usual_index(family, grid, shown)]
            own = cls(grid, shown, nodes, index=index)
            if len(shown) == 1:
                parts = domain.owners(nodes, task)
                starts = np.flatnonzero(np.diff(parts) == 0)
                return replace(own, cells=np.column_stack([starts, starts + 1]), parts=parts)
            if not domain.parts:
                return own
            place = nodes[0, 0]
            cut = {name: place[a] for a, name in enumerate(domain.coordinates) if a not in shown}
            return replace(own, outlines=cls.to_the_outline(family, task, cut).outlines)
        index = (slice(None), -1) if grid.ndim == 3 else (...,)
        if domain.parts or len(domain.space) > 2:
            own = cls.to_the_outline(family, task)
            weights = _interpolation(family, task, grid[index], own)
            return replace(own, points=grid, index=index, weights=weights)
        corners, triangles = family.outline(task), triangles_of(family, task, grid[index])
        outlines = [] if corners is None else [closed(corners)]
        return cls(grid, shown, grid[index], triangles, None, outlines, index)

    @classmethod
    def to_the_outline(
        cls, family: Family, task: Task, cut: Mapping[str, float] | None = None
    ) -> "Display":
        """Cells that end exactly at the outline of each part. It has none if it misses them all.

        It passes through the coordinates of `cut`, and else the middle and the last time.
        """
        shown, place = shown_axes(family, cut or {}), place_of(family, task, cut or {})
        count = _IN_PART if family.domain.parts and len(shown) == 2 else _POINTS[len(shown) - 1]
        found = sections(family, task, shown, place, count)
        if len(shown) == 2 and found and found[0].shape and not family.domain.parts:
            grid = found[0].points.reshape(*found[0].shape, -1)
            return cls(grid, shown, grid)
        sizes = [len(own.points) for own in found]
        nodes = np.vstack([place[None][:0], *(own.points for own in found)])
        cells = [
            start + (own.cells[:, [(0, 1, 2), (0, 2, 3)]] if own.cells.shape[1] == 4 else own.cells)
            for own, start in zip(found, np.cumsum([0, *sizes]), strict=False)
        ]
        joined = np.concatenate([np.empty(0, int), *map(np.ravel, cells)])
        rings = shapely.get_rings(shapely.get_parts([own.geometry for own in found] or [None]))
        outlines = [shapely.get_coordinates(ring) for ring in rings]
        parts = np.repeat([own.part for own in found], sizes)
        return cls(nodes, shown, nodes, joined.reshape(-1, len(shown) + 1), parts, outlines)


def shown_axes(family: Family, cut: Mapping[str, float]) -> list[int]:
    """The first two that are not cut. Time comes last."""
    names = family.domain.coordinates
    free = [axis for axis, name in enumerate(names) if name not in cut]
    return sorted(free, key=lambda axis: names[axis] == "t")[:2]


def place_of(family: Family, task: Task, cut: Mapping[str, float]) -> np.ndarray:
    """The point with the coordinates of `cut`, and else in the middle and at the last time."""
    domain = family.domain
    ends = np.concatenate([bounds_of(body, task) for body in domain.bodies])
    low, high = ends.min(axis=0), ends.max(axis=0)
    usual = np.where(np.array(domain.coordinates) == "t", high, (low + high) / 2)
    return np.array([cut.get(n, own) for n, own in zip(domain.coordinates, usual, strict=True)])


def closed(outline: np.ndarray) -> np.ndarray:
    """Rows of NaN part several rings, each of which has its first point again already."""
    return outline if np.isnan(outline).any() else np.vstack([outline, outline[:1]])


def _interpolation(family: Family, task: Task, points: np.ndarray, display: Display) -> Any:
    """Each node takes a linear fit to the nearest points of its own part."""
    from scipy.sparse import coo_array
    from scipy.spatial import KDTree

    domain, nodes = family.domain, display.nodes.reshape(-1, points.shape[1])
    parts = np.zeros(len(nodes), int) if display.parts is None else display.parts
    owners, varies = domain.owners(points, task), np.ptp(points, axis=0) > 0
    points, nodes = (own[:, varies] / np.ptp(points, axis=0)[varies] for own in (points, nodes))
    weights = coo_array((len(nodes), len(points))).tocsr()
    for part in np.intersect1d(parts, owners):
        rows, columns = np.flatnonzero(parts == part), np.flatnonzero(owners == part)
        count = min(4 * (points.shape[1] + 1), len(columns))
        near = columns[KDTree(points[columns]).query(nodes[rows], range(1, count + 1))[1]]
        offsets = np.insert(points[near] - nodes[rows, None], 0, 1.0, axis=2)
        entries = np.linalg.pinv(offsets, 1e-6)[:, 0].ravel(), (rows.repeat(count), near.ravel())
        weights += coo_array(entries, shape=weights.shape)
    return weights
