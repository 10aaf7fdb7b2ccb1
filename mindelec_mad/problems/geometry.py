"""Simple polygons: checking them, sampling them and drawing random ones."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindelec_mad.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Plane = NDArray[np.complex128]  # points of the plane as x + iy

MAX_VERTICES = 50_000
ELLIPSE_SIDES = 256

# Distances, as fractions of the polygon's size.
_REPEATED = 1e-6  # wide enough for a closing row that went through single precision
_TOUCHING = 4e-9
_GRID = 2.0**-30  # finer than _TOUCHING, and coarse enough for exact int64 cross products

_STRAIGHT = 1e-9  # radians
_BLOCK = 1 << 18  # points tested at once


@dataclass(frozen=True, eq=False)
class Polygon:
    """A simple polygon, convex or not, in either direction.

    `vertices` is [m, 2]. Collinear rows are fine, and so is a row that repeats the one before
    it or closes the outline. A flat, self-crossing or self-touching outline is an `InputError`.
    """

    vertices: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", _as_vertices(self.vertices))
        if not self._size > 0 or len(self._corners) < 3 or _is_flat(self._outline):
            raise InputError(
                f"The polygon is flat: rows 1 to {len(self.vertices)} lie on one line. "
                "Give at least three corners that enclose an area."
            )
        contact = None if self._is_convex else _first_contact(self._outline[self._corners])
        if contact is not None:
            rows = np.append(self._corners, self._corners[0]) + 1
            first, second = (f"row {rows[edge]} to row {rows[edge + 1]}" for edge in contact)
            raise InputError(
                f"The polygon crosses or touches itself: the edge from {first} meets the edge "
                f"from {second}. List the rows in order along the boundary, going round once."
            )

    @cached_property
    def area(self) -> float:
        return abs(self._signed_area) * self._size**2

    @cached_property
    def perimeter(self) -> float:
        return float(_edge_lengths(self.vertices).sum())

    @cached_property
    def arc(self) -> Floats:
        """[m + 1] fraction of the perimeter at each vertex, closing at 1."""
        distance = np.append(0.0, np.cumsum(_edge_lengths(self.vertices)))
        return distance / distance[-1]

    @cached_property
    def triangles(self) -> Indices:
        """[k, 3] counter-clockwise vertex indices. Vertices on a straight run may go unused."""
        corners = self._corners if self._signed_area > 0 else self._corners[::-1]
        if not self._is_convex:
            return corners[_clip_ears(self._outline[corners])]
        corners = corners[_turns(self._outline[corners]) > _STRAIGHT]
        return np.stack([np.full(len(corners) - 2, corners[0]), corners[1:-1], corners[2:]], 1)

    def interior(self, unit: ArrayLike) -> Floats:
        """Map [n, 2] points of the unit square inside, taking equal areas to equal areas.

        The first coordinate picks a triangle and a ray from its apex, the second a place on
        that ray. Nothing is folded or rejected, so a stratified sample stays stratified.
        """
        sweep, depth = np.asarray(unit, dtype=np.float64).T
        apex, side, base, share = self._sectors
        position = np.interp(sweep, share, np.arange(len(share)))
        index = np.minimum(position.astype(np.intp), len(apex) - 1)
        ray = side[index] + (position - index) * base[index]
        return _to_pairs(apex[index] + np.sqrt(depth) * ray)

    def boundary(self, unit: ArrayLike) -> Floats:
        """[n, 2] points at the [n] given fractions of the perimeter, from the first vertex."""
        closed = _to_plane(np.vstack([self.vertices, self.vertices[:1]]))
        return _to_pairs(np.interp(np.asarray(unit, dtype=np.float64), self.arc, closed))

    def contains(self, points: ArrayLike, tolerance: float = 1e-6) -> NDArray[np.bool_]:
        """Which of [n, 2] points are inside, or within `tolerance` × size of the boundary."""
        pairs = np.asarray(points, dtype=np.float64).reshape(-1, 2)
        inside = np.zeros(len(pairs), dtype=bool)
        with np.errstate(over="ignore", invalid="ignore"):  # absurdly far points are outside
            order = np.argsort(pairs[:, 1])
            for start in range(0, len(order), _BLOCK):
                block = order[start : start + _BLOCK]
                inside[block] = _encloses(self._outline, self._scaled(pairs[block]), tolerance)
        return inside & np.isfinite(pairs).all(axis=1)

    def enclosing_circle(self) -> tuple[Floats, float]:
        """The centre [2] and radius of the smallest circle that holds the polygon."""
        centre, radius = _smallest_circle(self._outline)
        origin = self.vertices.min(axis=0)
        return origin + self._size * np.array([centre.real, centre.imag]), self._size * radius

    def _scaled(self, pairs: Floats) -> Plane:
        return _to_plane((pairs - self.vertices.min(axis=0)) / self._size)

    @cached_property
    def _size(self) -> float:
        return float(np.ptp(self.vertices, axis=0).max())

    @cached_property
    def _outline(self) -> Plane:
        """The vertices moved into the unit square, so that no test depends on size or offset."""
        return self._scaled(self.vertices)

    @cached_property
    def _corners(self) -> Indices:
        """The rows that differ from the next."""
        return np.flatnonzero(np.abs(np.roll(self._outline, -1) - self._outline) > _REPEATED)

    @cached_property
    def _signed_area(self) -> float:
        return float(_cross(self._outline, np.roll(self._outline, -1)).sum() / 2)

    @cached_property
    def _is_convex(self) -> bool:
        turns = _turns(self._outline[self._corners]) * np.sign(self._signed_area)
        one_way = turns.min() > -_STRAIGHT and turns.max() < np.pi - _STRAIGHT
        return bool(one_way and abs(turns.sum() - 2 * np.pi) < 1)

    @cached_property
    def _sectors(self) -> tuple[Plane, Plane, Plane, Floats]:
        """Each triangle's apex, first side and base [k], and the running share of area [k + 1]."""
        apex, left, right = _to_plane(self.vertices)[self.triangles.T]
        side, base = left - apex, right - left
        areas = np.maximum(_cross(side / self._size, base / self._size), 0)
        share = np.append(0.0, np.cumsum(areas))
        return apex, side, base, share / share[-1]


