"""The error of a solution, estimated without a reference.

The error e satisfies the linearised equations  L e = r.  One more Gauss–Newton step, on fresh
points and with next to no damping, solves them as far as the weights can. The change that it
would make to the fields is the estimate. It is then enlarged for what the step cannot explain.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..cells.columns import Columns
from ..optim.records import Key
from ..runtime.seeding import generator
from .descent import Iterate
from .diagnostics import Diagnosis, branch_jump, diagnose
from .effort import efforts
from .linearisation import Linearisation
from .samples import Sample
from .settings import SETTINGS
from .survey import Survey
from .system import System
from .validation_points import ValidationPoints, slope_along

_ESTIMATION = SETTINGS.estimation


@dataclass(frozen=True)
class Estimate:
    direction: np.ndarray  # the error field is the fields' derivative along this
    fields: np.ndarray  # [outputs, points], at the system's survey points
    errors: np.ndarray  # the error field's root mean square, by output
    amplitudes: np.ndarray  # that of the fields, less their value where the network gives zero
    explained: float  # the share of the residual that the step accounts for
    diagnosis: Diagnosis
    survey: Survey

    def relative_to(self, fields: np.ndarray) -> float:
        """The mean relative L2 error, for the same fields with another offset."""
        sizes = self.survey.sizes(fields)
        return _mean_ratio(
            self.errors,
            np.where(sizes > _ESTIMATION.zero * self.amplitudes, sizes, self.amplitudes),
        )

    @property
    def error_without_offset(self) -> float:
        """The relative error that an offset, such as 300 K, does not excuse."""
        return _mean_ratio(self.errors, self.amplitudes)

    @property
    def error_over_variation(self) -> float:
        """Relative to the fields' variation about their means, where they have any."""
        least = _ESTIMATION.least_variation * self.amplitudes
        return _mean_ratio(
            self.errors, np.clip(self.survey.spreads(self.fields), least, self.amplitudes)
        )


@np.errstate(all="ignore")
def assess(
    system: System, state: Iterate, level: int, key: Key, *, is_robust: bool = False
) -> Estimate:
    """The estimate at one of the `efforts`, or at the most if that leaves much unexplained.

    The steps down-weight the largest rows, and the plain estimate does not. At a kink it therefore
    leads towards another field that is about as wrong, and the two errors partly cancel. A robust
    estimate is then made again on the same points, down-weighted too, and the larger one counts.
    """
    levels = efforts(system)
    for effort in dict.fromkeys([levels[level], levels[-1]]):
        found = estimate(system, state, effort.columns, effort.density, generator(*key))
        if not found.explained < _ESTIMATION.well_explained:
            break
    is_at_a_kink = (
        found.diagnosis.residual_peak is not None and found.explained < _ESTIMATION.all_explained
    )
    if is_robust and is_at_a_kink and not found.diagnosis.is_ill_posed:
        rng = generator(*key)
        second = estimate(system, state, effort.columns, effort.density, rng, softens=True)
        if found.error_without_offset < second.error_without_offset < np.inf:
            return replace(found, direction=second.direction, errors=second.errors)
    return found


def estimate(
    system: System,
    state: Iterate,
    columns: Columns,
    density: float,
    rng: np.random.Generator,
    *,
    softens: bool = False,
) -> Estimate:
    samples = system.draw(state.vector, rng, density, pool=_ESTIMATION.pool)
    linear = Linearisation(system, state.vector, state.sizes, samples, columns, softens=softens)
    return estimate_from(linear, system.draw(state.vector, rng, density / 2), rng)


def estimate_from(
    linear: Linearisation, others: Sequence[Sample], rng: np.random.Generator
) -> Estimate:
    """From a linearisation on points that no step has seen, and `others` to judge its step on."""
    system, vector, survey = linear.system, linear.vector, linear.system.survey
    validation, equations = ValidationPoints(linear, others), linear.equations
    equations.factorise(SETTINGS.damping.least)
    diagnosis = diagnose(
        linear,
        linear.rows - equations.times(equations.fit(linear.rows)),
        validation.loosest_mode(rng),
    )
    for damping in _ESTIMATION.dampings[:: 2 if system.is_light else 1]:
        if damping > equations.damping:
            equations.factorise(damping)
        step = equations.fit(linear.rows)
        if validation.left_by(linear.change(step)) < _ESTIMATION.overfit:
            break
    fitted = equations.times(step)
    explained = (
        float(np.linalg.norm(fitted) / np.linalg.norm(linear.rows)) if linear.rows.any() else 1.0
    )
    # The rest of the residual is taken to cause as much error for its size.
    direction = linear.change(step) / max(explained, _ESTIMATION.least_explained)
    if diagnosis.residual_peak is not None and explained < _ESTIMATION.singular_below:
        direction *= _ESTIMATION.singular_factor

    fields = survey.fields(vector)
    errors = survey.sizes(slope_along(survey.fields, vector, direction))
    amplitudes = _amplitudes(linear, fields)
    least = max(diagnosis.irreducible_misfit, 0.0 if system.is_linear else branch_jump(linear))
    if 0 < (found := _mean_ratio(errors, amplitudes)) < least:
        direction, errors = direction * (least / found), errors * (least / found)
    return Estimate(direction, fields, errors, amplitudes, explained, diagnosis, survey)


def _amplitudes(linear: Linearisation, fields: np.ndarray) -> np.ndarray:
    """A field that stays at its level has no size of its own, and takes the one expected of it."""
    system, flat, rms = linear.system, linear.vector.copy(), linear.system.survey.sizes
    weights = system.layout.split(flat)
    weights["last"][:], weights["last_bias"][:] = 0, 0
    levels = system.survey.fields(flat)
    raised = flat.copy()
    system.layout.split(raised)["last_bias"][:] = 1
    expected = rms(system.survey.fields(raised) - levels)
    amplitudes = np.fmin(rms(fields - levels), rms(fields))
    if not (is_small := amplitudes <= _ESTIMATION.zero * expected).any():
        return amplitudes
    is_undriven = all(
        np.all(
            np.abs(system.replay(flat, block.sample).residuals)
            <= 1e-12 * block.smooth_sizes.sum(axis=1)
        )
        for block in linear.blocks
    )
    # Small is not yet zero: nothing may drive the problem, or another field must be as expected.
    has_measure = system.experiment.scales is not None and np.any(
        amplitudes > _ESTIMATION.as_expected * expected
    )
    return np.where(is_small & (is_undriven or has_measure), expected, amplitudes)


def _mean_ratio(errors: np.ndarray, sizes: np.ndarray) -> float:
    return float(
        np.nan_to_num(np.mean(errors / (sizes + np.finfo(float).tiny)), nan=np.inf, posinf=np.inf)
    )
