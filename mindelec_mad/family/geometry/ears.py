"""Triangulation by ear clipping."""

from collections import deque

import numpy as np

from .plane import Indices, Plane, to_pairs

_GRID = 2.0**-30  # finer than the gap between any two edges; int64 products stay exact


def clip_ears(outline: Plane) -> Indices:
    """Triangulate a counter-clockwise outline, on an integer grid where every test is exact."""
    grid = np.rint(to_pairs(outline) / _GRID).astype(np.int64)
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
