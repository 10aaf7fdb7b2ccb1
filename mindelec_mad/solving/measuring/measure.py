"""A quantity's value and its error, from those on the charts of its region."""

import numpy as np

from ...errors import InputError
from ...experiment.quantities import integrands_of, named_quantities, naming_quantity
from ...family.quantities import Integral, Maximum, Mean, Minimum, Quantity
from ..report import Measurement
from .integrals import integrated
from .peaks import highest, highest_of
from .reader import Fields, Reader

_PRECISION = 0.01  # of the tolerance: what the quadrature, or the search for a peak, may leave
_CANCELLED = 0.1  # of the charts' integrals: if less is left of their sum, each needs more digits


@np.errstate(all="ignore")
def measure(fields: Fields, quantity: Quantity, tolerance: float) -> Measurement:
    readers, precision = _readers(fields, quantity), _PRECISION * tolerance
    if isinstance(quantity, Maximum | Minimum):
        found = _peak(readers, 1.0 if isinstance(quantity, Maximum) else -1.0, precision)
    else:
        found = _integral(readers, precision, is_mean=isinstance(quantity, Mean))
    if found.unbounded or (np.isfinite(found.value + found.error) and fields.errors):
        return found
    note = "is NaN or infinite on this solution, or next to it. Check the expression's range."
    if np.isfinite(found.value) and not fields.errors:
        note = "has no error estimate, as the field has none."
    return Measurement(value=found.value, error=np.inf, note=note)


def measure_named(fields: Fields, tolerance: float) -> dict[str, Measurement]:
    """The family's own. One that fails on this solution says why, and the solution is kept."""
    found = {}
    for name, quantity in named_quantities(fields.family).items():
        try:
            with naming_quantity(""):
                found[name] = measure(fields, quantity, tolerance)
        except InputError as error:
            note = f"cannot be measured on this solution. {error}"
            found[name] = Measurement(value=np.nan, error=np.inf, note=note)
    return found


@np.errstate(all="ignore")
def natural_size(fields: Fields, quantity: Quantity, amplitudes: np.ndarray) -> float:
    """What it would be if nothing cancelled, for fields of these amplitudes by channel."""
    readers = _readers(fields, quantity)
    responses = [reader.response(amplitudes) for reader in readers]
    if not isinstance(quantity, Integral):
        return max(responses)
    sizes = [r.integrand.stretch * r.chart.quadrature(2).weights.sum() for r in readers]
    return float(np.dot(responses, sizes))


def _peak(readers: list[Reader], sign: float, precision: float) -> Measurement:
    top = highest_of([highest(reader, sign, precision) for reader in readers])
    return Measurement(
        value=sign * top.value,
        error=top.error,
        quadrature_error=top.unsearched,
        unbounded=("above" if sign > 0 else "below") if top.note else None,
        note=top.note,
    )


def _integral(readers: list[Reader], precision: float, *, is_mean: bool) -> Measurement:
    def by_chart(precision: float) -> np.ndarray:
        return np.array([r.integrand.stretch * np.array(integrated(r, precision)) for r in readers])

    sums = by_chart(precision)
    if (left := abs(sums[:, 0].sum()) / abs(sums[:, 0]).sum()) < _CANCELLED:
        sums = by_chart(precision * left)
    value, solver, quadrature, _ = sums.sum(axis=0) / (sums[:, -1].sum() if is_mean else 1.0)
    return Measurement(value=value, error=solver + quadrature, quadrature_error=quadrature)


def _readers(fields: Fields, quantity: Quantity) -> list[Reader]:
    return [Reader(own, fields) for own in integrands_of(fields.family, fields.problem, quantity)]
