"""The iterations that a run needs to bring its error down to a level."""

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

Score = Mapping[str, Any]


class Crossing(Enum):
    """Adam's error is noisy, and may cross a level many times."""

    STEADIED = "steadied curve"  # the protocol's
    FIRST = "first crossing"
    LAST = "last crossing"


def counts(score: Score, level: float, crossing: Crossing = Crossing.STEADIED) -> np.ndarray:
    """By task, and infinite where it never arrives. A record with the mean curve alone has one."""
    if not (curve := score.get("curve")):  # it diverged
        return np.array([math.inf])
    logarithms = np.log(curve.get("per_task", [curve["mean"]]))
    falling = (_falling(errors, crossing) for errors in logarithms)
    return np.array([_arrival(curve["steps"], each, np.log(level)) for each in falling])


def length(score: Score) -> int:
    """The iterations that were run, or 0 for a run that diverged."""
    return score["curve"]["steps"][-1] if "curve" in score else 0


def _falling(errors: np.ndarray, crossing: Crossing) -> np.ndarray:
    """A curve that never rises, and so crosses each level once."""
    if crossing is Crossing.FIRST:
        return np.minimum.accumulate(errors)
    if crossing is Crossing.LAST:
        return np.maximum.accumulate(errors[::-1])[::-1]
    return isotonic_regression(errors, increasing=False).x


def _arrival(steps: list[int], falling: np.ndarray, level: float) -> float:
    above = int(np.count_nonzero(falling > level))
    if above in (0, len(falling)):
        return math.inf if above else 0.0
    return float(np.interp(level, falling[[above, above - 1]], [steps[above], steps[above - 1]]))
