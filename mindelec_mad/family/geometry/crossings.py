"""Whether an outline in the unit square meets itself, and which points it encloses."""

import numpy as np
from numpy.typing import NDArray

from .plane import Indices, Plane, cross, distance_to_edge

_TOUCHING = 4e-9


def first_contact(outline: Plane) -> tuple[int, int] | None:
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
    before, after = cross(direction, starts - start), cross(direction, ends - start)
    near = np.flatnonzero(
        (np.minimum(before, after) <= _TOUCHING) & (np.maximum(before, after) >= -_TOUCHING)
    )
    if not len(near):
        return near
    starts, ends, before, after = starts[near], ends[near], before[near], after[near]
    straddled = cross(ends - starts, start - starts) * cross(ends - starts, end - starts) < 0
    # Along one line the signs are rounding noise, and only the distances count.
    crossing = straddled & (before * after < 0) & (np.abs(before - after) > _TOUCHING)
    gaps = [distance_to_edge(point, start, end) for point in (starts, ends)]
    gaps += [distance_to_edge(point, starts, ends) for point in (start, end)]
    return near[crossing | (np.min(gaps, axis=0) <= _TOUCHING)]


def encloses(outline: Plane, points: Plane, tolerance: float) -> NDArray[np.bool_]:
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
        offset = cross((end - start) / abs(end - start), points[level] - start)
        spanned = (heights[level] >= low[edge]) & (heights[level] < high[edge])
        odd[level] ^= spanned & ((offset > 0) == (end.imag > start.imag))
        near = level.start + np.flatnonzero(np.abs(offset) <= tolerance)
        if len(near):
            on_edge[near] |= distance_to_edge(points[near], start, end) <= tolerance
    return odd | on_edge
