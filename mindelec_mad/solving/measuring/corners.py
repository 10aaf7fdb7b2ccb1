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
from .reader import ROUNDING, Fields, Reader

_TOUCHING = 1e-6  # of the domain's ranges
_HALVINGS = 28  # of the distance; the solver draws no points much nearer
_SIGNIFICANT = 10.0  # a rise counts if it is so many times the errors so far
# A rise over the last: a smooth field's, the most to extrapolate with, and an unbounded field's.
_SMOOTH, _SLOWEST, _SUSTAINED = 0.5, 0.85, 0.95
_UNCERTAIN = 0.3  # of what an extrapolation adds
_RAYS = 24  # the most to one corner


@dataclass(frozen=True)
class Approach:
    """The expression on the way into one corner, as near as its error lets it be followed."""

    axes: list[int]  # of the coordinates that locate the corner
    centre: np.ndarray  # in the family's own coordinates
    sides: np.ndarray  # the domain's ranges
    radius: float  # in shares of those. Nearer in, the network's values are noise.
    value: float  # there
    error: float
    note: str  # if it is unbounded

    def covers(self, points: np.ndarray) -> np.ndarray:
        return (
            np.linalg.norm((points[:, self.axes] - self.centre) / self.sides, axis=1) < self.radius
        )


def approaches(reader: Reader, sign: float) -> list[Approach]:
    """To each corner that the chart reaches, of the expression times a sign.

    A ray leads there through each smooth piece that touches it.
    """
    domain, panels = reader.family.domain.at(reader.chart.task), Panels.between_cuts(reader)
    shares, _ = panels.nodes(lobatto(3))
    points, found = reader.inner(reader.chart.points(shares)), []
    middles = np.repeat((panels.low + panels.high) / 2, len(shares) // len(panels), axis=0)
    steps = 0.5 ** np.arange(-1, _HALVINGS)[:, None] * (1 - _TOUCHING)
    for place in (
        _corners(reader.fields) if reader.fields.errors and not reader.chart.within else ()
    ):
        axes = list(map(domain.axis, place.names))
        centre, sides = np.array(place.centre), (domain.high - domain.low)[axes]
        (there,) = np.nonzero(
            np.linalg.norm((points[:, axes] - centre) / sides, axis=1) < _TOUCHING
        )
        if not (count := len(there := there[:: 1 + len(there) // _RAYS])):
            continue
        rays = shares[there, None] + steps * (middles - shares)[there, None]
        along, unit = reader.located(rays.reshape(-1, panels.dimension))
        values, errors = (own.reshape(count, -1) for own in reader.with_errors(along, unit))
        radii = np.linalg.norm((reader.inner(along)[:, axes] - centre) / sides, axis=1)
        ends = [_followed(sign * f, e, place.is_sure) for f, e in zip(values, errors, strict=True)]
        stops, misses = map(np.array, zip(*ends, strict=True))
        reached, radii = (own.reshape(count, -1)[range(count), stops] for own in (values, radii))
        value, reach = np.max(sign * reached), np.max(sign * reached + misses)
        note = _unbounded(place, reader.fields) if reach == np.inf else ""
        found.append(Approach(axes, centre, sides, radii.max(), value, reach - value, note))
    return found


def _followed(values: np.ndarray, errors: np.ndarray, is_sure: bool) -> tuple[int, float]:
    """Where on a ray to stop, and how far the value there may be from the corner's."""
    recent = sliding_window_view(np.pad(np.abs(errors), (2, 0)), 3).max(axis=1)
    noise, rises = recent + ROUNDING * np.abs(values), np.diff(values)
    is_known = np.abs(rises) > _SIGNIFICANT * noise[1:]
    (runs,) = np.nonzero(sliding_window_view(is_known, 3).all(axis=1))
    if len(runs):
        last = runs[-1] + 3
        first, second, rise = three = rises[last - 3 : last]
        ratio = min(np.sqrt(abs(rise / first)), abs(rise / second))
        at_most = (rises + noise[1:])[last : last + 2]
        goes_on = np.all(at_most > rise * _SUSTAINED ** np.arange(1, len(at_most) + 1))
        if ratio > _SUSTAINED and np.all(three > 0) and goes_on:
            return last, np.inf
    else:  # where nearly every field is singular, even rough values may say so
        is_clear = np.abs(np.diff(errors)[1:4]) < rises[1:4] / 2
        if is_sure and np.all(is_clear & (rises[2:5] > _SUSTAINED * rises[1:4])):
            return 0, np.inf
        last, ratio = 1 + max(np.flatnonzero(is_known), default=-1), _SMOOTH
    # The network rounds a corner off, so its last values may fall short of the geometric series.
    ratio = min(ratio, _SLOWEST)
    to_come = rises[last - 1] * ratio / (1 - ratio) if last else 0.0
    gaps = np.abs(values - values[last] - to_come) - _UNCERTAIN * abs(to_come)
    misses = (np.maximum(gaps, 0) + noise)[last:]
    stop = np.flatnonzero(~(misses > 2 * misses.min()))[-1]
    return last + stop, misses[stop]


def _unbounded(place: Any, fields: Fields) -> str:
    domain, units = fields.family.domain, fields.problem.units
    axes = list(map(domain.axis, place.names))
    centre = units.origin[axes] + units.lengths[axes] * place.centre
    where = ", ".join(f"{n} = {x:.4g}" for n, x in zip(place.names, centre, strict=True))
    return (
        f"is unbounded: it grows without limit towards the corner at {where}, where the field is "
        "singular. Round the corner, smooth the data, or take a Mean or a region that keeps clear."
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
