"""A quantity's value and its error, from those on the charts of its region."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...experiment.quantities import integrands_of, named_quantities, naming_quantity
from ...family.quantities import Integral, Maximum, Mean, Minimum, Quantity
from ..report import Measurement
from .integrals import integrated
from .peaks import highest, highest_of
from .reader import Fields, Reader

_PRECISION = 0.01  # of the tolerance: what the quadrature, or the search for a peak, may leave


@np.errstate(all="ignore")
def measure(fields: Fields, quantity: Quantity, tolerance: float) -> Measurement:
    readers, precision, note = _readers(fields, quantity), _PRECISION * tolerance, ""
    if isinstance(quantity, Maximum | Minimum):
        sign = 1.0 if isinstance(quantity, Maximum) else -1.0
        top, error, note = highest_of([highest(reader, sign, precision) for reader in readers])
        value = sign * top
        if note:
            side: Any = "above" if sign > 0 else "below"
            return Measurement(value=value, error=np.inf, unbounded=side, note=note)
    else:
        sums = np.array([integrated(reader, precision) for reader in readers])
        if len(sums) > 1 and abs(sums[:, 0].sum()) < 0.1 * abs(sums[:, 0]).sum():  # they cancel
            precision *= abs(sums[:, 0].sum()) / abs(sums[:, 0]).sum()
            sums = np.array([integrated(reader, precision) for reader in readers])
        value, error, size = [reader.integrand.stretch for reader in readers] @ sums
        value, error = (
            (value / size, error / size) if isinstance(quantity, Mean) else (value, error)
        )
    if not np.isfinite(value):
        error, note = np.inf, "is NaN or infinite on this solution. Check the expression's range."
    elif fields.errors is None:
        error, note = np.inf, "has no error estimate, as the field has none."
    error = np.inf if np.isnan(error) else error
    return Measurement(value=value, error=error, note=note)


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


def _readers(fields: Fields, quantity: Quantity) -> list[Reader]:
    return [Reader(own, fields) for own in integrands_of(fields.family, fields.problem, quantity)]
