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
from .amplitudes import amplitudes_of
from .descent import Iterate
from .diagnostics import Diagnosis, branch_jump, broken_share, diagnose
from .effort import efforts
from .growth import grown_errors, is_unstable
from .linearisation import Linearisation
from .samples import Sample
from .settings import SETTINGS
from .survey import Survey
from .system import System
from .trivial import has_second_solution
from .validation_points import ValidationPoints

_ESTIMATION = SETTINGS.estimation


@dataclass(frozen=True)
class Estimate:
    direction: np.ndarray  # the error field is the fields' derivative along this
    fields: np.ndarray  # [outputs, points], at the system's survey points
    errors: np.ndarray  # the error field's root mean square, by output
    amplitudes: np.ndarray  # that of the fields, less any offset
    explained: float  # the share of the residual that the step accounts for
    diagnosis: Diagnosis
    survey: Survey
    # By output: the root mean square about the mean, and whether the field is zero.
    variations: np.ndarray | None = None
    is_zero: np.ndarray | bool = False
    resistance: float = np.inf  # of the change of the fields that the constraints resist least
    damping: float = 0.0  # that its step needed, so as to fit no noise

    def by_output(self, fields: np.ndarray) -> np.ndarray:
        """The relative L2 errors, for the same fields with another offset."""
        sizes = self.survey.sizes(fields)
        return _ratios(self.errors, np.where(self.is_zero, np.fmax(sizes, self.amplitudes), sizes))

    def relative_to(self, fields: np.ndarray) -> float:
        """The mean of those."""
        return float(self.by_output(fields).mean())

    @property
    def error_without_offset(self) -> float:
        """The worst output's relative error, which an offset such as 300 K does not excuse."""
        return float(_ratios(self.errors, self.amplitudes).max())

    @property
    def error_over_variation(self) -> float:
        """The same, relative to the fields' variation about their means, where they have any."""
        sizes = self.amplitudes if self.variations is None else self.variations
        return float(_ratios(self.errors, sizes).max())


@np.errstate(all="ignore")
def assess(
    system: System,
    state: Iterate,
    level: int,
    key: Key,
    *,
    is_robust: bool = False,
    share: float = 1.0,
) -> Estimate:
    """The estimate at one of the `efforts`, or at the most if that leaves much unexplained.

    The steps down-weight the largest rows, and the plain estimate does not. At a kink it therefore
    leads towards another field that is about as wrong, and the two errors partly cancel. A robust
    estimate is then made again on the same points, down-weighted too, and the larger one counts.
    Where errors grow, a damped one is also made again, on more points. `share` multiplies their
    number.
    """
    levels = efforts(system)
    for effort in dict.fromkeys([levels[level], levels[-1]]):
        density = share * effort.density
        found = estimate(system, state, effort.columns, density, generator(*key))
        if not found.explained < _ESTIMATION.well_explained:
            break
    is_blind = is_robust and found.damping > _ESTIMATION.blinding
    if is_blind and is_unstable(system, state.vector, SETTINGS.growth.mild):
        density *= _ESTIMATION.denser
        found = estimate(system, state, effort.columns, density, generator(*key))
    is_at_a_kink = (
        found.diagnosis.residual_peak is not None and found.explained < _ESTIMATION.all_explained
    )
    if is_robust and is_at_a_kink and not found.diagnosis.is_ill_posed:
        rng = generator(*key)
        second = estimate(system, state, effort.columns, density, rng, softens=True)
        if found.error_without_offset < second.error_without_offset < np.inf:
            return _enlarged(found, second)
    return found


