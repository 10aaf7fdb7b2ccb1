"""The rough places of several parts: those of their union, and where interfaces meet or turn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from .domain import Domain
from .geometry.plane import Plane
from .outline import poles_of
from .poles import Corner, Hole, Pole
from .region import Region
from .rough import SHARP, RoughPlace
from .shape_regions import ends_of_edges

_SAME = 1e-4  # of the domain's size: places that are nearer are one


def places_of_parts(domain: Domain, task: Any, regions: Sequence[Region]) -> list[RoughPlace]:
    """In each plane of two coordinates. In three dimensions they run along the third."""
    shadows, places = [body.shadows(task) for body in domain.bodies], list[RoughPlace]()
    ends = ends_of_edges([piece for region in regions for piece in region.pieces(task)], task)
    for names in shadows[0]:
        places += _in_plane([own[names] for own in shadows], names, ends, domain.precision)
    return places


def _in_plane(
    shadows: Sequence[shapely.Geometry], names: tuple[str, str], ends: Plane, precision: float
) -> list[Pole]:
    size = float(np.hypot(*np.ptp(shapely.bounds(shadows).reshape(-1, 2), axis=0)))
    # Growing and shrinking closes the cracks that rounding leaves between the parts.
    skin, mitred = precision * size, {"join_style": "mitre", "mitre_limit": 100.0}
    union = shapely.union_all(shapely.buffer(shadows, skin, **mitred)).buffer(-skin, **mitred)
    by_part = [poles_of(shadow, names, np.empty(0, complex)) for shadow in shadows]
    corners = [complex(*p.centre) for own in by_part for p in own if isinstance(p, Corner)]
    shared = poles_of(union, names, np.append(ends, corners))

    def is_new(pole: Pole) -> bool:
        return all(np.abs(_circle(pole) - _circle(other)).max() > _SAME * size for other in shared)

    places, cores = list(shared), shapely.buffer(shadows, -_SAME * size)
    for part, own in enumerate(by_part):
        for pole in filter(is_new, own):
            if isinstance(pole, Hole):
                places.append(replace(pole, part=part))
            # In three dimensions, the edge of one part may point at the inside of another.
            elif isinstance(pole, Corner) and not shapely.contains_xy(cores, *pole.centre).any():
                places.append(replace(pole, part=part, shift=SHARP))
    return places


def _circle(pole: Pole) -> np.ndarray:
    return np.array([*pole.centre, pole.radius if isinstance(pole, Hole) else 0.0])
