"""The error of a solution, estimated without a reference.

The error e satisfies the linearised equations  L e = r.  One more Gauss–Newton step, on fresh
points and with next to no damping, solves them as far as the weights can. The change that it
would make to the fields is the estimate. It is then enlarged for what the step cannot explain.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...cells.columns import Columns
from ...losses.samples import Sample
from ...optim.gauss_newton import LEAST_DAMPING
from ...problems.linearisation import Linearisation
from ...problems.system import Survey, System
from .descent import State
from .symptoms import Symptoms, breach, examine
from .witness import Witness, slope_along

_DAMPINGS = (LEAST_DAMPING, 1e-9, 1e-6, 1e-4, 1e-2)
_OVERFIT = 1.1  # a step that leaves more of the residual on other points has fitted noise
_LEAST_EXPLAINED, _ROUGH = 0.1, 0.9
_WIDE_POOL = 12  # far more points are searched than for a step, so that a narrow source is found
_ZERO = 1e-7  # of the size that an output was expected to have


@dataclass(frozen=True)
class Estimate:
    direction: np.ndarray  # the error field is the fields' derivative along this
    fields: np.ndarray  # [outputs, points], at the system's survey points
    errors: np.ndarray  # the error field's root mean square, by output
    rises: np.ndarray  # that of the fields, less the level that their conditions set
    explained: float  # the share of the residual that the step accounts for
    symptoms: Symptoms
    survey: Survey

    def relative_to(self, fields: np.ndarray) -> float:
        """The mean relative L2 error, for the same fields with another offset."""
        sizes = self.survey.sizes(fields)
        return _mean_ratio(self.errors, np.where(sizes > _ZERO * self.rises, sizes, self.rises))

    @property
    def over_rise(self) -> float:
        """The relative error that an offset, such as 300 K, does not excuse."""
        return _mean_ratio(self.errors, self.rises)

    @property
    def strict(self) -> float:
        """Relative to the fields' variation about their means, where they have any."""
        return _mean_ratio(
            self.errors, np.clip(self.survey.spreads(self.fields), 0.1 * self.rises, self.rises)
        )


def estimate(
    system: System, state: State, columns: Columns, density: float, rng: np.random.Generator
) -> Estimate:
    samples = system.draw(state.vector, rng, density, pool=_WIDE_POOL)
    linear = Linearisation(system, state.vector, state.sizes, samples, columns)
    return estimate_from(linear, system.draw(state.vector, rng, density / 2), rng)


def estimate_from(
    linear: Linearisation, others: Sequence[Sample], rng: np.random.Generator
) -> Estimate:
    """From a linearisation on points that no step has seen, and `others` to judge its step on."""
    system, vector, survey = linear.system, linear.vector, linear.system.survey
    witness, equations = Witness(linear, others), linear.equations
    equations.factorise(LEAST_DAMPING)
    symptoms = examine(
        linear, linear.rows - equations.times(equations.fit(linear.rows)), witness.loosest_mode(rng)
    )
    for damping in _DAMPINGS[::2] if system.is_light else _DAMPINGS:
        if damping > equations.damping:
            equations.factorise(damping)
        step = equations.fit(linear.rows)
        if witness.left_by(linear.change(step)) < _OVERFIT:
            break
    fitted = equations.times(step)
    explained = (
        float(np.linalg.norm(fitted) / np.linalg.norm(linear.rows)) if linear.rows.any() else 1.0
    )
    # The rest of the residual is taken to cause as much error for its size.
    direction = linear.change(step) / max(explained, _LEAST_EXPLAINED)
    if symptoms.spot is not None and explained < _ROUGH:
        direction *= 2  # at a kink or a corner the step finds about half of the error

    fields = survey.fields(vector)
    errors = survey.sizes(slope_along(survey.fields, vector, direction))
    rises = _rises(linear, fields)
    least = max(symptoms.lasting, 0.0 if system.is_linear else breach(linear))
    if 0 < (found := _mean_ratio(errors, rises)) < least:
        direction, errors = direction * (least / found), errors * (least / found)
    return Estimate(direction, fields, errors, rises, explained, symptoms, survey)


def _rises(linear: Linearisation, fields: np.ndarray) -> np.ndarray:
    """A field that stays at its level has no size of its own, and takes the one expected of it."""
    system, flat, rms = linear.system, linear.vector.copy(), linear.system.survey.sizes
    weights = system.layout.split(flat)
    weights["last"][:], weights["last_bias"][:] = 0, 0
    levels = system.survey.fields(flat)
    raised = flat.copy()
    system.layout.split(raised)["last_bias"][:] = 1
    expected = rms(system.survey.fields(raised) - levels)
    rises = np.fmin(rms(fields - levels), rms(fields))
    if not (is_small := rises <= _ZERO * expected).any():
        return rises
    is_undriven = all(
        np.all(
            np.abs(system.replay(flat, block.sample).residuals) <= 1e-12 * block.natural.sum(axis=1)
        )
        for block in linear.blocks
    )
    # Small is not yet zero: nothing may drive the problem, or another field must be as expected.
    has_measure = system.experiment.scales is not None and np.any(rises > 1e-2 * expected)
    return np.where(is_small & (is_undriven or has_measure), expected, rises)


def _mean_ratio(errors: np.ndarray, sizes: np.ndarray) -> float:
    return float(
        np.nan_to_num(np.mean(errors / (sizes + np.finfo(float).tiny)), nan=np.inf, posinf=np.inf)
    )
