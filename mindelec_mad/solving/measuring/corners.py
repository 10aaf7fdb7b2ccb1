"""Whether an expression grows without limit towards a corner.

Near a corner it is a sum of powers of the distance r, and perhaps logarithms. Each halving of r
then changes it by less than the last if it is bounded, and by as much or more if it is not.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from ...family.outline import poles_of
from ...family.poles import Corner
from ...family.start_jump import StartJump
from ...losses.places import chosen_places, in_words
from ...losses.tracing import region_of
from .panels import Panels, lobatto
from .reader import Fields, Reader

_TOUCHING = 1e-6  # of the domain's ranges
_HALVINGS = 28  # of the distance; the solver draws no points much nearer
_RUN = 3  # halvings in a row
_SUSTAINED = 0.9  # of the last rise; a smooth field's is a half
_SIGNIFICANT = 2.0  # a rise that is so many times its own error
_UNRESOLVED = 0.02  # of the last rise: an error nearer in, which a resolved peak does not have
_TO_COME = 4.0  # the sum of all later rises over the last, for a cube root of r


@dataclass(frozen=True)
class Approach:
    """The expression on the way into one corner, as near as its error lets it be followed."""

    axes: list[int]  # of the coordinates that locate the corner
    centre: np.ndarray  # in the family's own coordinates
    sides: np.ndarray  # the domain's ranges
    radius: float  # in shares of those. Nearer in, the network's values are noise.
    value: float  # there
    error: float
    is_unbounded: bool
    note: str

    def covers(self, points: np.ndarray) -> np.ndarray:
        return (
            np.linalg.norm((points[:, self.axes] - self.centre) / self.sides, axis=1) < self.radius
        )


def approaches(reader: Reader, sign: float) -> list[Approach]:
    """To each corner that the chart reaches, of the expression times a sign."""
    domain, panels = reader.family.domain.at(reader.chart.task), Panels.between_cuts(reader)
    shares, _ = panels.nodes(lobatto(3))
    points, found = reader.inner(reader.chart.points(shares)), []
    middles = np.repeat((panels.low + panels.high) / 2, len(shares) // len(panels), axis=0)
    for place in _corners(reader.fields):
        axes = list(map(domain.axis, place.names))
        centre, sides = np.array(place.centre), (domain.high - domain.low)[axes]
        gaps = np.linalg.norm((points[:, axes] - centre) / sides, axis=1)
        if not len(rows := np.flatnonzero(gaps < _TOUCHING)):
            continue
        steps = 0.5 ** np.arange(-1, _HALVINGS)[:, None, None] * (1 - _TOUCHING)
        rays = (shares[rows] + steps * (middles - shares)[rows]).swapaxes(0, 1)
        ray_points, unit = reader.located(rays.reshape(-1, panels.dimension))
        values, errors = (
            own.reshape(len(rows), -1) for own in reader.with_errors(ray_points, unit)
        )
        radii = np.linalg.norm((reader.inner(ray_points)[:, axes] - centre) / sides, axis=1)
        found.append(
            _approach(reader, place, sign * values, np.abs(errors), radii.reshape(len(rows), -1))
        )
    return found


def _approach(
    reader: Reader, place: Any, values: np.ndarray, errors: np.ndarray, radii: np.ndarray
) -> Approach:
    """The arrays are [rays, halvings]."""
    domain, units = reader.family.domain.at(reader.chart.task), reader.fields.problem.units
    axes, rises = list(map(domain.axis, place.names)), np.diff(values)
    noise = np.maximum(errors[:, 1:], errors[:, :-1])
    is_sustained = (rises[:, 1:] > _SUSTAINED * rises[:, :-1]) & (rises > _SIGNIFICANT * noise)[
        :, :-1
    ]
    runs = sliding_window_view(is_sustained, _RUN, axis=1).all(axis=-1)
    nearer = np.maximum.accumulate(noise[:, ::-1], axis=1)[:, ::-1]
    is_unbounded = bool(np.any(runs & (nearer > _UNRESOLVED * rises)[:, _RUN:]))
    # Stopping leaves the rises that are still to come, and going on meets more noise.
    costs = (noise + _TO_COME * np.abs(rises)).max(axis=0)
    stop = 1 + costs.argmin()
    point = domain.low.copy()
    point[axes] = place.centre
    where = ", ".join(
        f"{n} = {x:.4g}" for n, x in zip(place.names, units.from_domain(point)[axes], strict=True)
    )
    note = (
        f"is unbounded: it grows without limit towards the corner at {where}, where the field is "
        "singular. Round the corner, smooth the data, or take a Mean or a region that keeps clear."
    )
    sides, value = (domain.high - domain.low)[axes], values[:, stop].max()
    return Approach(
        axes, point[axes], sides, radii[:, stop].min(), value, costs.min(), is_unbounded, note
    )


def _corners(fields: Fields) -> list[Any]:
    family, task = fields.family, fields.problem.task
    regions = [region_of(family, constraint, task) for constraint in family.constraints()]
    places = family.domain.suspect_places(task, regions)
    if family.domain.fills_ranges and (outline := family.outline(task)) is not None:
        x, y = (family.domain.coordinates[axis] for axis in family.domain.space)
        places = [*poles_of(shapely.Polygon(outline), (x, y), np.empty(0, complex))]
    places += chosen_places(family, task, fields.pieces[0].experiment.scales)
    corners = (place for place in places if isinstance(place, Corner | StartJump))
    return list({in_words([place]): place for place in corners}.values())
