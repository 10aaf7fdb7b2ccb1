"""Whether a problem that nothing drives has another solution beside the trivial one.

A network that has shrunk to zero cannot tell: its hidden weights no longer move the fields.
"""

import numpy as np

from .descent import Iterate, advance
from .effort import efforts
from .linearisation import Linearisation
from .settings import SETTINGS
from .starts import PLAIN, fresh
from .system import System
from .validation_points import ValidationPoints

_TRIVIAL = SETTINGS.trivial


def has_second_solution(system: System, rng: np.random.Generator) -> bool:
    """By a free mode, or for a nonlinear problem by a few solves that start far from zero."""
    if system.marching_axis is not None:
        return False  # its start decides it
    system, start = fresh(system, PLAIN, rng)
    effort, vector = efforts(system)[-1], start.vector.copy()
    system.layout.split(vector)["last"] *= _TRIVIAL.faint
    sizes = system.survey.spreads(system.survey.outputs(vector))
    samples = system.draw(None, rng, effort.density)
    linear = Linearisation(system, vector, sizes, samples, effort.columns)
    linear.equations.factorise(SETTINGS.damping.least)
    others = system.draw(None, rng, effort.density / 2)
    if ValidationPoints(linear, others).loosest_mode(rng).is_free:
        return True
    size = 0.0 if system.is_linear else _nonlinear_size(linear)
    return any(_finds_one(system, start, size * k, rng) for k in _TRIVIAL.starts if size)


def _nonlinear_size(linear: Linearisation) -> float:
    """The least constant output that changes a linearised residual by half, or zero."""
    for size in np.geomspace(*_TRIVIAL.sizes):
        for block in linear.blocks:
            values = np.zeros(block.cotangent.shape[1:])
            values[block.sample.plain] = size
            slopes = block.sample.cotangent(block.sample.replay(values))
            change, before = (
                linear.gains(block.sample, own).sum(axis=(1, 2))
                for own in (np.nan_to_num(slopes - block.cotangent), block.cotangent)
            )
            if np.any(change > before / 2):
                return float(size)
    return 0.0


def _finds_one(system: System, start: Iterate, level: float, rng: np.random.Generator) -> bool:
    vector, (effort, *_) = start.vector.copy(), efforts(system)
    system.layout.split(vector)["last"] *= abs(level)
    system.biases(vector)[:] += level
    state = Iterate(vector, np.full(len(start.sizes), abs(level)))
    for _ in range(_TRIVIAL.steps):
        state = advance(system, state, effort.columns, effort.density / 2, rng)
        if np.abs(system.survey.outputs(state.vector)).max() < _TRIVIAL.gone * abs(level):
            return False
        if state.misfits[-1] < _TRIVIAL.solved:
            return True
    return False
