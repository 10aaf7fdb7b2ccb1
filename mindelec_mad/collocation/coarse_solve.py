"""Two or three digits in a few small steps, for tasks that come by the thousand.

Every step is on fresh points, so its own size tells how far the start was from the solution.
Once that is small, the same linearisation gives the error estimate.
"""

import dataclasses

import numpy as np

from .attempt import Attempt
from .descent import Iterate, stepped
from .estimate import estimate_from
from .linearisation import Linearisation
from .settings import SETTINGS
from .system import System

_COARSE = SETTINGS.coarse


@np.errstate(all="ignore")
def coarse_solve(
    system: System, start: np.ndarray, goal: float, budget: int, rng: np.random.Generator
) -> Attempt | None:
    """A solution with an estimate under `goal`, or None where this way does not lead to one."""
    columns, survey = system.columns(_COARSE.columns), system.survey
    state = dataclasses.replace(Iterate.at(system, start), damping=_COARSE.first_damping)
    fields = survey.fields(state.vector)
    for steps in range(min(_COARSE.steps, budget) + 1):
        # At first the residual is everywhere. Later it gathers, and is worth a search.
        density = _COARSE.density * (1 + steps // 4)
        samples = system.draw(state.vector if steps > 1 else None, rng, density)
        linear = Linearisation(system, state.vector, state.sizes, samples, columns)
        after = stepped(linear, state)
        before, fields = fields, survey.fields(after.vector)
        if np.mean(survey.sizes(fields - before) / survey.sizes(before)) < _COARSE.promising * goal:
            found = estimate_from(linear, system.draw(None, rng, _COARSE.density / 2), rng)
            attempt = Attempt(system, state, lambda: found)  # noqa: B023
            # On few points, an estimate counts only where it accounts for the residual.
            if found.explained > SETTINGS.estimation.well_explained and attempt.meets(goal):
                return attempt
        if after.vector is state.vector:  # no damping lowered the loss
            break
        state = after
    return None


@np.errstate(all="ignore")
def is_spread(system: System, vector: np.ndarray, rng: np.random.Generator) -> bool:
    """Whether the residual is spread widely enough for an estimate on few points to be trusted.

    In a thin front or at a jump in the data it is not: few points miss it, and more have it all
    in a handful.
    """
    counts = []
    for region in system.regions:
        if region.dimension:
            sample = region.sample(system.tasks, region.count(_COARSE.search_density), rng, None)
            squares = system.replay(vector, sample).residuals ** 2 * sample.measure
            counts += list(squares.sum(axis=1) ** 2 / np.sum(squares**2, axis=1))
    return all(count >= _COARSE.least_spread for count in counts)
