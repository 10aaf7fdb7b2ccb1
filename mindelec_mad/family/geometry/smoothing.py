"""The normals of the curved surface that a mesh's facets stand for."""

import numpy as np

from .plane import Floats, Indices
from .segments import GENTLE, LONGER
from .sides import connected, following, paired

_FLAT = 5e-3  # radians: the most that rounding turns a sliver of a flat face
_NARROW = 0.125  # of the solid's size: two wider faces meet in an edge, however gently they turn
_LARGER = 32.0  # what `LONGER` is to a flat face, for one triangle among uneven ones
_RIDGE = 0.01


def corner_normals(vertices: Floats, faces: Indices, slack: float) -> Floats:
    """[k, 3, 3], for a closed mesh whose vertices are known to within `slack`.

    Triangles in one plane form a *patch*. Around a vertex, those that meet gently form a *fan*,
    which has one normal. A patch that is far larger than the others of its fan is a flat face,
    and keeps its own.
    """
    corners, pairs = vertices[faces], paired(faces)
    out, back = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
    crosses, lengths = np.cross(out[:, 0], back[:, 0]), np.linalg.norm(out, axis=2)
    doubled = np.linalg.norm(crosses, axis=1)
    own = _unit(crosses)
    turns = np.linalg.norm(np.subtract(*own[pairs.T // 3]), axis=1)
    heights = (doubled / lengths.max(axis=1))[pairs // 3].min(axis=1)
    is_flat = (turns < _FLAT) & (turns * heights < slack)
    patches = connected(pairs[is_flat] // 3, len(faces))
    areas = np.bincount(patches, doubled / 2)

    between = np.sort(patches[pairs // 3], axis=1)
    _, seams = np.unique(between @ (len(areas), 1), return_inverse=True)
    widths = areas[between].min(axis=1) / np.bincount(seams, lengths.ravel()[pairs[:, 0]])[seams]
    is_narrow = widths < _NARROW * np.ptp(vertices, axis=0).max()
    smooth = pairs[is_flat | ((turns < GENTLE) & is_narrow)]
    links = np.column_stack([smooth.ravel(), following(smooth[:, ::-1].ravel())])
    fans = connected(links, faces.size)

    patches, least = patches.repeat(3), np.zeros(fans.max() + 1)
    np.maximum.at(
        least, fans, (areas / np.where(np.bincount(patches) > 3, LONGER, _LARGER))[patches]
    )
    counts = areas[patches] >= least[fans]
    # Max's (1999) weights, which are exact on a sphere.
    weights = counts / (lengths * np.roll(lengths, 1, axis=1)).ravel() ** 2
    normals = _unit(_sums(fans, weights[:, None] * crosses.repeat(3, axis=0)))

    is_open = np.bincount(fans[links[:, 0]], minlength=len(least)) < np.bincount(fans)
    ranks = np.bincount(np.unique((fans * len(areas) + patches)[counts]) // len(areas))
    chords = np.column_stack([fans, fans[following(np.arange(faces.size))]])
    chords, steps = np.vstack([chords, chords[:, ::-1]]), np.tile(_unit(out.reshape(-1, 3)), (2, 1))
    is_end = (is_open & (np.bincount(fans, ~counts) == 0))[chords[:, 0]]
    is_end &= np.less(*ranks[chords.T])
    return _turned_on(normals, chords[is_end], steps[is_end])[fans].reshape(-1, 3, 3)


def _turned_on(normals: Floats, chords: Indices, steps: Floats) -> Floats:
    """Where a curve ends in an edge, its normal goes on turning up to there.

    Each chord leads from such a fan to one further in. On a sphere or a cylinder, the sum of the
    normals at the ends of a chord is square to it.
    """
    if not len(chords):
        return normals
    ends, rows = np.unique(chords[:, 0], return_inverse=True)
    misses = np.sum(normals[chords].sum(axis=1) * steps, axis=1, keepdims=True)
    matrices = _sums(rows, steps[:, :, None] * steps[:, None]) + _RIDGE * np.eye(3)
    normals[ends] -= np.linalg.solve(matrices, _sums(rows, misses * steps)[..., None])[..., 0]
    return _unit(normals)


def _sums(labels: Indices, values: Floats) -> Floats:
    sums = np.zeros((labels.max() + 1, *values.shape[1:]))
    np.add.at(sums, labels, values)
    return sums


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
