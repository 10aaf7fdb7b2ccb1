"""A point source that a network can see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .box import Box
from .place import Place

_REACH = 0.25  # of the domain's shortest side: how far from a source its own points go


class PointSource:
    """The δ function as a Gaussian of unit integral: `PointSource(x=0.3, y=0.5, width=0.01)`.

    `width` is its standard deviation. It and each coordinate are numbers or functions of the
    task. Call it in a residual, as in `u.laplacian + source(at)`. The interior's points then
    gather around it by themselves.
    """

    def __init__(self, *, width: float | Callable[[Any], float], **place: Any) -> None:
        if not place:
            raise InputError(
                "A point source needs its place, as in PointSource(x=0.5, width=0.01)."
            )
        self.width, self.place = width, place

    def __call__(self, at: Any, task: Any = None) -> Any:
        """Its density at the points. Outside a residual, give the task too."""
        place = at if isinstance(at, Place) else None
        spot = self.spot(place._task if place and task is None else task)
        if place and not any(map(np.ndim, spot.centre)):
            place._spots.append(spot)
        for name in spot.names:
            if not hasattr(at, name):
                raise InputError(f"A point source is placed in '{name}', which is no coordinate.")
        squares = spot.squared_distance(at, place._domain if place else None) / spot.width**2
        return np.exp(-0.5 * squares) / (np.sqrt(2 * np.pi) * spot.width) ** len(spot.names)

    @property
    def region(self) -> "Around":
        """A region of points around the source, for a constraint of its own."""
        return Around(self)

    def spot(self, task: Any) -> "Spot":
        """Where it is and how wide, in one task."""
        given = [self.width, *self.place.values()]
        if task is None and any(map(callable, given)):
            raise InputError("This point source depends on the task. Call it as source(at, task).")
        width, *centre = (value(task) if callable(value) else value for value in given)
        if not 0 < width < np.inf:
            raise InputError(f"A point source's width is {width}. Give a positive one.")
        return Spot(tuple(self.place), tuple(centre), float(width))


@dataclass(frozen=True)
class Spot:
    """A source in one task."""

    names: tuple[str, ...]
    centre: tuple[float, ...]
    width: float

    def squared_distance(self, at: Any, domain: Box | None, *, is_smooth: bool = False) -> Any:
        """Round a period it takes the shorter way, or if it `is_smooth` the chord, as jets need."""
        total = 0.0
        for name, centre in zip(self.names, self.centre, strict=True):
            gap = getattr(at, name) - centre
            if domain and name in domain.periodic:
                diameter = (domain.high - domain.low)[domain.axis(name)] / np.pi
                gap = np.sin(gap * (1 / diameter))
                gap = (gap if is_smooth else np.arcsin(gap)) * diameter
            total = total + gap * gap
        return total

    def reach(self, domain: Box) -> float:
        sides = (domain.high - domain.low)[[domain.axis(name) for name in self.names]]
        return max(_REACH * float(sides.min()), 4 * self.width)


@dataclass(frozen=True)
class Around:
    """The region around a source. A constraint gives it the family's domain."""

    source: PointSource
    domain: Box | None = None

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        spot = self.source.spot(task)
        if self.domain is None:  # on its own it knows only the source's coordinates
            return _ball(spot, 8 * spot.width, unit[:, : len(spot.names)])
        return around(self.domain, [spot], task, unit)


def around(domain: Box, spots: Sequence[Spot], task: Any, unit: np.ndarray) -> np.ndarray:
    """Points spread evenly over the decades of distance from the spots, all in the domain."""
    points = domain.interior(task, unit)
    column = domain.axis(spots[0].names[0])
    owner, share = np.divmod(unit[:, column] * len(spots), 1)
    for index, spot in enumerate(spots):
        rows, axes = np.flatnonzero(owner == index), [domain.axis(name) for name in spot.names]
        own = np.column_stack([share[rows], unit[rows][:, axes[1:]]])
        near = points[rows]
        near[:, axes] = _ball(spot, spot.reach(domain), own)
        for axis in map(domain.axis, domain.periodic):
            low, period = domain.low[axis], (domain.high - domain.low)[axis]
            near[:, axis] = low + (near[:, axis] - low) % period
        is_inside = domain.contains(near, task)
        points[rows[is_inside]] = near[is_inside]
    return points


def _ball(spot: Spot, reach: float, unit: np.ndarray) -> np.ndarray:
    """The first column is the signed distance, and the others are angles of half a turn."""
    radius = spot.width * np.sinh((2 * unit[:, 0] - 1) * np.arcsinh(reach / spot.width))
    offsets = []
    for angle in np.pi * unit.T[1:]:
        offsets.append(radius * np.cos(angle))
        radius = radius * np.sin(angle)
    return np.column_stack([*offsets, radius]) + spot.centre
