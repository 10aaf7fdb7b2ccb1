"""MAD-L as what it is: least squares in z, with the loss that the model was trained on."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..cells.layout import LATENTS, UNCERTAINTY
from ..losses.batches import Batches
from ..losses.uncertainty import uncertainty_weights
from ..optim.records import Key
from ..runtime.seeding import generator
from .samples import Sample
from .settings import SETTINGS
from .step import NormalEquations, damped_step
from .system import System

_LATENT = SETTINGS.latent


class LatentProblem:
    """Minimise Σ weight · mean(residual²) + ‖z‖²/σ² in z, on one fixed set of points."""

    def __init__(self, system: System, start: np.ndarray, samples: Sequence[Sample]) -> None:
        self.system, self.start, self.samples = system, start.astype(float), samples
        experiment, loss = system.experiment, system.experiment.loss
        weights = np.array(experiment.weights, float)
        if loss.uncertainty:
            uncertainties = system.layout.split(self.start)[UNCERTAINTY]
            weights *= uncertainty_weights(uncertainties, loss.uncertainty_floor)
        by_name = dict(zip(experiment.names, weights, strict=True))
        parts = Counter(sample.term.name for sample in samples)
        shares = {name: by_name[name] / count for name, count in parts.items()}
        self._factors = [np.sqrt(shares[s.term.name] * s.measure) for s in samples]
        self._ridge = loss.latent_factor(experiment.config.network.latent) ** 0.5

    def iterates(self) -> Iterator[np.ndarray]:
        """The whole vector after each step, until the steps stall."""
        z = self.system.layout.split(self.start)[LATENTS][0]
        rows, damping, stalls = self._rows(z), _LATENT.first_damping, 0
        while stalls < _LATENT.stalls and np.isfinite(rows).all():
            equations = NormalEquations(self._jacobian(z))
            step = damped_step(equations, rows, lambda change: self._rows(z + change), damping)  # noqa: B023
            if step.change is None:
                return
            has_stalled = np.sum(step.residuals**2) > (1 - _LATENT.stalled) * np.sum(rows**2)
            z, rows, damping = z + step.change, step.residuals, step.damping
            stalls = stalls + 1 if has_stalled else 0
            yield self._vector(z)

    def solved(self, steps: int) -> np.ndarray:
        *_, last = self.start, *itertools.islice(self.iterates(), steps)
        return last

    def losses(self, vector: np.ndarray) -> np.ndarray:
        """Each term's mean square, and zero for one that its weight switches off."""
        found = self.system.by_name(
            (s.term, np.sum(self.system.replay(vector, s).residuals ** 2 * s.measure))
            for s in self.samples
        )
        return np.array([found.get(name, 0.0) for name in self.system.experiment.names])

    def _vector(self, z: np.ndarray) -> np.ndarray:
        vector = self.start.copy()
        self.system.layout.split(vector)[LATENTS][:] = z
        return vector

    @np.errstate(all="ignore")
    def _rows(self, z: np.ndarray) -> np.ndarray:
        vector, pairs = self._vector(z), zip(self._factors, self.samples, strict=True)
        rows = [factors * self.system.replay(vector, sample).residuals for factors, sample in pairs]
        return np.concatenate([*map(np.ravel, rows), self._ridge * z])

    @np.errstate(all="ignore")
    def _jacobian(self, z: np.ndarray) -> np.ndarray:
        """z acts through the first layer's bias, so these columns follow from that one's."""
        system, vector, parts = self.system, self._vector(z), []
        weights, columns = system.layout.split(vector), system.columns(0)  # the fewest
        sizes = np.ones(system.terms[0].channels)
        for factors, sample in zip(self._factors, self.samples, strict=True):
            cotangent = sample.cotangent(system.replay(vector, sample))
            rows = np.empty((len(cotangent), len(factors), len(columns)))
            system.jacobian(vector, sample, cotangent, columns, sizes, rows)
            by_z = rows[..., columns.first_biases] @ system.network.latent_map(weights).T
            parts.append((by_z * factors[:, None]).reshape(-1, len(z)))
        return np.concatenate([*parts, self._ridge * np.eye(len(z))])


def configured_points(system: System, counts: Mapping[str, int], key: Key) -> list[Sample]:
    """A training step's points for each term that `counts` names, and else the engine's own."""
    totals = system.experiment.totals(counts)
    step = Batches(
        system.terms, system.tasks, totals, key=(*key,), chunk_points=sum(totals), steps=1
    )
    samples, rng = [], generator(*key)
    for region in system.regions:
        if region.term.name in counts:
            unit = step.unit_points(
                system.terms[system.experiment.names.index(region.term.name)], 0, 0
            )
            samples.append(Sample.at(region.term, system.tasks, [unit], np.ones(len(unit))))
        else:
            samples.append(region.sample(system.tasks, region.count(1.0), rng, None))
    return samples


def tune_latent(
    system: System, start: np.ndarray, steps: int, density: float, rng: np.random.Generator
) -> np.ndarray:
    """`start` with a better z, on `density` times the engine's usual points."""
    return LatentProblem(system, start, system.draw(None, rng, density)).solved(steps)
