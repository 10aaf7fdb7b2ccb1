"""Whether a solution has converged."""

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
# A quantity within so many errors of zero may be zero, and then has no size of its own.
_ZERO = 3.0


@dataclass(frozen=True)
class Verdict:
    converged: bool
    estimated_error: float | None
    advice: str = ""
    quantities: dict[str, Measurement] = field(default_factory=dict)
    # The most by which a quantity's error exceeds what the tolerance allows it, if the field has
    # converged. A quantity that no error would make meaningful does not count.
    shortfall: float = 0.0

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
        amplitudes = attempt.estimate.amplitudes * abs(problem.units.scale)
        errors = {name: _relative(fields, name, own, amplitudes) for name, own in found.items()}
        worst = max(errors, key=errors.__getitem__)
        if errors[worst] <= request.tolerance:
            return verdict
        shortfall = max(filter(np.isfinite, errors.values()), default=0.0) / request.tolerance
        advice = advise_on_quantity(worst, found[worst], errors[worst], request, attempt)
        return replace(verdict, converged=False, advice=advice, shortfall=shortfall)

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


def _relative(fields: Fields, name: str, found: Measurement, amplitudes: np.ndarray) -> float:
    """A quantity's error over its value, or if it may be zero over the size of its terms."""
    if found.error == np.inf or is_constant(fields.problem):
        return np.inf if found.note else 0.0
    size = abs(found.value)
    if size <= _ZERO * found.error:
        quantity = named_quantities(fields.family)[name]
        size = np.fmax(size, natural_size(fields, quantity, amplitudes))
    return found.error / size if size else np.inf if found.error else 0.0


def is_constant(problem: Problem) -> bool:
    """Constant data give the constant exactly."""
    return problem.units.scale == 0


def finite(number: float) -> float | None:
    return float(number) if np.isfinite(number) else None