def subdivide(vertices: Floats, spacing: float) -> Floats:
    """Add evenly spaced points to each edge, the closing one too, until none exceeds `spacing`."""
    vertices = np.asarray(vertices, dtype=np.float64)
    pieces = np.maximum(np.ceil(_edge_lengths(vertices) / spacing), 1).astype(np.intp)
    edge = np.repeat(np.arange(len(vertices)), pieces)
    fraction = (np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge]) / pieces[edge]
    return vertices[edge] + fraction[:, None] * (np.roll(vertices, -1, axis=0) - vertices)[edge]


def random_triangle(rng: np.random.Generator) -> Floats:
    """Three uniformly random points of the unit circle, counter-clockwise."""
    return _random_inscribed(rng, 3)


def random_convex_polygon(rng: np.random.Generator) -> Floats:
    """Three to ten uniformly random points of the unit circle, counter-clockwise."""
    return _random_inscribed(rng, int(rng.integers(3, 11)))


def random_ellipse(rng: np.random.Generator) -> Floats:
    """An ellipse inside the unit circle, counter-clockwise.

    The paper gives no distribution. Ours: semi-axes uniform in [0.2, 0.9], any angle, and the
    centre uniform over the disc in which the longer axis fits at every angle.
    """
    axes = rng.uniform(0.2, 0.9, 2)
    tilt, bearing = np.exp(2j * np.pi * rng.random(2))
    centre = (1 - axes.max()) * np.sqrt(rng.random()) * bearing
    angles = np.linspace(0, 2 * np.pi, ELLIPSE_SIDES, endpoint=False)
    return _to_pairs(centre + tilt * (axes[0] * np.cos(angles) + 1j * axes[1] * np.sin(angles)))


def _random_inscribed(rng: np.random.Generator, count: int) -> Floats:
    while True:
        angles = np.sort(rng.uniform(0, 2 * np.pi, count))
        # Two corners that all but coincide would make a triangle flat.
        if np.diff(angles, append=angles[0] + 2 * np.pi).min() > 1e-4:
            return _to_pairs(np.exp(1j * angles))


