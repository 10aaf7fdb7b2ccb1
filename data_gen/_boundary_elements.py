"""The Dirichlet problem on a polygon, by collocation of a double-layer potential.

u(z) = (1/2π) ∮ μ dθ, where θ is the direction from z to the boundary. The density μ is twice
the data plus an unknown correction. The first part carries every kink of the data, so the
correction is smooth away from corners and can be linear, in arc length, on panels that span
many rows. The geometry is never coarsened and every integral is exact, so u is harmonic, and by
the maximum principle its error is at most its misfit on the boundary.

Points are complex numbers, and a place on the boundary is its arc length, from 0 to 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

MOST_PANELS = 4096
_FIRST_PANELS = 192
_CHEAP_PANELS = 400
_MOST_ROUNDS = 12
_TOLERANCE = 5e-5  # of the data's range
_CORNER_TURN = 0.2  # radians
_SHORTEST = 1e-11  # of the perimeter
_CHUNK_VALUES = 2**16


@dataclass(frozen=True)
class Polygon:
    """A counter-clockwise polygon of perimeter 1, with data at its vertices."""

    vertices: np.ndarray
    arcs: np.ndarray
    turns: np.ndarray  # the size of each vertex's change of direction, in radians
    values: np.ndarray

    @classmethod
    def through(cls, vertices: np.ndarray, values: np.ndarray) -> "Polygon":
        sides = np.roll(vertices, -1) - vertices
        distinct = np.abs(sides) > _SHORTEST
        vertices, values = vertices[distinct], values[distinct]
        sides = np.roll(vertices, -1) - vertices
        ends = np.cumsum(np.abs(sides))
        arcs = np.append(0, ends[:-1]) / ends[-1]
        return cls(vertices, arcs, np.abs(np.angle(sides / np.roll(sides, 1))), values)

    def position(self, arcs: np.ndarray) -> np.ndarray:
        return np.interp(arcs, self.arcs, self.vertices, period=1)

    def data(self, arcs: np.ndarray) -> np.ndarray:
        return np.interp(arcs, self.arcs, self.values, period=1)


@dataclass(frozen=True)
class Layer:
    """A double layer whose density is linear between consecutive nodes."""

    arcs: np.ndarray
    nodes: np.ndarray
    density: np.ndarray

    def potential(self, targets: np.ndarray) -> np.ndarray:
        """Return u at the targets, continued across the boundary without its jump."""
        values = np.empty(len(targets))
        for chunk, weights in _influence(self.nodes, targets):
            # The weights sum to 1 inside. On or beyond the boundary the rest belongs to the
            # nearest point, which gives the limit from inside.
            rest = 1 - weights.sum(axis=1)
            off = np.abs(rest) > 1e-9
            inside = weights @ self.density
            inside[off] += rest[off] * self._nearest_density(targets[chunk][off])
            values[chunk] = inside
        return values

    def _nearest_density(self, targets: np.ndarray) -> np.ndarray:
        sides = np.roll(self.nodes, -1) - self.nodes
        offsets = targets[:, None] - self.nodes
        along = np.clip((offsets / sides).real, 0, 1)
        side = np.abs(offsets - along * sides).argmin(axis=1)
        rise = np.roll(self.density, -1) - self.density
        return self.density[side] + along[np.arange(len(targets)), side] * rise[side]


def fit(polygon: Polygon, panels: int | None) -> tuple[Layer, float]:
    """Solve on about so many panels or, given ``None``, refine until the misfit is small.

    Also return the largest misfit found as a share of the tolerance, or 0 if none was sought.
    """
    knots = _graded_knots(polygon, panels or _FIRST_PANELS)
    layer = _collocate(polygon, knots)
    if panels is not None:
        return layer, 0.0
    excess, sharpest = _misfit(polygon, knots, layer)
    for _ in range(_MOST_ROUNDS):
        finer = _refined(knots, excess, sharpest)
        if len(finer) == len(knots):
            break
        knots = finer
        layer = _collocate(polygon, knots)
        excess, sharpest = _misfit(polygon, knots, layer)
    return layer, float(excess.max())


def _graded_knots(polygon: Polygon, panels: int) -> np.ndarray:
    """Return panel ends that crowd towards the corners, where the density is singular."""
    sharpest = np.argsort(-polygon.turns, kind="stable")[: max(3, panels // 4)]
    corners = np.sort(polygon.arcs[sharpest[polygon.turns[sharpest] > _CORNER_TURN]])
    if len(corners) == 0:
        return np.arange(panels) / panels
    lengths = np.diff(corners, append=corners[0] + 1)
    counts = np.ceil(panels * np.sqrt(lengths) / np.sqrt(lengths).sum()).astype(int)
    knots = []
    for corner, length, count in zip(corners, lengths, counts, strict=True):
        even = np.arange(count) / count
        knots.append(corner + length * even**2.5 / (even**2.5 + (1 - even) ** 2.5))
    return _merged(np.concatenate(knots) % 1)


def _misfit(polygon: Polygon, knots: np.ndarray, layer: Layer) -> tuple[np.ndarray, np.ndarray]:
    """Return each panel's misfit over the tolerance, and its sharpest vertex (or its middle)."""
    middles = (knots + np.diff(knots, append=knots[0] + 1) / 2) % 1
    sharpest = middles.copy()
    panel = np.searchsorted(knots, polygon.arcs + _SHORTEST) - 1
    within = (polygon.arcs - knots[panel] + 2 * _SHORTEST) % 1 > 4 * _SHORTEST
    candidates = np.flatnonzero(within & (polygon.turns > 1e-6))
    candidates = candidates[np.argsort(-polygon.turns[candidates])]
    owners, first = np.unique(panel[candidates] % len(knots), return_index=True)
    sharpest[owners] = polygon.arcs[candidates[first]]

    probes = np.concatenate([middles, sharpest[owners]])
    errors = np.abs(layer.potential(polygon.position(probes)) - polygon.data(probes))
    worst = errors[: len(knots)]
    worst[owners] = np.maximum(worst[owners], errors[len(knots) :])
    return worst / (_TOLERANCE * np.ptp(polygon.values)), sharpest


