"""Which sines the linear block has, and which it gets next.

They come in groups: one on the family's own features, and one on the inputs of each rough place,
for each part of the domain.
A group has a resolution along each of its axes, and about as many sines as their product. It
grows by a slab of higher frequencies along one axis, as a dimension-adaptive grid does (Gerstner
and Griebel, 2003). Where the equations have free waves, those are one more way to grow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..cells.jet import Jet
from ..cells.sines import FREQUENCIES, GAIN, OUTLETS, PHASES
from ..cells.streams import Streams
from ..family.base import has_own_features
from ..family.rough import RoughPlace
from ..family.unit_cube import stratified
from ..losses.fields import features_by_place, network_inputs
from ..losses.places import chosen_places
from ..losses.scales import LinearBlock, Scales
from ..losses.tracing import rough_places
from .settings import SETTINGS
from .suspects import parts_around
from .symbol import Symbol, equations_of
from .system import System

_BASIS = SETTINGS.basis


class Group(NamedTuple):
    place: RoughPlace | None  # None for the family's own features
    part: int


Direction = tuple[Group, int]  # a group, and one of its axes
WAVES = -1  # in place of an axis


@dataclass(frozen=True, eq=False)
class Slab:
    group: Group
    axis: int | None  # along which it has raised the resolution; None for the group's first
    frequencies: np.ndarray  # [sines, axes], in radians over half of each axis; or wave vectors


@dataclass(frozen=True)
class Basis:
    resolutions: Mapping[Group, np.ndarray]
    slabs: tuple[Slab, ...]  # in the order of the sines
    periods: tuple[str, ...] = ()  # the coordinates along which they have whole waves
    coordinates: tuple[str, ...] = ()

    @classmethod
    def empty(cls, system: System) -> "Basis":
        return cls({}, (), _periods(system), system.domain.coordinates)

    def __len__(self) -> int:
        return sum(len(slab.frequencies) for slab in self.slabs)

    @property
    def places(self) -> list[RoughPlace]:
        return list(dict.fromkeys(place for place, _ in self.resolutions if place))

    def count_in(self, part: int) -> int:
        return sum(len(slab.frequencies) for slab in self.slabs if slab.group.part == part)

    def with_places(
        self, system: System, places: Sequence[RoughPlace | None], rng: np.random.Generator
    ) -> "Basis":
        """With the first few sines of each, in each part that it lies in."""
        resolutions, slabs, parts = dict(self.resolutions), [], range(len(system.domain.bodies))
        groups = [Group(p, k) for p in places for k in (parts_around(system, p) if p else parts)]
        for group in groups:
            axes = len(self._is_periodic(group))
            sines = _BASIS.first[min(axes, 3) - 1] * (_BASIS.at_a_place if group.place else 1)
            resolutions[group] = np.full(axes, sines ** (1 / axes))
            unit = 2 * stratified(rng, 1, int(sines), axes) - 1
            band = self._band(group, resolutions[group])
            slabs.append(Slab(group, None, _thinned(unit, rng) * band))
        return replace(self, resolutions=resolutions, slabs=(*self.slabs, *slabs))

    def grown(
        self,
        sines: int,
        gains: Mapping[Direction, float],
        waves: Sequence[np.ndarray],
        rng: np.random.Generator,
    ) -> "Basis":
        """With about so many more, shared out by what the last ones gained in each direction."""
        resolutions, slabs = {group: own.copy() for group, own in self.resolutions.items()}, []
        directions = [(group, k) for group, own in resolutions.items() for k in range(len(own))]
        directions += [(Group(None, part), WAVES) for part, own in enumerate(waves) if len(own)]
        usual = np.mean(list(gains.values()) or 1.0) + np.finfo(float).tiny
        needs = np.array([gains.get(own, usual) / usual for own in directions]) ** _BASIS.greed
        needs += _BASIS.exploring * needs.mean() + np.finfo(float).tiny
        for (group, axis), share in zip(directions, needs / needs.sum(), strict=True):
            resolution = resolutions[group]
            count = max(round(share * sines), _BASIS.fewest)
            if axis == WAVES:
                slabs.append(Slab(group, WAVES, waves[group.part][:count]))
                continue
            overlap = 1.0 if self._is_periodic(group)[axis] else _BASIS.overlap
            low = overlap * self._band(group, resolution)[axis]
            resolution[axis] *= 1 + count / resolution.prod()
            band = self._band(group, resolution)
            unit = np.roll(2 * stratified(rng, 1, count, len(band)) - 1, axis, axis=1)
            unit[:, axis] = (low + (unit[:, axis] + 1) / 2 * (band[axis] - low)) / band[axis]
            slabs.append(Slab(group, axis, _thinned(unit, rng, axis) * band))
        return replace(self, resolutions=resolutions, slabs=(*self.slabs, *slabs))

    def free_waves(
        self, system: System, vector: np.ndarray, part: int, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """At most so many wave vectors of plane waves that solve the equations at some point.

        They lie on a surface among all frequencies, so a few do the work of many others.
        """
        domain, equations, (task,) = system.domain, equations_of(system, part), system.tasks
        size, group = len(domain.coordinates), Group(None, part)
        band = self._band(group, self.resolutions[group]) * 2 / system.extent(part)
        # A plane wave is no sine of features that are curved in the coordinates.
        if not equations or domain.periodic or has_own_features(system.experiment.family):
            return np.empty((0, size))
        points = equations[0].term.plain_region(task)(task, stratified(rng, 1, count, size))
        if not (symbol := Symbol.at(system, vector, points, part)):
            return np.empty((0, size))
        through, along = band * rng.uniform(-1, 1, (2, count, size))
        waves = (
            through[:, None] + symbol.roots(1j * through, 1j * along)[..., None] * along[:, None]
        )
        real, imaginary = (np.abs(own / band).max(axis=-1) for own in (waves.real, waves.imag))
        is_free = (imaginary < _BASIS.undamped * real) & (real < _BASIS.wave_band)
        return rng.permutation(waves.real[is_free])

    def without(self, places: Sequence[RoughPlace]) -> "Basis":
        return replace(
            self,
            resolutions={g: own for g, own in self.resolutions.items() if g.place not in places},
            slabs=tuple(slab for slab in self.slabs if slab.group.place not in places),
        )

    def added_to(
        self, system: System, vector: np.ndarray, rng: np.random.Generator
    ) -> tuple[System, np.ndarray]:
        """The same fields, on a block with all these sines. It may have the leading ones now."""
        scales = system.experiment.scales or Scales.none(system.terms[0].channels)
        known, weights = scales.block.sines if scales.block else 0, system.layout.split(vector)
        block = LinearBlock(sines=len(self), places=self._own_places(system))
        system = system.rescaled(scales.model_copy(update={"block": block}))
        vector = system.layout.taking({GAIN: np.array([weights["last"].any()])} | weights)
        weights, parts = system.layout.split(vector), len(system.domain.bodies)
        axes = [_Axes(system, part, rng) for part in range(parts)]
        ends = np.cumsum([len(slab.frequencies) for slab in self.slabs])
        for slab, end in zip(self.slabs, ends, strict=True):
            if end > known:
                sines, part = slice(end - len(slab.frequencies), end), slab.group.part
                weights[FREQUENCIES][:, sines] = frequencies = axes[part].frequencies(slab, rng)
                weights[PHASES][sines] = rng.uniform(0, 2 * np.pi, frequencies.shape[1])
                if OUTLETS in weights:
                    weights[OUTLETS][sines] = part * system.terms[0].outputs // parts
        return system, vector

    def _is_periodic(self, group: Group) -> np.ndarray:
        """By axis. A place's are distance, direction and the coordinates that it runs along."""
        own = group.place.names if group.place else ()
        along = [name in self.periods for name in self.coordinates if name not in own]
        return np.array([False] * min(len(own), 2) + along)

    def _band(self, group: Group, resolution: np.ndarray) -> np.ndarray:
        """The highest frequencies. Without a period, some sines to spare give the digits."""
        spare = _BASIS.spare * ~self._is_periodic(group)
        return np.pi / 2 * resolution**2 / (resolution + spare)

    def _own_places(self, system: System) -> tuple[Any, ...]:
        """Those that the network does not read. Their shares of the points follow their sines."""
        present = places_of_the_network(system)
        counts = {
            place: sum(
                own.prod() for group, own in self.resolutions.items() if group.place == place
            )
            for place in self.places
            if place not in present
        }
        most, total = max(counts.values(), default=0), sum(counts.values())
        share = min(total / len(self), _BASIS.most_near)
        return tuple(replace(place, share=share * n / most) for place, n in counts.items())  # type: ignore[type-var]


