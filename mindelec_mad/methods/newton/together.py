"""Pre-training by Levenberg–Marquardt: the weights and every task's z in one system."""

import dataclasses
import time

import numpy as np

from ...cells.layout import LATENTS
from ...problems.system import System
from ...runtime.history import FIRST_LOSS
from ...runtime.progress import progress_bar
from ...runtime.seeding import generator
from .. import loop
from ..nearest import standardised
from ..records import Run, Watch
from .descent import FIRST_SHARE, State, advance
from .pilot import Pilot
from .starts import PLAIN

_ROWS = 3600
_GOOD_ENOUGH = 2e-5  # a misfit that a few steps on one task improve on anyway


def pretrain_together(system: System, pilot: Pilot | None, watch: Watch) -> Run:
    """Every task starts as the pilot's solution, which keeps them all on its branch."""
    config = system.experiment.config
    state, history = _start(system, pilot), np.empty((0, FIRST_LOSS + len(system.experiment.terms)))
    seconds = 0.0
    if stored := watch.checkpoint.load():
        state, history, seconds = (
            State.from_arrays(stored),
            stored["history"],
            float(stored["seconds"]),
        )
    columns, steps = system.columns(system.layout.size), config.least_squares.pretrain
    density = _ROWS / sum(r.count(1.0) * len(r.term.program.results) for r in system.regions)

    def save() -> None:
        watch.checkpoint.save({**state.arrays(), "history": history, "seconds": np.array(seconds)})

    saved = time.monotonic()
    try:
        with progress_bar(watch.label, steps, len(history)) as bar, np.errstate(all="ignore"):
            while len(history) < steps and not _is_done(state):
                began, rng = time.monotonic(), generator(config.seed, "pretrain", len(history))
                after = advance(system, state, columns, density, rng, softens=system.is_linear)
                rows = np.vstack([history, [len(history), seconds, np.nan, *after.losses]])
                state, history, seconds = after, rows, seconds + time.monotonic() - began
                if time.monotonic() - saved > loop.SAVE_SECONDS:
                    save()
                    saved = time.monotonic()
                bar.update()
    except KeyboardInterrupt:
        save()
        raise
    return Run(state.vector.astype(np.float32), history)


def _is_done(state: State) -> bool:
    return state.has_stalled(15, 1.3) or min(state.misfits, default=1.0) < _GOOD_ENOUGH


def _start(system: System, pilot: Pilot | None) -> State:
    experiment = system.experiment
    weights = system.layout.initial(experiment.config.seed)
    if pilot:
        solved = experiment.layout(1).split(pilot.vector)
        weights |= {name: solved[name] for name in solved.keys() - {LATENTS, "latent_map"}}
    else:
        weights["first"] *= PLAIN.sharpness
    # z starts as the principal components of the tasks, so that similar tasks lie close.
    places = standardised(np.array([experiment.describe(task) for task in system.tasks]))
    left, strengths, _ = np.linalg.svd(places, full_matrices=False)
    components = (left * strengths / (strengths[0] or 1.0))[:, : weights[LATENTS].shape[1]]
    weights[LATENTS] *= 0.1
    weights[LATENTS][:, : components.shape[1]] += components * np.sqrt(len(places))
    weights["latent_map"] *= 0.1
    state = State.at(system, system.layout.join(weights))
    return dataclasses.replace(state, share=FIRST_SHARE if pilot and pilot.has_marched else 1.0)