def _refined(knots: np.ndarray, excess: np.ndarray, sharpest: np.ndarray) -> np.ndarray:
    """Split the panels that miss the tolerance, the worst first while the budget lasts."""
    # On a large mesh a round takes seconds, and the last misfits are confined to corners.
    if excess.max() <= max(1, len(knots) / _CHEAP_PANELS):
        return knots
    lengths = np.diff(knots, append=knots[0] + 1)
    # The misfit falls as a panel's length squared. Aiming below the tolerance saves rounds.
    pieces = np.clip(np.ceil(np.sqrt(1.5 * excess)), 1, 6).astype(int)
    worst = np.argsort(-excess)
    worst = worst[pieces[worst] > 1]
    # Leaving half the budget lets later rounds finish the corners.
    spare = MOST_PANELS - len(knots)
    worst = worst[np.cumsum(pieces[worst]) <= (spare // 2 if spare > MOST_PANELS // 4 else spare)]
    added = [knots]
    for panel in worst:
        cuts = knots[panel] + lengths[panel] * np.arange(1, pieces[panel]) / pieces[panel]
        cuts %= 1
        if pieces[panel] % 2 == 0 or not np.isclose(sharpest[panel], cuts.mean(), 0, _SHORTEST):
            cuts[np.abs(cuts - sharpest[panel]).argmin()] = sharpest[panel]
        added.append(cuts)
    return _merged(np.concatenate(added))


def _merged(arcs: np.ndarray) -> np.ndarray:
    """Sort places on the boundary and drop those that repeat their successor."""
    arcs = np.sort(arcs)
    return arcs[np.diff(arcs, append=arcs[0] + 1) > _SHORTEST / 2]


def _collocate(polygon: Polygon, knots: np.ndarray) -> Layer:
    """Return the layer that takes the data's values at the knots."""
    from scipy.linalg import solve
    from scipy.sparse import csr_array

    arcs = _merged(np.concatenate([polygon.arcs, knots]))
    nodes, known = polygon.position(arcs), 2 * polygon.data(arcs)
    own_node = np.searchsorted(arcs, knots) % len(arcs)

    # ``spread`` interpolates the correction from the knots to the nodes.
    left = (np.searchsorted(knots, arcs, side="right") - 1) % len(knots)
    share = (arcs - knots[left]) % 1 / np.diff(knots, append=knots[0] + 1)[left]
    rows = np.tile(np.arange(len(arcs)), 2)
    columns = np.concatenate([left, (left + 1) % len(knots)])
    spread = csr_array(
        (np.concatenate([1 - share, share]), (rows, columns)), shape=(len(arcs), len(knots))
    )
    gather = spread.T.tocsr()

    matrix = np.empty((len(knots), len(knots)), order="F")
    wanted = known[own_node] / 2
    for chunk, weights in _influence(nodes, nodes[own_node]):
        weights[np.arange(len(weights)), own_node[chunk]] += 1 - weights.sum(axis=1)
        matrix[chunk] = (gather @ weights.T).T
        wanted[chunk] -= weights @ known
    return Layer(arcs, nodes, known + spread @ solve(matrix, wanted, overwrite_a=True))


def _influence(nodes: np.ndarray, targets: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield, chunk by chunk, the potential [targets, nodes] of a unit density at each node."""
    closed = np.append(nodes, nodes[0])
    sides = np.diff(closed)
    inverse_square = 1 / np.abs(sides) ** 2
    rows = max(1, _CHUNK_VALUES // len(nodes))
    for start in range(0, len(targets), rows):
        chunk = slice(start, start + rows)
        x, y = closed.real - targets[chunk, None].real, closed.imag - targets[chunk, None].imag
        square = x * x + y * y
        x, y = x[:, :-1], y[:, :-1]
        across = x * sides.imag - y * sides.real
        along = x * sides.real + y * sides.imag
        angle = np.arctan2(across, square[:, :-1] + along)
        # At a node ``across`` vanishes faster than the logarithm grows.
        stretch = np.diff(np.log(square + 1e-60), axis=1) / 2
        at_end = (across * stretch - along * angle) * inverse_square
        yield chunk, (angle - at_end + np.roll(at_end, 1, axis=1)) / (2 * np.pi)
