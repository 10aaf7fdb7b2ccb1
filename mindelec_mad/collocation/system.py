"""Some tasks of a family as one least-squares problem in the network's weights."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..cells.columns import Columns
from ..cells.precise import PreciseNetwork
from ..cells.sines import SineColumns
from ..experiment.experiment import Experiment
from ..family.base import Task
from ..losses.replay import Replay
from ..losses.scales import Scales
from ..losses.term import Term
from ..runtime.seeding import generator
from .sampler import Horizon, RegionSampler, marching_axis
from .samples import Points, Sample
from .settings import SETTINGS
from .survey import Survey


class System:
    """Vectors are those of the experiment's layout, in float64.

    One that `is_light` is for few digits and little time. It surveys its fields on few points, and
    gives each condition its fair share of the few that it draws.
    """

    def __init__(
        self,
        experiment: Experiment,
        network: PreciseNetwork,
        tasks: Sequence[Task],
        *,
        is_light: bool = False,
    ) -> None:
        self.experiment, self.network, self.tasks = experiment, network, tasks
        self.terms = [term.for_task(tasks[0]) for term in experiment.terms]
        self.is_light, self.domain = is_light, self.terms[0].domain
        self.layout = experiment.layout(len(tasks))
        pairs = zip(self.terms, experiment.weights, strict=True)
        parts = (own for term, weight in pairs if weight > 0 for own in term.by_part(tasks[0]))
        self.regions = [RegionSampler.of(term, tasks[0]) for term in parts]
        self._columns: dict[int, Columns] = {}
        self.is_linear = all(region.term.program.is_linear for region in self.regions)
        self.marching_axis = marching_axis(self.regions)

    @property
    def window(self) -> tuple[float, float] | None:
        """Its start and end, if it spans only a part of the family's time."""
        if (domain := self.terms[0].window) is None:
            return None
        return float(domain.low[domain.axis("t")]), float(domain.high[domain.axis("t")])

    def rescaled(self, scales: Scales | None) -> "System":
        return System(
            self.experiment.rescaled(scales), self.network, self.tasks, is_light=self.is_light
        )

    def columns(self, most: int) -> Columns:
        if most not in self._columns:
            self._columns[most] = Columns.at_most(most, self.layout, self.experiment.config.network)
        return self._columns[most]

    def values(self, vector: np.ndarray, sample: Points) -> np.ndarray:
        """The network's channels and their derivatives, as [streams, channels, points]."""
        values = self.network.values(self.layout.split(vector), sample.streams, sample.features)
        return sample.folding.folded(values) if sample.folding else values

    def slopes(self, vector: np.ndarray, direction: np.ndarray, sample: Points) -> np.ndarray:
        """The derivative of those along a change of the vector."""
        inputs = sample.streams, sample.features
        slopes = self.network.slopes(self.layout, vector, direction, *inputs)
        return sample.folding.folded(slopes) if sample.folding else slopes

    def jacobian(
        self,
        vector: np.ndarray,
        sample: Points,
        cotangent: np.ndarray,
        columns: Columns | SineColumns,
        sizes: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """As `PreciseNetwork.jacobian`, with `cotangent` and `sizes` by channel."""
        weights, sizes = self.layout.split(vector), self.by_output(sizes)
        cotangent = sample.folding.unfolded(cotangent) if sample.folding else cotangent
        self.network.jacobian(
            weights, sample.streams, sample.features, cotangent, columns, sizes, out
        )

    def by_output(self, sizes: np.ndarray) -> np.ndarray:
        """From the channels' sizes to those of all outputs. A polar one has that of its vector."""
        sizes = np.append(sizes, [sizes[list(own)].max() for own in self.terms[0].polar])
        return np.tile(sizes, len(self.domain.bodies))

    def biases(self, vector: np.ndarray) -> np.ndarray:
        """A view [parts, channels] of the last layer's."""
        by_part = self.layout.split(vector)["last_bias"].reshape(len(self.domain.bodies), -1)
        return by_part[:, : self.terms[0].channels]

    def extent(self, part: int | None = None) -> np.ndarray:
        """The length along each coordinate of one of several parts, or else of the domain."""
        sides, space = self.domain.high - self.domain.low, self.domain.space
        if part is not None and self.domain.parts:
            low, high = self.domain.bodies[part].interior.bounds(self.tasks[0])
            sides[space] = (high - low)[space]
        return sides

    def pooled(self, sizes: np.ndarray) -> np.ndarray:
        """The parts of a vector share one size, or the scales would bend its polar directions."""
        sizes = sizes.copy()
        for own in map(list, self.terms[0].polar):
            sizes[own] = sizes[own].max()
        return sizes

    def replay(self, vector: np.ndarray, sample: Sample) -> Replay:
        return sample.replay(self.values(vector, sample))

    def draw(
        self,
        vector: np.ndarray | None,
        rng: np.random.Generator,
        density: float = 1.0,
        share: float = 1.0,
        pool: int = SETTINGS.rows.pool,
    ) -> list[Sample]:
        """Fresh points for every term, in the leading `share` of the marching axis.

        Given a vector, half of them go where its residuals are large, among `pool` times as many.
        """
        horizon = (
            None if self.marching_axis is None or share >= 1 else Horizon(self.marching_axis, share)
        )
        samples = []
        for region in self.regions:
            count = region.count(density / len(self.tasks))
            if self.is_light and region.dimension:
                count = max(count, SETTINGS.rows.light_fewest)
            if vector is None or region.dimension == 0:
                samples.append(region.sample(self.tasks, count, rng, horizon))
                continue
            seen = region.sample(self.tasks, pool * count, rng, horizon)
            sizes = np.abs(np.nan_to_num(self.replay(vector, seen).residuals, posinf=0, neginf=0))
            need = np.sum(sizes / (np.sum(sizes * seen.measure, 1, keepdims=True) + 1e-300), axis=0)
            samples.append(seen.thinned(count, need, len(self.tasks), rng))
        return samples

    def losses(self, vector: np.ndarray, *, is_balanced: bool = True) -> np.ndarray:
        """Each term's mean square on fresh points: as it trains, or as the family writes it."""
        losses = []
        for term in self.terms:
            region = RegionSampler.of(term if is_balanced else term.as_written(), self.tasks[0])
            sample = region.sample(self.tasks, region.count(1.0), generator("losses"), None)
            losses.append(np.sum(self.replay(vector, sample).residuals ** 2 * sample.measure))
        return np.array(losses)

    def by_name(self, values: Iterable[tuple[Term, Any]]) -> dict[str, Any]:
        """The mean of the values that belong to each constraint's parts."""
        found = defaultdict(list)
        for term, value in values:
            found[term.name].append(value)
        return {name: np.mean(own, axis=0) for name, own in found.items()}

    @cached_property
    def survey(self) -> Survey:
        return Survey(self)
