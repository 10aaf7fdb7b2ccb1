"""Why a solution cannot be trusted, and what would help."""

import numpy as np

from ..collocation.attempt import Attempt
from ..collocation.causes import cause_in_words, listed, place_in_words
from ..collocation.settings import SETTINGS
from ..errors import InputError
from ..family.base import Problem, Task
from .report import Measurement
from .request import Request
from .trained import Trained


def unfamiliar(model: Trained, task: Task) -> list[str]:
    """The family's own objections, or else whether the task is far from every pre-training task."""
    objections = model.family.unfamiliar(task)
    if objections or model.family.latent_start == "mean":  # such tasks have no distance
        return objections
    seen, description = model.seen, model.experiment.describe(task)
    if description.shape != seen.shape[1:]:
        raise InputError(
            f"The task has {description.size} numbers, and this model's have {seen.shape[1]}."
        )
    low, high = seen.min(axis=0), seen.max(axis=0)
    # Numbers in a user's own units are each measured against themselves.
    least = 0.0 if model.experiment.scales else 0.1 * np.max(high - low)
    slack = (0.1 + 2 / len(seen)) * np.maximum(high - low, least) + 1e-6 * np.abs(seen).max(axis=0)
    if len(seen) > 1 and np.any((description < low - slack) | (description > high + slack)):
        return ["the task is unlike every pre-training task."]
    return []


def advise(attempt: Attempt, problem: Problem, request: Request, *, is_unfamiliar: bool) -> str:
    """For a solution that has not converged. It suggests more steps only where they would help."""
    family, found = attempt.system.experiment.family, attempt.estimate
    diagnosis, names = found.diagnosis, listed(found.diagnosis)
    if cause := cause_in_words(diagnosis, family, problem.units):
        return cause
    retrain = " Pre-training on tasks like this one may help." if is_unfamiliar else ""
    if not request.tunes_weights:
        return f"Tuning z alone goes no further. Try --method mad-lm.{retrain}"
    more = f"Try --budget {4 * request.budget or 2000}."
    if not attempt.has_stalled:
        return f"The steps ran out before the error stopped falling. {more}{retrain}"
    peak = diagnosis.residual_peak
    where = "" if peak is None else place_in_words(peak, family, problem.units)
    reachable = 3 * found.error_without_offset
    if reachable > SETTINGS.search.lost:
        outlook = (
            f" so far, and the steps ran out before all were tried. {more}"
            if attempt.is_cut_short
            else ", and more steps would not help."
        )
        return (
            f"No start led to a solution{outlook} Most of the residual is "
            f"{where or (f'in {names}' if names else 'spread out')}. The solver may be the cause, "
            "as at a strong contrast or over many waves: shorten the domain, or pre-train with a "
            f"larger network.width. Or else the problem has no solution.{retrain}"
        )
    cause = "The network has reached its accuracy. Pre-train with a larger network.width"
    if reachable < SETTINGS.search.rounding:
        cause = "The solver has reached the limit that rounding sets. Keep this result"
    elif where:
        cause = (
            f"The residual gathers {where}, at a jump, a corner or a front that the network "
            "cannot resolve. Smooth the data there"
        )
    outlook = (
        "The error has stopped falling" if attempt.is_cut_short else "More steps would not help"
    )
    return f"{cause}, or accept --tolerance {reachable:.1g}. {outlook}.{retrain}"


def advise_on_quantity(name: str, found: Measurement, relative: float, request: Request) -> str:
    """For a field that has converged, and a quantity that has not."""
    if found.note:
        return f"The quantity '{name}' {found.note}"
    remedy = f"Accept --tolerance {1.5 * relative:.1g}"
    if found.quadrature_error >= found.error / 2:
        remedy = (
            "The expression is too rough for the quadrature. If it has a mask, put a region in "
            f"its place. Or else {remedy.lower()}"
        )
    elif not request.tunes_weights:
        remedy += ", or try --method mad-lm"
    return (
        f"The field has converged, but the quantity '{name}' is {found}, a relative error of "
        f"{relative:.2g}. {remedy}."
    )