def _as_vertices(given: ArrayLike) -> Floats:
    try:
        vertices = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("A polygon's vertices must be rows of two numbers, x and y.") from None
    if vertices.ndim != 2 or vertices.shape[1] != 2 or len(vertices) < 3:
        raise InputError(f"A polygon needs at least 3 rows of x and y, not shape {vertices.shape}.")
    if len(vertices) > MAX_VERTICES:
        raise InputError(
            f"The polygon has {len(vertices):,} rows and the limit is {MAX_VERTICES:,}. "
            "Sample the boundary less densely."
        )
    usable = (np.abs(vertices) < 1e150).all(axis=1)  # the area must not overflow
    if not usable.all():
        raise InputError(
            f"The polygon's row {usable.argmin() + 1} is not finite, or too large to compute "
            "with. Correct or remove it."
        )
    vertices.setflags(write=False)
    return vertices


def _to_plane(pairs: Floats) -> Plane:
    return np.ascontiguousarray(pairs).view(np.complex128)[:, 0]


def _to_pairs(points: NDArray[Any]) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def _cross(first: Any, second: Any) -> Any:
    return first.real * second.imag - first.imag * second.real


def _edge_lengths(vertices: Floats) -> Floats:
    return np.hypot(*(np.roll(vertices, -1, axis=0) - vertices).T)


def _turns(outline: Plane) -> Floats:
    """The angle turned at each vertex, positive to the left."""
    edges = np.roll(outline, -1) - outline
    return np.angle(edges / np.roll(edges, 1))


def _distance_to_edge(point: Any, start: Any, end: Any) -> Any:
    along = np.clip(((point - start) / (end - start)).real, 0, 1)
    return np.abs(point - start - along * (end - start))


def _is_flat(outline: Plane) -> bool:
    offsets = outline - outline[0]
    return bool(np.abs(_cross(offsets[np.abs(offsets).argmax()], offsets)).max() < _REPEATED)


def _first_contact(outline: Plane) -> tuple[int, int] | None:
    """Two edges that meet though they are not neighbours, found by a sweep along x."""
    count = len(outline)
    start = outline * np.exp(0.6j)  # askew, or the pieces of an upright wall would all overlap
    end = np.roll(start, -1)
    order = np.argsort(np.minimum(start.real, end.real))
    start, end = start[order], end[order]
    left, right = np.sort([start.real, end.real], axis=0)
    low, high = np.sort([start.imag, end.imag], axis=0)
    for edge, stop in enumerate(np.searchsorted(left, right + _TOUCHING, side="right")):
        later = slice(edge + 1, stop)
        overlap = (low[later] <= high[edge] + _TOUCHING) & (high[later] >= low[edge] - _TOUCHING)
        others = edge + 1 + np.flatnonzero(overlap)
        others = others[(order[others] - order[edge] + 1) % count > 2]
        if len(others):
            others = others[_meets(start[edge], end[edge], start[others], end[others])]
        if len(others):
            first, second = sorted((int(order[edge]), int(order[others[0]])))
            return first, second
    return None


def _meets(start: complex, end: complex, starts: Plane, ends: Plane) -> Indices:
    """Which of the edges `starts` → `ends` cross or touch the edge `start` → `end`."""
    direction = (end - start) / abs(end - start)
    before, after = _cross(direction, starts - start), _cross(direction, ends - start)
    near = np.flatnonzero(
        (np.minimum(before, after) <= _TOUCHING) & (np.maximum(before, after) >= -_TOUCHING)
    )
    if not len(near):
        return near
    starts, ends, before, after = starts[near], ends[near], before[near], after[near]
    straddled = _cross(ends - starts, start - starts) * _cross(ends - starts, end - starts) < 0
    # Along one line the signs are rounding noise, and only the distances count.
    crossing = straddled & (before * after < 0) & (np.abs(before - after) > _TOUCHING)
    gaps = [_distance_to_edge(point, start, end) for point in (starts, ends)]
    gaps += [_distance_to_edge(point, starts, ends) for point in (start, end)]
    return near[crossing | (np.min(gaps, axis=0) <= _TOUCHING)]


