"""Edges that take a sliver of each other, as a condition with some slack does at its ends."""

import itertools

import numpy as np
import shapely

from .base import Family, Task
from .geometry.plane import to_pairs
from .shape_regions import curve_of

_TOUCHING = 1e-9  # of the domain's size
_SLIVER = 0.02  # of each edge's length; a larger overlap is taken to be meant


def slivers(family: Family, task: Task) -> list[str]:
    """A sentence for each pair of constraints whose edges overlap a little."""
    domain, sentences = family.domain.at(task), []
    edges = {c.name: edge for c in family.constraints() if (edge := curve_of(c.region, task))}
    lines = {
        name: shapely.line_merge(shapely.multilinestrings(to_pairs(edge.pieces.ends)))
        for name, edge in (edges.items() if len(edges) > 1 else ())
    }
    for (first, one), (second, other) in itertools.combinations(lines.items(), 2):
        reach = _TOUCHING * float((domain.high - domain.low)[domain.space].max())
        shared = one.intersection(other.buffer(reach, quad_segs=1))
        if 100 * reach < shared.length < _SLIVER * min(one.length, other.length):
            longest = max(shapely.get_parts(shared), key=lambda part: part.length)
            place = np.mean(shapely.get_coordinates(longest), axis=0)
            pairs = zip(domain.space, place, strict=True)
            near = ", ".join(f"{domain.coordinates[axis]} = {x:.4g}" for axis, x in pairs)
            sentences.append(
                f"The edges of '{first}' and '{second}' overlap over a length of "
                f"{shared.length:.2g} near {near}, where both conditions must then hold. Select "
                "by the normal too, as with at.nx, and look at mad.plot_regions."
            )
    return sentences
