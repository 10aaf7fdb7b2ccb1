"""How the triangles of a mesh meet. Side 3k + i of triangle k leaves its corner 3k + i."""

import numpy as np

from .plane import Indices


def sides_of(faces: Indices) -> Indices:
    """The vertices [3k, 2] at the start and the end of each."""
    return np.column_stack([faces.ravel(), np.roll(faces, -1, axis=1).ravel()])


def sharing(faces: Indices) -> Indices:
    """For each side, how many triangles have it."""
    _, edges, counts = np.unique(_edges(faces), return_inverse=True, return_counts=True)
    return counts[edges]


def paired(faces: Indices) -> Indices:
    """The two sides [m, 2] of each edge of a closed mesh."""
    return np.argsort(_edges(faces), kind="stable").reshape(-1, 2)


def following(corners: Indices) -> Indices:
    """The next corner of the same triangle."""
    return np.where(corners % 3 == 2, corners - 2, corners + 1)


def connected(links: Indices, count: int) -> Indices:
    """A label for each of so many things, the same for those that the links [m, 2] join."""
    from trimesh.graph import connected_component_labels

    return connected_component_labels(links.reshape(-1, 2), count).astype(np.intp)


def _edges(faces: Indices) -> Indices:
    return np.sort(sides_of(faces), axis=1) @ np.array([1 << 32, 1])
