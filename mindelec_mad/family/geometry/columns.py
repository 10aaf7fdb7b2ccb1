"""A Gauss rule over a solid: over its shadow, and then up each column that stands on that."""

import numpy as np
import shapely
from manifold3d import Manifold

from ..unit_cube import gauss
from .facets import Facets, grid_indices, nodes_of
from .plane import Floats, Indices
from .sides import paired, sides_of

_CREASES = 4096  # the most along which the shadow is cut
_PLENTY = 100  # of its triangles, past which the small ones get fewer nodes
_UPRIGHT = 1e-6  # the least vertical part of a normal


def column_rule(
    solid: Manifold, vertices: Floats, faces: Indices, order: int
) -> tuple[Floats, Floats]:
    """Points [n, 3] inside, and their shares of the volume."""
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    size, height = (high - low).max(), (high - low)[2]
    plan = _plan(_creases(vertices, faces, order), low[:2], high[:2], 2 * order)
    nodes, shares = plan.rule(order, size, _PLENTY)
    feet, below, above = plan.points(nodes), low[2] - height, high[2] + height
    hits = [solid.ray_cast((x, y, below), (x, y, above)) for x, y, _ in feet.tolist()]
    columns = np.repeat(np.arange(len(hits)), [len(own) // 2 for own in hits])
    bottom, top = np.reshape([hit.position[2] for own in hits for hit in own], (-1, 2)).T
    lengths = np.maximum(top - bottom, 0)
    orders = np.ceil(order * np.sqrt(np.minimum(2 * lengths / height, 1))).astype(np.intp)
    rows, index = grid_indices(orders[:, None])
    along, weights = nodes_of(gauss, orders[rows], index[:, 0], order)
    points, weights = feet[columns[rows]], weights * (lengths * shares[columns])[rows]
    points[:, 2] = bottom[rows] + along * lengths[rows]
    return points, weights / weights.sum()


def _creases(vertices: Floats, faces: Indices, order: int) -> Floats:
    """The shadows [m, 2, 2] of the edges across which a column's height jumps or bends most."""
    corners, pairs = vertices[faces], paired(faces)
    normals = np.cross(*np.diff(corners, axis=1).swapaxes(0, 1))
    least = _UPRIGHT * np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    rises = np.where(np.abs(normals[:, 2:]) < least, least, normals[:, 2:])
    bends = np.linalg.norm(np.subtract(*(normals[:, :2] / rises)[pairs.T // 3]), axis=1)
    is_fold = np.not_equal(*(rises[pairs.T // 3, 0] > 0))
    lines = vertices[sides_of(faces)[pairs[:, 0]], :2]
    bends = np.maximum(bends, is_fold / _UPRIGHT)
    gains = bends * np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1) * (bends > 1 / order**2)
    return lines[np.argsort(-gains)[: min(_CREASES, np.count_nonzero(gains))]]


def _plan(creases: Floats, low: Floats, high: Floats, strips: int) -> Facets:
    """Triangles over the bounds that cross no crease. Those with nothing above them do no harm."""
    x, y = np.linspace(low, high, strips + 1).T
    squares = shapely.boundary(shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])).ravel()
    lines = np.append(squares, shapely.linestrings(creases))
    noded = shapely.union_all(lines, grid_size=10 ** np.floor(np.log10((high - low).max()) - 9))
    cells = shapely.polygonize(shapely.get_parts(noded))
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(cells))
    return Facets.of(np.pad(corners, ((0, 0), (0, 1))).reshape(-1, 4, 3)[:, :3])
