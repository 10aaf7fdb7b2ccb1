"""Finds the unknowns: a rough look over their ranges, and then Gauss–Newton steps."""

import numpy as np

from ...errors import InputError
from ...runtime.seeding import generator
from ..verdict import MARGIN
from .forward import Forward, Trial
from .inference import Inference
from .unknowns import EDGE, UnknownTable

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

    unknowns, readings = forward.unknowns, forward.readings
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
            readings.check_inside(problem := unknowns.problem(shares))
        except InputError as error:  # the domain may depend on the unknowns
            refusal = refusal or error
            continue
        sizes = readings.sizes(readings.values - forward.roughly(problem))
        # The likelihood for an unknown noise in each channel, which needs no units.
        costs[index] = np.nan_to_num(np.log(sizes[readings.channel] + 1e-300).sum(), nan=1e300)
    if refusal and np.isinf(costs).all():
        raise refusal
    guesses: list[np.ndarray] = []
    for index in np.argsort(costs)[: np.isfinite(costs).sum()]:
        if all(np.abs(looks[index] - guess).max() > _APART for guess in guesses):
            guesses.append(np.clip(looks[index], EDGE, 1 - EDGE))
    return guesses[:_GUESSES]


def search(forward: Forward) -> tuple[Inference, bool]:
    """The inference at the best unknowns, and whether the steps came to rest there."""
    first, *others = first_guesses(forward)
    best, has_settled = _descend(forward, first)
    for guess in others:
        if has_settled and not _may_be_trapped(best):
            break
        rival, rival_has_settled = _descend(forward, guess)
        if best.cost(rival.trial) < 0.9 * best.cost(best.trial):
            best, has_settled = rival, rival_has_settled
    return best, has_settled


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
