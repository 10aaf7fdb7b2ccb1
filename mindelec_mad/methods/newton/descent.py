"""Levenberg–Marquardt steps on fresh points, under a horizon that grows."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...cells.columns import Columns
from ...optim.gauss_newton import FIRST_DAMPING, damped_step
from ...problems.linearisation import Linearisation
from ...problems.system import System
from ...runtime import Arrays

FIRST_SHARE = 0.05
_SOLVED_SO_FAR = 3e-3  # the misfit at which the horizon moves on
_UNSOLVED = 0.03  # a misfit that is far from that
_PATIENCE = 6  # steps, after which it moves on anyway
_SHRINKING = 0.9  # an output's size falls no faster, or a poor start would freeze it


@dataclass(frozen=True)
class State:
    """All that the next step depends on, apart from its random points."""

    vector: np.ndarray  # float64
    sizes: np.ndarray  # the root mean square of each of the network's outputs
    damping: float = FIRST_DAMPING
    share: float = 1.0  # of the marching axis, up to the horizon
    stride: float = FIRST_SHARE
    waited: int = 0  # steps at this horizon
    overruns: int = 0  # how often in a row it has moved on from a part that was far from solved
    # Before each step on the whole domain: the worst residual relative to its terms, and the norm
    # of all rows. Either may stand still while the other shows progress.
    misfits: tuple[float, ...] = ()
    norms: tuple[float, ...] = ()
    losses: tuple[float, ...] = ()  # each term's mean square before the last step

    @classmethod
    def at(cls, system: System, vector: np.ndarray) -> "State":
        """The state of a trained network, whose outputs are near one in size."""
        vector = vector.astype(float)
        return cls(vector, np.maximum(system.survey.sizes(system.survey.outputs(vector)), 1e-3))

    def has_stalled(self, steps: int, gain: float) -> bool:
        """Whether the last `steps` steps have gained less than the factor `gain`."""
        if len(self.misfits) < steps + 3:
            return False
        return all(
            np.median(record[-steps - 3 : -steps]) < gain * np.median(record[-3:])
            for record in (self.misfits, self.norms)
        )

    @property
    def is_lost(self) -> bool:
        """Whether the horizon has run away from the solution."""
        return self.overruns >= 3

    def afresh(self) -> "State":
        """With no record of progress."""
        return dataclasses.replace(self, misfits=(), norms=())

    def arrays(self) -> Arrays:
        return {name: np.array(value) for name, value in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "State":
        values: dict[str, Any] = {f.name: arrays[f.name].tolist() for f in dataclasses.fields(cls)}
        values |= {name: tuple(values[name]) for name in ("misfits", "norms", "losses")}
        values |= {name: arrays[name] for name in ("vector", "sizes")}
        return cls(**values)


def advance(
    system: System,
    state: State,
    columns: Columns,
    density: float,
    rng: np.random.Generator,
    *,
    softens: bool = False,
    pool: int = 3,
) -> State:
    """One step. `density` multiplies the usual number of points."""
    samples = system.draw(state.vector, rng, density, state.share, pool)
    linear = Linearisation(system, state.vector, state.sizes, samples, columns, softens=softens)
    step = damped_step(linear.equations, linear.rows, linear.rows_after, state.damping)
    vector = state.vector if step.change is None else state.vector + linear.change(step.change)
    outputs = system.survey.outputs(vector)[:, system.survey.is_within(state.share)]
    state = dataclasses.replace(
        state,
        vector=vector,
        sizes=np.maximum(system.survey.sizes(outputs), _SHRINKING * state.sizes),
        damping=step.damping,
        losses=tuple(linear.losses()),
    )
    if state.share < 1:
        return _moved_on(state, linear.misfit(step.residuals))
    misfit, norm = linear.misfit(linear.rows), float(np.sqrt(np.sum(linear.rows**2)))
    return dataclasses.replace(state, misfits=(*state.misfits, misfit), norms=(*state.norms, norm))


def _moved_on(state: State, misfit: float) -> State:
    """The horizon takes longer strides where the steps keep up with it."""
    waited = state.waited + 1
    if misfit > _SOLVED_SO_FAR and waited < _PATIENCE:
        return dataclasses.replace(state, waited=waited)
    stride = float(
        np.clip(state.stride * (1.5 if waited <= 2 else 0.8 if waited > 4 else 1), 0.04, 0.15)
    )
    return dataclasses.replace(
        state,
        share=min(state.share + stride, 1.0),
        stride=stride,
        waited=0,
        overruns=state.overruns + 1 if misfit > _UNSOLVED else 0,
    )


def rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(values**2, axis=-1))
