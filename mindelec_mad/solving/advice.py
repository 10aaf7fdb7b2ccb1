"""Why a solution cannot be trusted, and what would help."""

import numpy as np

from ..collocation.attempt import Attempt
from ..collocation.causes import cause_in_words, listed
from ..collocation.settings import SETTINGS
from ..errors import InputError
from ..family.base import Problem, Task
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
    if cause := cause_in_words(diagnosis, family):
        return cause
    retrain = " Pre-training on tasks like this one may help." if is_unfamiliar else ""
    if not request.tunes_weights:
        return f"Tuning z alone goes no further. Try --method mad-lm.{retrain}"
    if not attempt.has_stalled:
        more = 4 * request.budget or 2000
        return f"The steps ran out before the error stopped falling. Try --budget {more}.{retrain}"
    where = ""
    if diagnosis.residual_peak is not None:
        place = zip(
            family.domain.coordinates,
            problem.units.from_frame(diagnosis.residual_peak),
            strict=True,
        )
        where = "near " + ", ".join(f"{name} = {value:.3g}" for name, value in place)
    if found.error_without_offset > SETTINGS.search.lost:
        return (
            f"No start led to a solution, and more steps would not help. Most of the residual is "
            f"{where or (f'in {names}' if names else 'spread out')}. Check that the problem has a "
            f"solution, shorten the domain, or pre-train with a larger network.width.{retrain}"
        )
    cause = "The network has reached its accuracy. Pre-train with a larger network.width"
    if where:
        cause = (
            f"The residual gathers {where}, at a jump, a corner or a front that the network "
            "cannot resolve. Smooth the data there"
        )
    reachable = f"--tolerance {3 * found.error_without_offset:.1g}"
    return f"{cause}, or accept {reachable}. More steps would not help.{retrain}"
