"""The rough places of several parts: those of their union, and where interfaces meet or turn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from .domain import Domain
from .geometry.plane import Plane
from .outline import poles_of
from .poles import Corner, Hole, Junction, Pole
from .region import Region
from .rough import RoughPlace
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
    places = poles_of(union, names, np.append(ends, corners))

    def is_new(centre: complex, radius: float = 0.0) -> bool:
        return not any(
            abs(complex(*p.centre) - centre) + abs(getattr(p, "radius", 0.0) - radius)
            < _SAME * size
            for p in places
        )

    for part, own in enumerate(by_part):
        holes = [hole for hole in own if isinstance(hole, Hole)]
        places += [replace(h, part=part) for h in holes if is_new(complex(*h.centre), h.radius)]
    cores = shapely.buffer(shadows, -_SAME * size)
    for corner in corners:
        # In three dimensions, the edge of one part may point at the inside of another.
        if is_new(corner) and not shapely.contains_xy(cores, corner.real, corner.imag).any():
            gaps = np.abs(np.subtract(corners, corner))
            reach = float(gaps.min(initial=size / 2, where=gaps > _SAME * size))
            places.append(Junction(names, (corner.real, corner.imag), 0.0, 2 * np.pi, reach))
    return places
