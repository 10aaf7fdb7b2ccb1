"""A point source that a network can see.

The field near it changes as much in each decade of distance, so the network's input, the points
and the residual's weight all follow the logarithm of the distance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .domain import Domain
from .place import Place
from .rough import Neighbourhood, RoughPlace

_REACH = 0.25  # of the domain's shortest side: how far from a source its own points go
_WEIGHTED = 0.4  # of that reach: where the residual's weight is half of its full value
_STRONG = 0.12  # of that reach: where a flux is twice what it is far away
_CORE = 2.0  # the distance levels off at this many squared widths
_OUTSIDE = 5.0  # widths, past which nothing of a source is left in the domain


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
            place._called.append(spot)
        for name in spot.names:
            if not hasattr(at, name):
                raise InputError(f"A point source is placed in '{name}', which is no coordinate.")
        squares = spot.squared_distance(at, place._domain if place else None) / spot.width**2
        return np.exp(-0.5 * squares) / (np.sqrt(2 * np.pi) * spot.width) ** len(spot.names)

    @property
    def region(self) -> "Around":
        """The interior with all its points around the source, for a constraint of its own."""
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
class Spot(RoughPlace):
    """A source in one task."""

    names: tuple[str, ...]
    centre: tuple[float, ...]
    width: float

    def inputs(self, domain: Domain, at: Any) -> list[Any]:
        """One, from −1 at the source to about 1 far from it."""
        squares = self.squared_distance(at, domain, is_smooth=True) * (1 / (_CORE * self.width**2))
        return [np.log(1 + squares) * (1 / np.log(3 * self.reach(domain) / self.width)) - 1]

    def directions(self, domain: Domain, at: Any) -> list[list[Any]]:
        """The radial one, and in a plane the azimuthal one."""
        inverse, radial = 1 / self.distance(domain, at), []
        for name, centre in zip(self.names, self.centre, strict=True):
            gap = getattr(at, name) - centre
            if name in domain.periodic:
                radius = (domain.high - domain.low)[domain.axis(name)] / (2 * np.pi)
                gap = np.sin(gap * (1 / radius)) * radius
            radial.append(gap * inverse)
        return [radial, [-radial[1], radial[0]]] if len(radial) == 2 else [radial]

    def strength(self, domain: Domain, at: Any) -> Any:
        """A flux falls off as the spheres around the source grow."""
        return 1 + (_STRONG * self.reach(domain) / self.distance(domain, at)) ** (
            len(self.names) - 1
        )

    def distance(self, domain: Domain, at: Any) -> Any:
        """ρ, which is smooth at the source. `at` may hold jets."""
        return np.sqrt(self.squared_distance(at, domain, is_smooth=True) + _CORE * self.width**2)

    def near(self, domain: Domain, unit: np.ndarray) -> np.ndarray:
        """Evenly over the decades of distance."""
        return _ball(self, self.reach(domain), unit)

    def weight(self, domain: Domain, at: Any) -> np.ndarray:
        """With it, each decade of distance counts by the error that it causes."""
        squares = self.squared_distance(at, domain) + _CORE * self.width**2
        share = squares / (squares + (_WEIGHTED * self.reach(domain)) ** 2)
        return share ** (min(len(self.names), 2) / 2)

    def check(self, domain: Domain) -> None:
        for name, centre in zip(self.names, self.centre, strict=True):
            low, high = domain.low[domain.axis(name)], domain.high[domain.axis(name)]
            gap = 0.0 if name in domain.periodic else max(low - centre, centre - high)
            if gap > _OUTSIDE * self.width:
                raise InputError(
                    f"A point source lies outside the domain, at {name} = {centre:g}. "
                    "Check its units."
                )

    def squared_distance(self, at: Any, domain: Domain | None, *, is_smooth: bool = False) -> Any:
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

    def reach(self, domain: Domain) -> float:
        sides = (domain.high - domain.low)[[domain.axis(name) for name in self.names]]
        return max(_REACH * float(sides.min()), 4 * self.width)


@dataclass(frozen=True)
class Around(Neighbourhood):
    """The region around a source. A constraint gives it the family's domain."""

    source: PointSource
    domain: Domain | None = None

    def place(self, task: Any) -> Spot:
        return self.source.spot(task)

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        if self.domain is not None:
            return self.domain.region(self, task)(task, unit)
        spot = self.place(task)  # on its own it knows only the source's coordinates
        return _ball(spot, 8 * spot.width, unit[:, : len(spot.names)])


def _ball(spot: Spot, reach: float, unit: np.ndarray) -> np.ndarray:
    """The first column is the signed distance, and the others are angles of half a turn."""
    radius = spot.width * np.sinh((2 * unit[:, 0] - 1) * np.arcsinh(reach / spot.width))
    offsets = []
    for angle in np.pi * unit.T[1:]:
        offsets.append(radius * np.cos(angle))
        radius = radius * np.sin(angle)
    return np.column_stack([*offsets, radius]) + spot.centre
