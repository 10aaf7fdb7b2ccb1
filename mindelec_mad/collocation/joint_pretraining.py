"""Pre-training by Levenberg–Marquardt: the weights and every task's z in one system."""

import dataclasses
import time

import numpy as np

from ..cells.layout import LATENTS
from ..experiment.choice import for_pretraining
from ..experiment.nearest import standardised
from ..optim import loop
from ..optim.records import Run, Watch
from ..runtime.history import FIRST_LOSS
from ..runtime.progress import progress_bar
from ..runtime.seeding import generator
from .autoscaling import Autoscaling
from .descent import Iterate, advance
from .settings import SETTINGS
from .starts import PLAIN
from .system import System


def pretrain_jointly(system: System, autoscaling: Autoscaling | None, watch: Watch) -> Run:
    """Every task starts as autoscaling's solution, which keeps them all on its branch."""
    config = system.experiment.config
    state, history = (
        _start(system, autoscaling),
        np.empty((0, FIRST_LOSS + len(system.experiment.terms))),
    )
    seconds = 0.0
    if stored := watch.checkpoint.load():
        state, history, seconds = (
            Iterate.from_arrays(stored),
            stored["history"],
            float(stored["seconds"]),
        )
    watch.report(history)
    columns = system.columns(system.layout.size)
    steps = for_pretraining(config, system.experiment.size).steps or config.least_squares.pretrain
    density = SETTINGS.pretraining.rows / sum(
        r.count(1.0) * len(r.term.program.results) for r in system.regions
    )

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
                watch.report(history[-1:])
                if time.monotonic() - saved > loop.SAVE_SECONDS:
                    save()
                    saved = time.monotonic()
                bar.update()
    except KeyboardInterrupt:
        save()
        raise
    return Run(state.vector.astype(np.float32), history)


def _is_done(state: Iterate) -> bool:
    return (
        state.lags(SETTINGS.pretraining.pace)
        or min(state.misfits, default=1.0) < SETTINGS.pretraining.good_enough
    )


def _start(system: System, autoscaling: Autoscaling | None) -> Iterate:
    experiment = system.experiment
    weights = system.layout.initial(experiment.config.seed)
    if autoscaling:
        solved = experiment.layout(1).split(autoscaling.vector)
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
    state = Iterate.at(system, system.layout.join(weights))
    return dataclasses.replace(
        state,
        share=SETTINGS.marching.first_share if autoscaling and autoscaling.has_marched else 1.0,
    )
