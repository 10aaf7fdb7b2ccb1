"""From loose triangles to a closed surface that faces outward, where that is unambiguous."""

from collections.abc import Callable

import numpy as np
from manifold3d import Manifold, Mesh64

from ...errors import InputError
from ..unit_cube import lattice
from .facets import Facets
from .plane import Floats, Indices
from .sides import connected, paired, sharing, sides_of

_PROBES = 4096  # triangles that are tested for lying inside the solid
_AGAIN = "Export it again as one watertight body, or repair it in a mesh editor."

Where = Callable[[Floats], str]  # puts a point into words


def mended(vertices: Floats, faces: Indices, slack: float, place: Where) -> Manifold:
    """Vertices within `slack` are joined, repeated triangles dropped, and reversed ones turned."""
    vertices, faces = _welded(vertices, faces, slack)
    counts, middles = sharing(faces), vertices[sides_of(faces)].mean(axis=1)
    if (counts == 1).any():
        raise InputError(
            f"is open: {np.sum(counts == 1):,} edges have one triangle only, such as that near "
            f"{place(middles[counts == 1][0])}. {_AGAIN}"
        )
    if (counts > 2).any():
        raise InputError(
            f"has an edge that more than two triangles share, near {place(middles[counts > 2][0])}"
            ". Unite the bodies that touch there, or make each a Solid of its own in Parts."
        )
    if not len(faces):
        raise InputError("is empty: it encloses no volume.")
    faces, shells = _consistent(faces)
    solid = _manifold(vertices, faces)
    if (is_reversed := _reversed_shells(solid, vertices[faces], shells, slack, place)).any():
        solid = _manifold(vertices, _turned(faces, is_reversed[shells]))
    if solid.volume() < slack * solid.surface_area():
        raise InputError("is empty: it encloses no volume.")
    return solid.with_precision(np.finfo(np.float32).eps).remove_degenerates()


def _welded(vertices: Floats, faces: Indices, slack: float) -> tuple[Floats, Indices]:
    from scipy.spatial import KDTree

    order = np.lexsort(vertices.T)
    is_new = np.append(True, np.diff(vertices[order], axis=0).any(axis=1))
    vertices, faces = vertices[order[is_new]], (np.cumsum(is_new) - 1)[np.argsort(order)][faces]
    # Only those beside a crack may move, so that no small triangle is lost.
    loose = np.unique(sides_of(faces)[sharing(faces) == 1])
    near = loose[KDTree(vertices[loose]).query_pairs(slack, output_type="ndarray")]
    _, first, same = np.unique(connected(near, len(vertices)), True, True)
    faces = first[same][faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    return vertices, faces[np.unique(np.sort(faces, axis=1), True, axis=0)[1]]


def _consistent(faces: Indices) -> tuple[Indices, Indices]:
    """The triangles, facing as most of their shell do, and the shell of each."""
    pairs, count = paired(faces), len(faces)
    is_clash = np.equal(*faces.ravel()[pairs.T])  # neighbours run along an edge in opposite senses
    # Each triangle has a front and a back, and a shell's fronts are joined to each other alone.
    links = pairs // 3 + np.outer(is_clash, (0, count))
    front, back = connected(np.vstack([links, (links + count) % (2 * count)]), 2 * count).reshape(
        2, -1
    )
    if (front == back).any():
        raise InputError(f"has a surface with one side only, like a Möbius strip. {_AGAIN}")
    votes = np.bincount(front, minlength=max(front.max(), back.max()) + 1)
    is_odd = (votes[front] < votes[back]) | ((votes[front] == votes[back]) & (front > back))
    return _turned(faces, is_odd), np.unique(np.minimum(front, back), return_inverse=True)[1]


def _reversed_shells(
    solid: Manifold, corners: Floats, shells: Indices, slack: float, place: Where
) -> np.ndarray:
    """The winding number is 0 before a triangle and 1 behind it. Inside out, it is −1 and 0."""
    facets = Facets.of(corners, shells)
    if not len(facets):
        raise InputError("is empty: it encloses no volume.")
    by_area = np.argsort(-facets.areas)
    ends = np.cumsum(facets.areas)
    spread = np.searchsorted(ends, lattice(_PROBES, 1)[:, 0] * ends[-1])
    facets = facets[np.union1d(spread, by_area[np.unique(facets.owners[by_area], True)[1]])]
    middles = facets.corners.mean(axis=1)
    steps = 2 * slack * facets.normals
    before, behind = (np.array(solid.winding_number(middles + s * steps)) for s in (1, -1))
    if not (before | behind).any():
        raise InputError("is empty: it encloses no volume.")
    is_reversed = np.bincount(facets.owners, before + behind, shells.max() + 1) < 0
    expected = -is_reversed[facets.owners].astype(int)
    if (is_wrong := (before != expected) | (behind != expected + 1)).any():
        raise InputError(
            f"has a surface inside itself, near {place(middles[is_wrong][0])}. Unite the bodies "
            "that overlap or touch there. The surface of a cavity must face into the cavity."
        )
    return is_reversed


def _turned(faces: Indices, is_turned: np.ndarray) -> Indices:
    return np.where(is_turned[:, None], faces[:, ::-1], faces)


def _manifold(vertices: Floats, faces: Indices) -> Manifold:
    return Manifold(Mesh64(np.ascontiguousarray(vertices), np.ascontiguousarray(faces, np.uint64)))
