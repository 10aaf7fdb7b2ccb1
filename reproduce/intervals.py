"""The confidence interval of a ratio of two means, paired by task and seed."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float


def ratio_of_means(top: np.ndarray, bottom: np.ndarray) -> Interval:
    """At 95%, for positive arrays [seeds, tasks]. The delta method linearises its logarithm."""
    top, bottom = np.broadcast_arrays(top, bottom)
    ratio = top.mean() / bottom.mean()
    reach = math.exp(_half_width(top / top.mean() - bottom / bottom.mean()))
    return Interval(ratio, ratio / reach, ratio * reach)


def _half_width(values: np.ndarray) -> float:
    """Student's t for the mean, in a model with a random effect for each seed.

    The tasks of a seed share its pre-trained model. Where the seeds differ by more than their tasks
    explain, each seed is one observation. Otherwise that effect is estimated as zero, and each pair
    is one. These are Satterthwaite's degrees of freedom for a balanced design.
    """
    seeds, tasks = values.shape
    if values.size < 2:
        return math.inf
    between = values.mean(axis=1).var(ddof=1) if seeds > 1 else 0.0
    within = values.var(axis=1, ddof=1).mean() / tasks if tasks > 1 else 0.0
    observations = seeds if between > within else values.size
    return float(stdtrit(observations - 1, 0.975) * math.sqrt(max(between, within) / seeds))
