"""Two or three digits in a few small steps, for tasks that come by the thousand.

Every step is on fresh points, so its own size tells how far the start was from the solution.
Once that is small, the same linearisation gives the error estimate.
"""

import numpy as np

from ...optim.gauss_newton import damped_step
from ...problems.linearisation import Linearisation
from ...problems.system import System
from .descent import State
from .estimate import estimate_from
from .tuner import Attempt

LEAST_GOAL = 4e-4  # below this, so few points make slower progress than the usual number
_DENSITY, _MOST_COLUMNS = 0.1, 700
_FIRST_DAMPING = 3e-6
_MOST_STEPS = 10
_SEARCH_DENSITY, _LEAST_SPREAD = 0.4, 10.0  # the second is an effective number of points
_PROMISING = 0.7  # of the goal: a damped step is shorter than the error
_EXPLAINED = 0.7  # an estimate on few points counts only where it accounts for the residual


@np.errstate(all="ignore")
def sprint(
    system: System, start: np.ndarray, goal: float, budget: int, rng: np.random.Generator
) -> Attempt | None:
    """A solution with an estimate under `goal`, or None where this way does not lead to one."""
    state, columns, survey = State.at(system, start), system.columns(_MOST_COLUMNS), system.survey
    vector, damping = state.vector, _FIRST_DAMPING
    for steps in range(min(_MOST_STEPS, budget) + 1):
        # At first the residual is everywhere. Later it gathers, and is worth a search.
        samples = system.draw(vector if steps > 1 else None, rng, _DENSITY * (1 + steps // 4))
        linear = Linearisation(system, vector, state.sizes, samples, columns)
        linear.equations.factorise(damping)
        fields, change = survey.fields(vector), linear.change(linear.equations.fit(linear.rows))
        moved = fields - survey.fields(vector - 1e-3 * change)
        if np.mean(survey.sizes(moved) / survey.sizes(fields)) < 1e-3 * _PROMISING * goal:
            found = estimate_from(linear, system.draw(None, rng, _DENSITY / 2), rng)
            is_sound = found.explained > _EXPLAINED and not found.symptoms.is_ill_posed
            if is_sound and found.strict <= goal:
                return Attempt(system, State(vector, state.sizes), lambda: found)  # noqa: B023
        step = damped_step(linear.equations, linear.rows, linear.rows_after, damping)
        if step.change is None:
            break
        vector, damping = vector + linear.change(step.change), step.damping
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
            sample = region.sample(system.tasks, region.count(_SEARCH_DENSITY), rng, None)
            squares = system.replay(vector, sample).residuals ** 2 * sample.measure
            counts += list(squares.sum(axis=1) ** 2 / np.sum(squares**2, axis=1))
    return all(count >= _LEAST_SPREAD for count in counts)
