"""Finds the unknowns: a rough look over their ranges, and then Gauss–Newton steps."""

import numpy as np

from ...errors import InputError
from ...runtime.seeding import generator
from ..verdict import MARGIN
from .forward import Forward, Trial
from .inference import Inference
from .unknowns import EDGE, UnknownTable
from .valleys import fits_as_well, is_apart

_LOOKS = (16, 32, 64)  # for one unknown, for two, and for more
_APART = 0.15  # of a range, between two first guesses
_GUESSES, _MOST_TRIALS = 3, 25
_FIRST_GOAL, _LEAST_GOAL = 3e-3, 1e-6
_FIRST_RADIUS = 0.25
_NEGLIGIBLE = 0.3  # deviations of the noise
_TRAPPED = 0.2  # of the readings' variation
_AGAINST_A_STEP = 0.03  # the solver's error may be this share of what the next step changes


def first_guesses(forward: Forward) -> list[np.ndarray]:
    """The best few of many rough solutions. A table starts level."""
    from scipy.stats import qmc

    unknowns = forward.unknowns
    repeats = [
        count
        for u in unknowns.each
        for count in ([u.size] if isinstance(u, UnknownTable) else [1] * u.size)
    ]
    sampler = qmc.Sobol(len(repeats), seed=generator("fit", forward.request.seed))
    looks = np.repeat(sampler.random(_LOOKS[min(len(repeats), 3) - 1]), repeats, axis=1)
    costs, refusal = np.full(len(looks), np.inf), None
    for index, shares in enumerate(np.clip(looks, EDGE, 1 - EDGE)):
        try:
            costs[index] = _rough_cost(forward, shares)
        except InputError as error:  # the domain may depend on the unknowns
            refusal = refusal or error
    if refusal and np.isinf(costs).all():
        raise refusal
    guesses: list[np.ndarray] = []
    for index in np.argsort(costs)[: np.isfinite(costs).sum()]:
        if all(np.abs(looks[index] - guess).max() > _APART for guess in guesses):
            guesses.append(np.clip(looks[index], EDGE, 1 - EDGE))
    return guesses[:_GUESSES]


def search(forward: Forward) -> tuple[Inference, bool]:
    """The inference at the best unknowns, and whether the steps came to rest there."""
    return search_all(forward)[0]


def search_all(forward: Forward) -> list[tuple[Inference, bool]]:
    """The same, and then for each other valley that fits the readings as well."""
    first, *others = first_guesses(forward)
    ends = [best := _descend(forward, first)]
    for guess in others:
        is_doubtful = not best[1] or _may_be_trapped(best[0])
        if is_doubtful or all(_has_a_ridge(forward, end.trial.shares, guess) for end, _ in ends):
            ends.append(rival := _descend(forward, guess))
            if best[0].cost(rival[0].trial) < 0.9 * best[0].cost(best[0].trial):
                best = rival
    kept = [best]
    for rival in ends:
        if fits_as_well(best[0], rival[0]) and all(is_apart(end, rival[0]) for end, _ in kept):
            kept.append(rival)
    return kept


def _rough_cost(forward: Forward, shares: np.ndarray) -> float:
    """The likelihood for an unknown noise in each channel, which needs no units."""
    readings = forward.readings
    readings.check_inside(problem := forward.unknowns.problem(shares))
    sizes = readings.sizes(readings.values - forward.roughly(problem))
    return float(np.nan_to_num(np.log(sizes[readings.channel] + 1e-300).sum(), nan=1e300))


def _has_a_ridge(forward: Forward, one: np.ndarray, other: np.ndarray) -> bool:
    """Whether the rough cost rises between two places, so that each has a valley of its own."""
    if any(isinstance(unknown, UnknownTable) for unknown in forward.unknowns.each):
        return False  # a level table is no fair rival of a fitted one
    try:
        costs = [_rough_cost(forward, one + s * (other - one)) for s in np.linspace(0, 1, 5)]
    except InputError:
        return True
    return max(costs[1:-1]) > max(costs[0], costs[-1])


def _may_be_trapped(found: Inference) -> bool:
    """Whether the misses are large enough that another valley might be lower."""
    return found.unexplained > _TRAPPED and (found.is_misfit or found.likeness > 0)


def _descend(forward: Forward, shares: np.ndarray) -> tuple[Inference, bool]:
    def infer(trial: Trial) -> Inference:
        return Inference(forward.unknowns, forward.readings, trial, forward.slopes(trial))

    most = MARGIN * forward.request.tolerance
    found, radius = infer(forward.solve(shares, max(_FIRST_GOAL, most), None)), _FIRST_RADIUS
    for _ in range(_MOST_TRIALS):
        trial, step = found.trial, found.step(radius)
        doubt = found.size_of(trial.errors)
        gain = found.size_of(found.slopes @ found.step(np.inf))
        # The next solve has to be good against this step, and in the end against the noise.
        error, wanted = (
            trial.attempt.estimate.error_over_variation,
            max(_AGAINST_A_STEP * gain, 1.0),
        )
        goal = float(np.clip(error * wanted / (doubt + 1e-300), _LEAST_GOAL, most))
        is_exact = trial.is_at_limit or error <= min(3 * goal, most)
        is_last = is_exact and gain < max(_NEGLIGIBLE, doubt)
        if is_last and gain < _NEGLIGIBLE / 3:
            return found, True
        try:
            tried = forward.solve(trial.shares + step, goal, trial)
        except InputError:  # such as a shape that has become invalid
            radius = np.abs(step).max() / 3
            continue
        if is_last:
            after = tried.attempt.estimate
            if after.error_over_variation <= 3 * error and not after.diagnosis.is_ill_posed:
                found = Inference(forward.unknowns, forward.readings, tried, found.slopes)
            return found, True
        if found.cost(tried) <= found.cost(trial) + doubt + min(found.size_of(tried.errors), doubt):
            found, radius = infer(tried), max(radius, 2 * np.abs(step).max())
        else:
            radius = np.abs(step).max() / 3
    return found, False
