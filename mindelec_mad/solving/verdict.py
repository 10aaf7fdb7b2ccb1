"""Whether a solution has converged."""

import sys
from dataclasses import dataclass, field, replace

import numpy as np

from ..collocation.attempt import Attempt
from ..experiment.quantities import named_quantities
from ..family.base import Problem
from .advice import advise, advise_on_quantity
from .measuring.measure import measure_named, natural_size
from .measuring.reader import Fields
from .report import Measurement
from .request import Request

# An estimate may be half of the true error, so tuning aims that much lower.
MARGIN = 0.5
# Without the field's offset, the error may exceed the tolerance by no more than this factor.
_SLACK_WITHOUT_OFFSET = 2.0
# A quantity within so many errors of zero may be zero, and then has no size of its own. It
# may also be merely small, so tuning aims at this share of the tolerance to tell.
_ZERO, _ZERO_AIM = 3.0, 0.01


@dataclass(frozen=True)
class Verdict:
    converged: bool
    estimated_error: float | None
    advice: str = ""
    quantities: dict[str, Measurement] = field(default_factory=dict)
    # Once the field has converged: the factor by which a better one should cut a quantity's error.
    shortfall: float = 0.0
    has_sound_field: bool = False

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
        verdict = cls._of_the_field(attempt, problem, request, is_unfamiliar, failure)
        if not named_quantities(attempt.system.experiment.family):
            return verdict
        fields = Fields.of(attempt, problem)
        verdict = replace(verdict, quantities=(found := measure_named(fields, request.tolerance)))
        if not verdict.converged:
            return verdict
        errors, shortfall = {}, 0.0
        for name, own in found.items():
            size, is_zero = _size(fields, name, own, attempt.estimate.amplitudes)
            errors[name] = own.error / size if 0 < own.error < np.inf else own.error
            if own.quadrature_error < own.error / 2 < np.inf:
                aim = request.tolerance * (_ZERO_AIM if is_zero else 1.0)
                shortfall = max(shortfall, errors[name] / aim)
        verdict = replace(verdict, shortfall=shortfall, has_sound_field=True)
        if errors[worst := max(errors, key=errors.__getitem__)] <= request.tolerance:
            return verdict
        advice = advise_on_quantity(worst, found[worst], errors[worst], request)
        return replace(verdict, converged=False, advice=advice)

    @classmethod
    def _of_the_field(
        cls, attempt: Attempt, problem: Problem, request: Request, is_unfamiliar: bool, failure: str
    ) -> "Verdict":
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


def _size(
    fields: Fields, name: str, found: Measurement, amplitudes: np.ndarray
) -> tuple[float, bool]:
    """What its error is relative to, and whether it may be zero. That is then its natural size."""
    if not abs(found.value) <= _ZERO * found.error < np.inf:
        return abs(found.value), False
    quantity, scale = named_quantities(fields.family)[name], abs(fields.problem.units.scale)
    natural = natural_size(fields, quantity, amplitudes * scale)
    return max(abs(found.value), natural, sys.float_info.min), natural > abs(found.value)


def is_constant(problem: Problem) -> bool:
    """Constant data give the constant exactly."""
    return problem.units.scale == 0


def finite(number: float) -> float | None:
    return float(number) if np.isfinite(number) else None
