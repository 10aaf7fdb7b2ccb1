"""A checked polygon, and points in it and along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from .circle import smallest_circle
from .crossings import encloses, first_contact
from .ears import clip_ears
from .plane import Floats, Indices, Plane, cross, edge_lengths, to_pairs, to_plane, turns
from .sectors import Sectors

MAX_VERTICES = 50_000

_REPEATED = 1e-6  # of the size: wide enough for a closing row that went through single precision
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
        contact = None if self._is_convex else first_contact(self._outline[self._corners])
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
        return float(edge_lengths(self.vertices).sum())

    @cached_property
    def arc(self) -> Floats:
        """[m + 1] fraction of the perimeter at each vertex, closing at 1."""
        distance = np.append(0.0, np.cumsum(edge_lengths(self.vertices)))
        return distance / distance[-1]

    @cached_property
    def triangles(self) -> Indices:
        """[k, 3] counter-clockwise vertex indices. Vertices on a straight run may go unused."""
        corners = self._corners if self._signed_area > 0 else self._corners[::-1]
        if not self._is_convex:
            return corners[clip_ears(self._outline[corners])]
        corners = corners[turns(self._outline[corners]) > _STRAIGHT]
        return np.stack([np.full(len(corners) - 2, corners[0]), corners[1:-1], corners[2:]], 1)

    def interior(self, unit: ArrayLike) -> Floats:
        """Map [n, 2] points of the unit square inside, taking equal areas to equal areas."""
        return self._sectors(unit)

    def boundary(self, unit: ArrayLike) -> Floats:
        """[n, 2] points at the [n] given fractions of the perimeter, from the first vertex."""
        closed = to_plane(np.vstack([self.vertices, self.vertices[:1]]))
        return to_pairs(np.interp(np.asarray(unit, dtype=np.float64), self.arc, closed))

    def contains(self, points: ArrayLike, tolerance: float = 1e-6) -> NDArray[np.bool_]:
        """Which of [n, 2] points are inside, or within `tolerance` × size of the boundary."""
        pairs = np.asarray(points, dtype=np.float64).reshape(-1, 2)
        inside = np.zeros(len(pairs), dtype=bool)
        with np.errstate(over="ignore", invalid="ignore"):  # absurdly far points are outside
            for start in range(0, len(pairs), _BLOCK):
                block = slice(start, start + _BLOCK)
                inside[block] = encloses(self._outline, self._scaled(pairs[block]), tolerance)
        return inside & np.isfinite(pairs).all(axis=1)

    def enclosing_circle(self) -> tuple[Floats, float]:
        """The centre [2] and radius of the smallest circle that holds the polygon."""
        centre, radius = smallest_circle(self._outline)
        origin = self.vertices.min(axis=0)
        return origin + self._size * np.array([centre.real, centre.imag]), self._size * radius

    def _scaled(self, pairs: Floats) -> Plane:
        return to_plane((pairs - self.vertices.min(axis=0)) / self._size)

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
        return float(cross(self._outline, np.roll(self._outline, -1)).sum() / 2)

    @cached_property
    def _is_convex(self) -> bool:
        angles = turns(self._outline[self._corners]) * np.sign(self._signed_area)
        one_way = angles.min() > -_STRAIGHT and angles.max() < np.pi - _STRAIGHT
        return bool(one_way and abs(angles.sum() - 2 * np.pi) < 1)

    @cached_property
    def _sectors(self) -> Sectors:
        return Sectors(to_plane(self.vertices)[self.triangles], self._size)


def subdivide(vertices: Floats, spacing: float) -> Floats:
    """Add evenly spaced points to each edge, the closing one too, until none exceeds `spacing`."""
    vertices = np.asarray(vertices, dtype=np.float64)
    pieces = np.maximum(np.ceil(edge_lengths(vertices) / spacing), 1).astype(np.intp)
    edge = np.repeat(np.arange(len(vertices)), pieces)
    fraction = (np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge]) / pieces[edge]
    return vertices[edge] + fraction[:, None] * (np.roll(vertices, -1, axis=0) - vertices)[edge]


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


def _is_flat(outline: Plane) -> bool:
    offsets = outline - outline[0]
    return bool(np.abs(cross(offsets[np.abs(offsets).argmax()], offsets)).max() < _REPEATED)
