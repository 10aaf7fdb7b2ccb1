"""Single readings that lie far from all the others, such as −9999 for a missing one."""

import numpy as np

from .inference import Inference

_LEAST_DEVIATIONS = 6.0  # for Gaussian noise, one reading in 500 million lies so far
_MOST = 0.1  # of a channel's readings: more are a wrong model, and not mishaps
_FEWEST = 10  # readings in a channel, for the median to mean something
_NOTICEABLE = 0.02  # of the readings' spread, under which a miss may be the solver's own
_MAD_TO_DEVIATION = 1.4826


def outlying(found: Inference) -> np.ndarray:
    """For each reading, by Hampel's rule: its miss against the median of the misses' sizes."""
    readings, is_outlier = found.readings, np.zeros(len(found.left), bool)
    for channel in np.unique(readings.channel):
        own = readings.channel == channel
        misses, values = found.left[own], readings.values[own]
        gaps = np.abs(misses - np.median(misses))
        noise = np.fmax(_MAD_TO_DEVIATION * np.median(gaps), readings.stated[channel])
        spread = np.subtract(*np.quantile(values, [0.9, 0.1]))
        is_far = gaps > _LEAST_DEVIATIONS * (noise + np.abs(found.trial.errors[own]))
        is_far &= gaps > _NOTICEABLE * spread
        if own.sum() >= _FEWEST and is_far.sum() <= _MOST * own.sum():
            is_outlier[own] = is_far
    return is_outlier
