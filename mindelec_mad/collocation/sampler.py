"""How many points least squares takes in each region, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..family.base import Task
from ..family.rough import RoughPlace
from ..family.unit_cube import stratified
from ..losses.term import Term
from ..losses.tracing import naming
from .crowding import towards
from .samples import Sample, graded
from .settings import SETTINGS


@dataclass(frozen=True)
class Horizon:
    """The leading share of the domain along one coordinate."""

    axis: int
    share: float


@dataclass(frozen=True)
class RegionSampler:
    """Draws one term's points, by what its region declares."""

    term: Term
    dimension: int
    places: int  # how many points a region of dimension 0 has
    low: np.ndarray  # the extent, where the domain's is 0 to 1
    high: np.ndarray
    drivers: dict[int, int]  # by coordinate, the column of the unit cube that it equals
    extra: float = 0.0  # a condition's further points at rough places, over its usual number

    @classmethod
    def of(cls, term: Term, task: Task) -> "RegionSampler":
        domain, region = term.domain, term.sampled_region(task)
        with naming(term.constraint):
            low, high = domain.shares(np.array(region.bounds(task)))
            places = 0 if region.dimension else round(region.measure(task))
            is_condition = 0 < region.dimension < len(low)
            crowds = _crowds(term, task) if is_condition and term.has_places else []
            extra = sum(own for _, own, _ in crowds)
            return cls(term, region.dimension, places, low, high, region.drivers, extra)

    @property
    def fills_domain(self) -> bool:
        return self.dimension == len(self.low)

    def lies_in(self, part: int) -> bool:
        """Whether it reads that part's field anywhere, or may."""
        return not self.term.parts or part in self.term.parts

    def count(self, density: float) -> int:
        """How many points to take for one task. A system gets fewer, since each gives more rows."""
        if self.dimension == 0:
            return 2 * self.places
        counts = SETTINGS.rows.inside if self.fills_domain else SETTINGS.rows.on_edge
        usual = counts[min(self.dimension, 3)] / len(self.term.program.results) ** 0.5
        usual /= len(self.term.domain.bodies) ** 0.5 if self.term.parts else 1
        return int(np.ceil(density * usual * (1 + self.extra)))

    def sample(
        self, tasks: Sequence[Task], count: int, rng: np.random.Generator, horizon: Horizon | None
    ) -> Sample:
        """`count` points for each task, none of them past the horizon."""
        drawn = [self._draw(task, count, rng, horizon) for task in tasks]
        units, measures = zip(*drawn, strict=True)
        return Sample.at(self.term, tasks, units, np.concatenate([m / m.sum() for m in measures]))

    def sample_to_walls(self, task: Task, count: int, rng: np.random.Generator) -> Sample:
        """As `sample`, and in a shape or a solid some points move up to the walls.

        In a box the usual ones crowd there. Many sines would swing wildly where none do.
        """
        term, (unit, measure) = self.term, self._draw(task, count, rng, None)
        body, points = term.family.domain.bodies[sum(term.parts[:1])], term.points(task, unit)
        is_one = term.parts or not term.domain.parts
        if term.is_interior and is_one and not body.fills_ranges:
            rows = rng.permutation(count)[: 1 + int(SETTINGS.block.at_walls * count)]
            walls = body.walls(task, stratified(rng, 1, len(rows), len(self.low)))
            pull = (1 - SETTINGS.block.wall_depth * rng.random((len(rows), 1)) ** 2) * (
                walls - points[rows]
            )
            near = points[rows] + pull * np.isin(range(len(self.low)), body.space)
            is_inside = body.encloses(near, task)
            points[rows[is_inside]] = near[is_inside]
        return Sample.at(term, [task], [unit], measure, points)

    def _draw(
        self, task: Task, count: int, rng: np.random.Generator, horizon: Horizon | None
    ) -> tuple[np.ndarray, np.ndarray]:
        if self.dimension == 0:
            return stratified(rng, 1, count, len(self.low)), np.ones(count)
        unit, measure = (
            self._crowded(task, count, rng) if self.extra else graded(rng, count, len(self.low))
        )
        if horizon and horizon.axis in self.drivers:
            unit[:, self.drivers[horizon.axis]] *= horizon.share
        if (
            self.term.scales
            and (stretch := self.term.scales.stretch)
            and stretch.axis in self.drivers
        ):
            column = self.drivers[stretch.axis]
            unit[:, column] = stretch.invert(unit[:, column])
        return unit, measure

    def _crowded(
        self, task: Task, count: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each point near a place counts as much as a usual one, however little it stands for."""
        names, parts = self.term.domain.coordinates, []
        crowds = _crowds(self.term, task)
        for place, extra, found in crowds:
            wanted = int(count * extra / (1 + sum(own for _, own, _ in crowds)))
            unit = found[(stratified(rng, 1, wanted + 1, 1)[1:, 0] * len(found)).astype(int)]
            along = [column for a, column in self.drivers.items() if names[a] not in place.names]
            unit[:, along] = rng.random((wanted, len(along)))
            parts.append(unit)
        unit, measure = graded(rng, count - sum(map(len, parts)), len(self.low))
        return np.concatenate([unit, *parts]), np.append(measure, np.ones(count - len(unit)))


def _crowds(term: Term, task: Task) -> list[tuple[RoughPlace, float, np.ndarray]]:
    """The places that a condition passes, each with its further points and those to draw from."""
    places = term.places(task)
    shares = np.array([place.share for place in places])
    extras = SETTINGS.crowding.extra * np.sqrt(shares * shares.max(initial=0) / shares.sum())
    crowds = zip(places, extras, (towards(place, term, task) for place in places), strict=True)
    return [crowd for crowd in crowds if len(crowd[2])]


def marching_axis(regions: Sequence[RegionSampler]) -> int | None:
    """The time of an initial-value problem: every region lies at its start or runs along it."""
    domain = regions[0].term.domain
    names = domain.coordinates
    for axis in sorted(range(len(names)), key=lambda axis: names[axis] != "t"):
        starts = [region for region in regions if region.high[axis] < 1e-9]
        along = [region for region in regions if axis in region.drivers]
        if (
            starts
            and names[axis] not in domain.periodic
            and len(starts) + len(along) == len(regions)
        ):
            return axis
    return None
