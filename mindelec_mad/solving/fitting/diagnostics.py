"""The reasons to distrust a fit, in words."""

import numpy as np

from .inference import Inference
from .unknowns import EDGE, UnknownTable

_CLOSE = 0.98  # a correlation
_NOTICEABLE, _LOOSE = 0.02, 0.2  # deviations, as shares of the range
_PATTERN = 0.03  # of the readings' variation; a smaller one only widens the deviations
_BEYOND = 3.0  # deviations past a bound, from which on the range is taken to be wrong


def on_bounds(found: Inference, covariance: np.ndarray) -> tuple[list[str], bool]:
    """The warnings, and whether the readings clearly ask for a value outside its range."""
    shares, deviations = found.trial.shares + found.step(np.inf), np.sqrt(np.diag(covariance))
    wanted, warnings, is_wrong = found.trial.shares + found.free_step, [], False
    for unknown, part in found.unknowns.parts:
        for end, side, bound in ((0, "lower", unknown.low), (1, "upper", unknown.high)):
            if (is_there := np.abs(shares[part] - end) < 100 * EDGE).any():
                warnings.append(
                    f"'{unknown.key}' ends on the {side} bound of its range, {bound:g}. "
                    "Widen the range, unless that value is expected."
                )
                is_far = np.abs(wanted[part] - end) > _BEYOND * deviations[part]
                is_wrong = is_wrong or bool((is_there & is_far).any())
    return warnings, is_wrong


def undetermined(found: Inference, covariance: np.ndarray) -> list[str]:
    deviations, warnings = np.sqrt(np.diag(covariance)), []
    labels = numbers_alone(found)
    tangled: set[int] = set()
    for i in labels:
        for j in (j for j in labels if j > i):
            is_tied = abs(covariance[i, j]) > _CLOSE * deviations[i] * deviations[j]
            if is_tied and max(deviations[[i, j]]) > _NOTICEABLE:
                tangled |= {i, j}
                warnings.append(
                    f"The readings cannot tell '{labels[i]}' and '{labels[j]}' apart: a change of "
                    "one makes up for the other. Fix one, or measure another field or place."
                )
    loose = [labels[i] for i in labels if i not in tangled and deviations[i] > _LOOSE]
    loose += [
        unknown.key
        for unknown, part in found.unknowns.parts
        if isinstance(unknown, UnknownTable) and deviations[part].max() > _LOOSE
    ]
    return warnings + [
        f"The readings hardly determine '{label}' within its range. Measure where it matters more."
        for label in loose
    ]


def misfitting(found: Inference) -> list[str]:
    if not found.is_misfit and found.likeness > 0 and found.unexplained > _PATTERN:
        return [
            f"The misses follow a pattern, so they are not noise alone. They are "
            f"{found.unexplained:.0%} of the readings' variation. Check the units, the known "
            "entries and the equation, and look at the picture."
        ]
    if not found.is_misfit:
        return []
    return [
        f"The misses are {found.misfit:.3g} times the stated noise. Check the noise, the units, "
        "the known entries and the equation. The deviations are widened by that factor."
    ]


def numbers_alone(found: Inference) -> dict[int, str]:
    """The unknowns that are not tables, by their place among the shares."""
    return {
        part.start + k: label
        for unknown, part in found.unknowns.parts
        for k, label in enumerate(unknown.labels)
    }