def places_of_the_network(system: System) -> list[RoughPlace]:
    family, scales, (task,) = system.experiment.family, system.experiment.scales, system.tasks
    followed = chosen_places(family, task, scales)[: len(scales.places) if scales else 0]
    return [*rough_places(family, task), *followed]


def _periods(system: System) -> tuple[str, ...]:
    return () if has_own_features(system.experiment.family) else system.domain.periodic


def _thinned(unit: np.ndarray, rng: np.random.Generator, kept: int | None = None) -> np.ndarray:
    """In many dimensions a field is mostly a sum of functions of few (Hashemi et al., 2023)."""
    if unit.shape[1] <= _BASIS.dense:
        return unit
    scores = rng.random(unit.shape)
    scores[:, kept or 0] *= kept is None
    ranks = scores.argsort(axis=1).argsort(axis=1)
    return unit * (ranks < rng.geometric(0.4, (len(unit), 1)))


class _Axes:
    """The features that make up each axis of a group, and their ranges in one part."""

    def __init__(self, system: System, part: int, rng: np.random.Generator) -> None:
        family, scales, (task,) = system.experiment.family, system.experiment.scales, system.tasks
        self._names = system.domain.coordinates
        streams = Streams.needed_for(self._names, self._names)
        regions = [region for region in system.regions if region.lies_in(part)]
        points = np.vstack(
            [r.term.points(task, stratified(rng, 1, 128, len(r.low))) for r in regions]
        )
        if not all(region.term.parts for region in regions) and system.domain.parts:
            points = points[system.domain.bodies[part].contains(points, task)]
        jets = Jet.coordinates(streams, points)
        values, *slopes = network_inputs(family, task, jets, float, scales)
        self._halves = np.ptp(values, axis=0) / 2
        self._by_place = features_by_place(family, task, scales)
        sides = system.extent()
        self._slopes = np.mean(slopes, axis=1)[:, self._by_place[None]]
        periodic = _periods(system)
        self._angles = {
            name: k - len(periodic) for k, name in enumerate(periodic)
        }  # they come last
        self._leaders = np.argmax(np.abs(slopes).mean(axis=1) * sides[:, None], axis=0)

    def frequencies(self, slab: Slab, rng: np.random.Generator) -> np.ndarray:
        """As [features, sines]. Several features of one axis trace a circle, or a part of one."""
        frequencies = np.zeros((len(self._halves), len(slab.frequencies)))
        if slab.axis == WAVES:
            frequencies[self._by_place[None]] = np.linalg.pinv(self._slopes, 0) @ slab.frequencies.T
            return frequencies
        for features, own in zip(self._of(slab.group.place), slab.frequencies.T, strict=False):
            if features and features[0] in self._angles.values():
                frequencies[features] = np.round(own / np.pi)  # whole waves in a period
            elif self._halves[features].any():
                half = self._halves[features].mean() * (np.pi if len(features) > 1 else 1)
                directions = rng.normal(size=(len(features), len(own)))
                frequencies[features] = directions / np.linalg.norm(directions, axis=0) * own / half
        return frequencies

    def _of(self, place: RoughPlace | None) -> list[list[int]]:
        along = [
            [self._angles[name]]
            if name in self._angles
            else [feature for feature in self._by_place[None] if self._leaders[feature] == axis]
            for axis, name in enumerate(self._names)
            if place is None or name not in place.names
        ]
        if place is None:
            return along
        distance, *direction = self._by_place[place]
        return [[distance], direction, *along] if len(place.names) > 1 else [[distance], *along]