def _clip_ears(outline: Plane) -> Indices:
    """Triangulate a counter-clockwise outline, on an integer grid where every test is exact."""
    grid = np.rint(_to_pairs(outline) / _GRID).astype(np.int64)
    count, points = len(grid), grid.tolist()
    previous, following = (np.roll(np.arange(count), shift).tolist() for shift in (1, -1))
    by_x = np.argsort(grid[:, 0])
    xs, ys = grid[by_x].T.copy()
    rank = np.argsort(by_x).tolist()

    def turn(tip: int) -> int:
        (ax, ay), (bx, by), (cx, cy) = points[previous[tip]], points[tip], points[following[tip]]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    # An ear that holds any vertex also holds one that is not convex, so only those are tested.
    blocking = np.array([turn(vertex) <= 0 for vertex in by_x])

    def is_empty(ear: tuple[int, int, int]) -> bool:
        ear_x, ear_y = zip(*(points[vertex] for vertex in ear), strict=True)
        first, stop = xs.searchsorted((min(ear_x), max(ear_x) + 1))
        level = (ys[first:stop] >= min(ear_y)) & (ys[first:stop] <= max(ear_y))
        held = first + np.flatnonzero(level & blocking[first:stop])
        held = held[(held != rank[ear[0]]) & (held != rank[ear[2]])]
        for side in range(3):
            if not len(held):
                break
            x, y = ear_x[side - 1], ear_y[side - 1]
            held = held[(ear_x[side] - x) * (ys[held] - y) >= (ear_y[side] - y) * (xs[held] - x)]
        return not len(held)

    # A changed vertex goes to the back of the queue, which keeps ears small and tests local.
    queue = deque((vertex, 0) for vertex in range(count))
    changes = [0] * count
    triangles = []
    while queue and count > 2:
        tip, seen = queue.popleft()
        ear = before, _, after = previous[tip], tip, following[tip]
        if seen != changes[tip] or turn(tip) < 0:
            continue
        if turn(tip) > 0:
            if not is_empty(ear):
                continue
            triangles.append(ear)
        following[before], previous[after] = after, before
        blocking[rank[tip]] = False
        count -= 1
        for neighbour in (before, after):
            blocking[rank[neighbour]] = turn(neighbour) <= 0
            changes[neighbour] += 1
            queue.append((neighbour, changes[neighbour]))
    return np.array(triangles, dtype=np.intp)


def _encloses(outline: Plane, points: Plane, tolerance: float) -> NDArray[np.bool_]:
    """The even–odd rule for points sorted by y, so that an edge visits only those level with it."""
    tolerance = max(tolerance, 1e-15)
    heights = points.imag.copy()
    ends = np.roll(outline, -1)
    low, high = np.sort([outline.imag, ends.imag], axis=0)
    firsts = np.searchsorted(heights, low - tolerance)
    stops = np.searchsorted(heights, high + tolerance, side="right")
    odd, on_edge = np.zeros((2, len(points)), dtype=bool)
    for edge in np.flatnonzero((stops > firsts) & (outline != ends)):
        start, end, level = outline[edge], ends[edge], slice(firsts[edge], stops[edge])
        offset = _cross((end - start) / abs(end - start), points[level] - start)
        spanned = (heights[level] >= low[edge]) & (heights[level] < high[edge])
        odd[level] ^= spanned & ((offset > 0) == (end.imag > start.imag))
        near = level.start + np.flatnonzero(np.abs(offset) <= tolerance)
        if len(near):
            on_edge[near] |= _distance_to_edge(points[near], start, end) <= tolerance
    return odd | on_edge


def _smallest_circle(points: Plane) -> tuple[complex, float]:
    """Grow the circle of two or three supporting points until it takes in the farthest."""
    support = [complex(points[0])]
    centre, radius = support[0], 0.0
    while True:
        distances = np.abs(points - centre)
        if distances.max() <= radius + 1e-12:
            return centre, float(distances.max())
        farthest = complex(points[distances.argmax()])
        groups = [[farthest, *rest] for size in (1, 2) for rest in combinations(support, size)]
        centres = [_circumcentre(group) for group in groups]
        radii = [max(abs(point - middle) for point in [farthest, *support]) for middle in centres]
        best = int(np.argmin(radii))
        if radii[best] <= radius:  # rounding has stopped the growth
            return centre, float(distances.max())
        support, centre, radius = groups[best], centres[best], radii[best]


def _circumcentre(group: list[complex]) -> complex:
    """The centre of the smallest circle through two or three points."""
    first, second = group[1] - group[0], group[-1] - group[0]
    twice_area = _cross(first, second)
    if twice_area == 0:
        return group[0] + first / 2
    return group[0] + 0.5j * (abs(second) ** 2 * first - abs(first) ** 2 * second) / twice_area
