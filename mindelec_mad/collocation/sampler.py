"""How many points least squares takes in each region, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..family.base import Task
from ..family.unit_cube import stratified
from ..losses.term import Term
from ..losses.tracing import naming, sampled_region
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

    @classmethod
    def of(cls, term: Term, task: Task) -> "RegionSampler":
        domain, region = term.family.domain, sampled_region(term.family, term.constraint, task)
        with naming(term.constraint):
            low, high = (np.array(region.bounds(task)) - domain.low) / (domain.high - domain.low)
            places = 0 if region.dimension else round(region.measure(task))
            return cls(term, region.dimension, places, low, high, region.drivers)

    @property
    def fills_domain(self) -> bool:
        return self.dimension == len(self.low)

    def count(self, density: float) -> int:
        """How many points to take for one task. A system gets fewer, since each gives more rows."""
        if self.dimension == 0:
            return 2 * self.places
        counts = SETTINGS.rows.inside if self.fills_domain else SETTINGS.rows.on_edge
        usual = counts[min(self.dimension, 3)] / len(self.term.program.results) ** 0.5
        return int(np.ceil(density * usual))

    def sample(
        self, tasks: Sequence[Task], count: int, rng: np.random.Generator, horizon: Horizon | None
    ) -> Sample:
        """`count` points for each task, none of them past the horizon."""
        drawn = [self._draw(task, count, rng, horizon) for task in tasks]
        units, measures = zip(*drawn, strict=True)
        return Sample.at(self.term, tasks, units, np.concatenate([m / m.sum() for m in measures]))

    def _draw(
        self, task: Task, count: int, rng: np.random.Generator, horizon: Horizon | None
    ) -> tuple[np.ndarray, np.ndarray]:
        if self.dimension == 0:
            return stratified(rng, 1, count, len(self.low)), np.ones(count)
        unit, measure = graded(rng, count, len(self.low))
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


def marching_axis(regions: Sequence[RegionSampler]) -> int | None:
    """The time of an initial-value problem: every region lies at its start or runs along it."""
    domain = regions[0].term.family.domain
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
