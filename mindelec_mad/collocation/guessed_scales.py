"""A family's scales from its residuals alone, where no task can be solved by least squares."""

from collections.abc import Sequence

import numpy as np

from ..cells.jet import Jet
from ..experiment.experiment import Experiment
from ..family.base import Task
from ..losses.scales import Scales
from ..runtime.seeding import generator
from .autoscaling import balanced
from .guess import Guess
from .sampler import RegionSampler
from .samples import Sample
from .settings import SETTINGS


def guess_scales(experiment: Experiment, tasks: Sequence[Task]) -> Scales:
    """They bring each output, and each residual's summands for a smooth field, to a size of one."""
    tasks = tasks[: SETTINGS.pretraining.candidates]
    samples = _draw(experiment.rescaled(None), tasks)
    levels, sizes = Guess(samples, list(map(_smooth_field, samples))).levels_and_sizes()
    scales, factors = Scales(offsets=tuple(levels), sizes=tuple(sizes)), {}
    for sample in _draw(experiment.rescaled(scales), tasks):
        values = np.repeat(_smooth_field(sample)[:, None], len(sizes), axis=1)
        with np.errstate(all="ignore"):  # the field may leave a function's range
            summands = np.abs(sample.cotangent(sample.replay(values)) * values)
        summands = np.nan_to_num(summands, posinf=0).sum(axis=(1, 2))
        factors[sample.term.name] = np.sqrt(summands**2 @ sample.measure)
    return scales.model_copy(update={"factors": balanced(experiment, factors)})


def _draw(experiment: Experiment, tasks: Sequence[Task]) -> list[Sample]:
    rng, density = generator(experiment.config.seed, "guess"), SETTINGS.starts.density
    pairs = zip(experiment.terms, experiment.weights, strict=True)
    regions = [RegionSampler.of(term, tasks[0]) for term, weight in pairs if weight > 0]
    return [region.sample(tasks, region.count(density), rng, None) for region in regions]


def _smooth_field(sample: Sample) -> np.ndarray:
    """[streams, points] of a wave that turns by one radian across each side of the domain."""
    domain = sample.term.domain
    coordinates = Jet.coordinates(sample.term.streams, sample.points - domain.low)
    sides = zip(coordinates, domain.high - domain.low, strict=True)
    wave = np.sin(sum((x * (1 / side) for x, side in sides), 0.3))
    return np.array(wave.parts * max(len(sample.term.parts), 1))
