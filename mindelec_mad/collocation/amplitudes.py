"""The size against which each field's error is measured.

That is the field's own, however small. Only a field that the constraints let be constant, or zero,
has no variation or no size of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..family.channels import pooled
from .descent import rms
from .linearisation import Linearisation
from .settings import SETTINGS

_ESTIMATION = SETTINGS.estimation
_NOTHING = 1e-100  # a divisor in place of zero


@dataclass(frozen=True)
class Amplitudes:
    """By output."""

    sizes: np.ndarray  # the root mean square, less any offset
    variations: np.ndarray  # the same about the mean
    is_zero: np.ndarray
    is_flat: np.ndarray  # constant, at zero or elsewhere
    is_trivial: bool  # nothing drives any field away from its level


def amplitudes_of(linear: Linearisation, fields: np.ndarray, errors: np.ndarray) -> Amplitudes:
    """`fields` are those at the survey's points, and `errors` their estimated sizes."""
    survey, outputs = linear.system.survey, linear.system.survey.outputs(linear.vector)
    levels = survey.fields_from(0 * outputs)
    expected = survey.sizes(survey.fields_from(0 * outputs + 1) - levels)
    # An offset is the value where the network gives zero, unless the field is nearer to zero.
    sizes = np.fmin(survey.sizes(fields - levels), survey.sizes(fields))
    spreads, least = survey.spreads(fields), _ESTIMATION.least_variation
    is_small = sizes < np.maximum(_ESTIMATION.zero * expected, _ESTIMATION.noise * errors)
    is_zero = _may_stay(linear, is_small, _zeros(linear))
    is_level = is_zero | _may_stay(linear, is_small & ~is_zero, np.zeros(len(sizes)))
    is_constant = is_level | _may_stay(linear, (spreads < least * sizes) & ~is_level)
    if is_level.any():
        expected = np.where(is_zero, np.fmax(expected, _coupled_sizes(linear, expected)), expected)
    sizes = np.where(is_level, expected, sizes)
    sizes = np.where(is_constant, sizes, np.fmin(sizes, spreads / least))
    return Amplitudes(
        sizes, np.clip(spreads, least * sizes, sizes), is_zero, is_constant, bool(is_level.all())
    )


def _zeros(linear: Linearisation) -> np.ndarray:
    """The network's outputs that stand for fields of zero."""
    scales = linear.system.experiment.scales
    return -np.divide(scales.offsets, scales.sizes) if scales else np.zeros(len(linear.sizes))


def _may_stay(
    linear: Linearisation, held: np.ndarray, constants: np.ndarray | None = None
) -> np.ndarray:
    """Those of the `held` outputs that meet every constraint at these constants, or at any.

    They do if nothing is left but rounding, and what the errors of the other outputs cause.
    """
    if not held.any():
        return held
    system = linear.system
    slack = _ESTIMATION.driven if constants is None else _ESTIMATION.driven_from_zero
    tried = system.survey.outputs(linear.vector).mean(axis=1) if constants is None else constants
    rounding = _ESTIMATION.rounding * np.maximum(np.abs(_zeros(linear)), np.abs(tried))
    values = [system.values(linear.vector, block.sample) for block in linear.blocks]
    allowed = []  # by term, the factors that take its residuals to a norm of one at most
    for block in linear.blocks:
        gains, shares = linear.gains(block.sample, block.cotangent), np.sqrt(block.sample.measure)
        by_value = np.abs(block.cotangent[:, block.sample.plain])
        limits = np.einsum("csop,o->cp", by_value, rounding * held)
        limits += np.einsum("cop,o->cp", gains, slack * linear.sizes * ~held)
        allowed.append(shares / (np.linalg.norm(limits * shares, axis=1)[:, None] + _NOTHING))

    def misses() -> Iterator[np.ndarray]:
        """Each term's residuals, in units of what is allowed."""
        for block, own, factors in zip(linear.blocks, values, allowed, strict=True):
            own[:, held] = 0
            own[block.sample.plain, held] = tried[held, None]
            yield np.nan_to_num(block.is_finite * block.sample.replay(own).residuals * factors)

    if constants is None:
        by_level = (b.cotangent[:, b.sample.plain].sum(axis=1) for b in linear.blocks)
        pairs = zip(by_level, allowed, strict=True)
        slopes = np.hstack([np.hstack(own[:, held] * a[:, None]) for own, a in pairs]).T
        norms = np.linalg.norm(slopes, axis=0) + _NOTHING
        for _ in range(3):  # of Gauss–Newton
            tried[held] -= (
                np.linalg.pinv(slopes / norms) @ np.hstack([*map(np.ravel, misses())]) / norms
            )
    is_driven = np.zeros(len(held))
    for block, own in zip(linear.blocks, misses(), strict=True):
        is_driven += block.cotangent[~(np.linalg.norm(own, axis=1) <= 1)].any(axis=(0, 1, 3))
    left = held & (pooled(system.experiment.family, is_driven) == 0)
    # One that is driven may drive the rest, once it moves.
    return held if np.array_equal(left, held) else _may_stay(linear, left, constants)


def _coupled_sizes(linear: Linearisation, expected: np.ndarray) -> np.ndarray:
    """The least size at which each field would count in an equation beside the others."""
    found = np.full(len(expected), np.inf)
    for block in linear.blocks:
        gains = rms(linear.gains(block.sample, block.cotangent))
        others = (gains * linear.sizes) @ (1 - np.eye(len(expected)))
        found = np.minimum(found, np.where(gains * others > 0, others / gains, np.inf).min(axis=0))
    return np.where(np.isfinite(found), found * expected, 0.0)