def _enlarged(plain: Estimate, softened: Estimate) -> Estimate:
    """To the softened one, whose worst output has the larger error.

    Its step can all but miss another output's error. The plain one then gives the error's shape.
    """
    if np.any(_ESTIMATION.overlooked * softened.errors < plain.errors):
        factor = softened.error_without_offset / plain.error_without_offset
        errors = np.fmax(plain.errors, softened.errors)
        return replace(plain, direction=factor * plain.direction, errors=errors)
    return replace(plain, direction=softened.direction, errors=softened.errors)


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
    linear: Linearisation,
    others: Sequence[Sample],
    rng: np.random.Generator,
    least_explained: float = _ESTIMATION.least_explained,
) -> Estimate:
    """From a linearisation on points that no step has seen, and `others` to judge its step on."""
    system, vector, survey = linear.system, linear.vector, linear.system.survey
    validation, equations = ValidationPoints(linear, others), linear.equations
    equations.factorise(equations.dampings[0])
    loosest = validation.loosest_mode(rng)
    diagnosis = diagnose(linear, linear.rows - equations.times(equations.fit(linear.rows)), loosest)
    direction, explained = _correction(linear, validation, least_explained)
    damping = equations.damping
    if diagnosis.residual_peak is not None and explained < _ESTIMATION.singular_below:
        direction *= _ESTIMATION.singular_factor

    fields = survey.fields(vector)
    errors = survey.sizes(survey.field_change(vector, system.slopes(vector, direction, survey)[0]))
    amplitudes = amplitudes_of(linear, fields, errors)
    if amplitudes.is_trivial:  # it has a solution, whatever is left of the residual
        has_second = not diagnosis.missing and has_second_solution(system, rng)
        diagnosis = replace(
            diagnosis, conflict=False, irreducible_misfit=0.0, has_second_solution=has_second
        )
    has_branches = not (system.is_linear or amplitudes.is_trivial)
    least = max(diagnosis.irreducible_misfit, branch_jump(linear) if has_branches else 0.0)
    if _may_miss_a_region(linear, explained) and not amplitudes.is_flat.any():
        share = broken_share(linear)
        least = max(least, share if share > SETTINGS.rows.weakest else 0.0)
    if 0 < (found := _ratios(errors, amplitudes.sizes).mean()) < least:
        direction, errors = direction * (least / found), errors * (least / found)
    if not diagnosis.missing and (grown := grown_errors(linear, amplitudes.sizes)) is not None:
        # Against the true field, which holds the error too, no error is much larger than one.
        grown = amplitudes.sizes / np.hypot(1, amplitudes.sizes / grown)
        before, after = (_ratios(own, amplitudes.sizes).max() for own in (errors, grown))
        is_lost = system.is_linear and after > SETTINGS.search.lost
        if after > SETTINGS.growth.hidden * before or is_lost:
            diagnosis = replace(diagnosis, has_growth=True)
        if 0 < before < after:
            direction, errors = direction * (after / before), np.fmax(errors, grown)
    sizes, variations, is_zero = amplitudes.sizes, amplitudes.variations, amplitudes.is_zero
    return Estimate(
        direction,
        fields,
        errors,
        sizes,
        explained,
        diagnosis,
        survey,
        variations,
        is_zero,
        loosest.resistance,
        damping,
    )


def _correction(
    linear: Linearisation, validation: ValidationPoints, least_explained: float
) -> tuple[np.ndarray, float]:
    """The least damped step that fits no noise, enlarged for the residual that it leaves."""
    equations = linear.equations
    for damping in equations.dampings[:: 2 if linear.system.is_light else 1]:
        if damping > equations.damping:
            equations.factorise(damping)
        step = equations.fit(linear.rows)
        if (left := validation.left_by(linear.change(step))) < _ESTIMATION.overfit:
            break
    if not linear.rows.any():
        return linear.change(step), 1.0
    explained = float(np.linalg.norm(equations.times(step)) / np.linalg.norm(linear.rows))
    excess = 1.0
    if linear.moves_block:
        # It has few rows for its columns, and may miss a narrow source, so the other points judge.
        explained, excess = max(1 - left, 0.0), max(validation.excess, 1.0)
    # The rest of the residual is taken to cause as much error for its size.
    factor = excess / max(explained, least_explained)
    return linear.change(step) * factor, explained


def _may_miss_a_region(linear: Linearisation, explained: float) -> bool:
    """A network's step can remove most of the residual, and leave that beside a stiff region.

    Otherwise a large residual that a good step leaves is a ripple, and costs the field little.
    """
    may_hide = linear.system.is_linear and not linear.moves_block
    return explained < _ESTIMATION.unexplained or (
        may_hide and any(block.has_contrast for block in linear.blocks)
    )


def _ratios(errors: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.nan_to_num(errors / (sizes + np.finfo(float).tiny), nan=np.inf, posinf=np.inf)
