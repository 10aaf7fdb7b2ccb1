"""Levenberg–Marquardt steps on fresh points, under a horizon that grows."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cells.columns import Columns
from ..runtime import Arrays
from .linearisation import Linearisation
from .settings import SETTINGS, Pace
from .step import damped_step
from .system import System

_MARCHING = SETTINGS.marching


@dataclass(frozen=True)
class Iterate:
    """All that the next step depends on, apart from its random points."""

    vector: np.ndarray  # float64
    sizes: np.ndarray  # the root mean square of each of the network's outputs
    damping: float = SETTINGS.damping.first
    share: float = 1.0  # the horizon, as a share of the time span; 1 where there is no march
    stride: float = _MARCHING.first_share
    waited: int = 0  # steps at this horizon
    overruns: int = 0  # how often in a row it has moved on from a part that was far from solved
    # Before each step on the whole domain: the worst residual relative to its terms, and the norm
    # of all rows. Either may stand still while the other shows progress.
    misfits: tuple[float, ...] = ()
    norms: tuple[float, ...] = ()
    losses: tuple[float, ...] = ()  # each term's mean square before the last step

    @classmethod
    def at(cls, system: System, vector: np.ndarray) -> "Iterate":
        """The state of a trained network, whose outputs are near one in size."""
        vector = vector.astype(float)
        return cls(
            vector,
            np.maximum(
                system.survey.sizes(system.survey.outputs(vector)), SETTINGS.rows.least_size
            ),
        )

    def has_stalled(self, steps: int, gain: float) -> bool:
        """Whether the last `steps` steps have gained less than the factor `gain`."""
        if len(self.misfits) < steps + 3:
            return False
        return all(
            np.median(record[-steps - 3 : -steps]) < gain * np.median(record[-3:])
            for record in (self.misfits, self.norms)
        )

    def lags(self, pace: Pace) -> bool:
        return self.has_stalled(pace.steps, pace.gain)

    @property
    def is_lost(self) -> bool:
        """Whether the horizon has run away from the solution."""
        return self.overruns >= _MARCHING.overruns

    def afresh(self) -> "Iterate":
        """With no record of progress."""
        return dataclasses.replace(self, misfits=(), norms=())

    def arrays(self) -> Arrays:
        return {name: np.array(value) for name, value in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Iterate":
        values: dict[str, Any] = {f.name: arrays[f.name].tolist() for f in dataclasses.fields(cls)}
        values |= {name: tuple(values[name]) for name in ("misfits", "norms", "losses")}
        values |= {name: arrays[name] for name in ("vector", "sizes")}
        return cls(**values)


def advance(
    system: System,
    state: Iterate,
    columns: Columns,
    density: float,
    rng: np.random.Generator,
    *,
    softens: bool = False,
    pool: int = SETTINGS.rows.pool,
) -> Iterate:
    """One step on fresh points. `density` multiplies their usual number."""
    samples = system.draw(state.vector, rng, density, state.share, pool)
    linear = Linearisation(system, state.vector, state.sizes, samples, columns, softens=softens)
    return stepped(linear, state)


def stepped(linear: Linearisation, state: Iterate) -> Iterate:
    """The state after one damped step from its linearisation."""
    system = linear.system
    step = damped_step(linear.equations, linear.rows, linear.rows_after, state.damping)
    vector = state.vector if step.change is None else state.vector + linear.change(step.change)
    outputs = system.survey.outputs(vector)[:, system.survey.is_within(state.share)]
    state = dataclasses.replace(
        state,
        vector=vector,
        sizes=np.maximum(system.survey.sizes(outputs), SETTINGS.rows.shrinking * state.sizes),
        damping=step.damping,
        losses=tuple(linear.losses()),
    )
    if state.share < 1:
        return _moved_on(state, linear.misfit(step.residuals))
    misfit, norm = linear.misfit(linear.rows), float(np.sqrt(np.sum(linear.rows**2)))
    return dataclasses.replace(state, misfits=(*state.misfits, misfit), norms=(*state.norms, norm))


def _moved_on(state: Iterate, misfit: float) -> Iterate:
    """The horizon takes longer strides where the steps keep up with it."""
    waited, is_unsolved = state.waited + 1, misfit > _MARCHING.unsolved
    patience = _MARCHING.patience_if_unsolved if is_unsolved else _MARCHING.patience
    if misfit > _MARCHING.solved and waited < patience:
        return dataclasses.replace(state, waited=waited)
    factor = _MARCHING.longer if waited <= 2 else _MARCHING.shorter if waited > 4 else 1
    stride = float(np.clip(state.stride * factor, *_MARCHING.strides))
    return dataclasses.replace(
        state,
        share=min(state.share + stride, 1.0),
        stride=stride,
        waited=0,
        overruns=state.overruns + 1 if is_unsolved else 0,
    )


def rms(values: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(values**2, axis=-1))
