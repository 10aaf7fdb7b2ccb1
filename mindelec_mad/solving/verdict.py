"""Whether a solution has converged."""

from dataclasses import dataclass

import numpy as np

from ..collocation.attempt import Attempt
from ..family.base import Problem
from .advice import advise
from .request import Request

# An estimate may be half of the true error, so tuning aims that much lower.
MARGIN = 0.5
# Without the field's offset, the error may exceed the tolerance by no more than this factor.
_SLACK_WITHOUT_OFFSET = 2.0


@dataclass(frozen=True)
class Verdict:
    converged: bool
    estimated_error: float | None
    advice: str = ""

    @classmethod
    def of(
        cls,
        attempt: Attempt,
        problem: Problem,
        request: Request,
        *,
        is_unfamiliar: bool = False,
        failure: str = "",
    ) -> "Verdict":
        """`failure` says what ended the tuning, if it broke off."""
        if is_constant(problem):
            return cls(converged=True, estimated_error=0.0)
        found, units = attempt.estimate, problem.units
        errors = found.by_output(found.fields + units.offset / units.scale)
        error, bare = float(errors.mean()), found.error_without_offset
        is_within = error <= request.tolerance and not found.diagnosis.is_ill_posed
        is_each_within = errors.max() <= request.tolerance
        if is_within and is_each_within and bare <= _SLACK_WITHOUT_OFFSET * request.tolerance:
            return cls(converged=True, estimated_error=error)
        advice = failure or advise(attempt, problem, request, is_unfamiliar=is_unfamiliar)
        if is_within and is_each_within:
            advice = f"Without the field's offset the error is {bare:.2g}. {advice}"
        elif is_within:
            family = attempt.system.experiment.family
            worst = family.outputs[errors.argmax() * len(family.outputs) // len(errors)]
            advice = f"The error of {worst} alone is {errors.max():.2g}. {advice}"
        return cls(False, None if found.diagnosis.fault else finite(error), advice)


def is_constant(problem: Problem) -> bool:
    """Constant data give the constant exactly."""
    return problem.units.scale == 0


def finite(number: float) -> float | None:
    return float(number) if np.isfinite(number) else None
