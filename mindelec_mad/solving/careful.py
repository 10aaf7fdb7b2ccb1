"""The tuner for results whose error is reported to the user."""

import dataclasses

import numpy as np

from ..methods.newton.descent import State
from ..methods.newton.effort import efforts
from ..methods.newton.estimate import Estimate, estimate_from
from ..methods.newton.tuner import Tuner
from ..problems.linearisation import Linearisation
from ..problems.system import System

_WEIGHTS_MATTER = 0.95  # a step that removes more of the residual is the same for any weights
_POOL = 12  # as for the first estimate, so that both have the same points


class CarefulTuner(Tuner):
    """Estimates the error twice where the residual gathers, and believes the larger one.

    The steps hold back the largest rows, and the usual estimate does not. At a kink it therefore
    leads towards another field that is about as wrong, and the two errors partly cancel. The second
    estimate holds those rows back too.
    """

    _latest: Estimate | None = None

    def judge(self, system: System, state: State, level: int = -1) -> Estimate:
        found = super().judge(system, state, level)
        # The base class may have called this method again, with more weights.
        if found is not self._latest and _is_rough(found):
            second = self._softened(system, state, level)
            if found.over_rise < second.over_rise < np.inf:
                found = dataclasses.replace(found, direction=second.direction, errors=second.errors)
        self._latest = found
        return found

    @np.errstate(all="ignore")
    def _softened(self, system: System, state: State, level: int) -> Estimate:
        effort, rng = efforts(system)[level], self._rng("estimate")
        samples = system.draw(state.vector, rng, effort.density, pool=_POOL)
        linear = Linearisation(
            system, state.vector, state.sizes, samples, effort.columns, softens=True
        )
        return estimate_from(linear, system.draw(state.vector, rng, effort.density / 2), rng)


def _is_rough(found: Estimate) -> bool:
    symptoms = found.symptoms
    is_gathered = symptoms.spot is not None and found.explained < _WEIGHTS_MATTER
    return is_gathered and not symptoms.is_ill_posed
