"""Points of the plane as complex numbers."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Plane = NDArray[np.complex128]  # x + iy


def to_plane(pairs: Floats) -> Plane:
    return np.ascontiguousarray(pairs, float).view(np.complex128)[:, 0]


def to_pairs(points: NDArray[Any]) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def cross(first: Any, second: Any) -> Any:
    return first.real * second.imag - first.imag * second.real


def edge_lengths(vertices: Floats) -> Floats:
    return np.hypot(*(np.roll(vertices, -1, axis=0) - vertices).T)


def turns(outline: Plane) -> Floats:
    """The angle turned at each vertex, positive to the left."""
    edges = np.roll(outline, -1) - outline
    return np.angle(edges / np.roll(edges, 1))


def enclosed(lines: Any, slack: float) -> shapely.Geometry:
    """The area within closed lines, with no corners within `slack` of a straight side."""
    return shapely.simplify(shapely.build_area(shapely.union_all(lines)), slack)
