"""The other values that fit the readings as well: along a valley of the cost, or in another."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .diagnostics import numbers_alone
from .forward import Forward
from .inference import Inference
from .unknowns import EDGE

_AS_GOOD = 9.0  # the rise of χ² up to which other values fit as well: three deviations
_FLAT = 0.1  # a deviation, as a share of the ranges, over which a valley may bend
_STRIDE, _MOST_STRIDES = 0.12, 14


def fits_as_well(best: Inference, other: Inference) -> bool:
    """By the misses that each would leave after its last step, less the solver's own errors."""
    slack = best.size_of(best.trial.errors) + best.size_of(other.trial.errors)
    scale = max(best.misfit, 1.0)  # stated noise may be too low
    misses = max(best.size_of(other.left) - slack, 0.0)
    return misses**2 <= best.size_of(best.left) ** 2 + _AS_GOOD * scale**2


def is_apart(best: Inference, other: Inference) -> bool:
    alone = list(numbers_alone(best))
    deviations = np.sqrt(np.diag(best.covariance() + other.covariance()))
    gaps = np.abs(other.trial.shares - best.trial.shares)
    return bool(np.any((gaps > 3 * deviations + 0.01)[alone]))


def along_the_valley(forward: Forward, best: Inference) -> list[np.ndarray]:
    """Shares at which the fit is as good, by continuation along its least determined direction.

    The covariance sees only that direction's tangent. A profile likelihood follows its bends.
    """
    if (direction := _flattest(best)) is None:
        return []
    return [shares for sign in (1, -1) for shares in _follow(forward, best, sign * direction)]


def _follow(forward: Forward, best: Inference, heading: np.ndarray) -> Iterator[np.ndarray]:
    here, shares = best, best.trial.shares
    goal = max(best.trial.attempt.estimate.error_over_variation, 1e-4)
    for _ in range(_MOST_STRIDES):
        try:
            trial = forward.solve(np.clip(shares + _STRIDE * heading, EDGE, 1 - EDGE), goal, None)
            here = Inference(forward.unknowns, forward.readings, trial, forward.slopes(trial))
        except InputError:  # such as a shape that has become invalid
            return
        landed = trial.shares + here.step(np.inf)
        if not fits_as_well(best, here):
            return
        yield landed
        if (landed - shares) @ heading < _STRIDE / 4 or (turned := _flattest(here)) is None:
            return
        shares, heading = landed, turned * np.sign(turned @ heading)


def _flattest(found: Inference) -> np.ndarray | None:
    """Among the unknowns that are not tables. None if the readings determine them all."""
    if len(alone := list(numbers_alone(found))) < 2:
        return None
    variances, directions = np.linalg.eigh(found.covariance()[np.ix_(alone, alone)])
    direction = np.zeros(found.unknowns.size)
    direction[alone] = directions[:, -1]
    return direction if variances[-1] > _FLAT**2 else None
