"""Before pre-training, one typical task is solved roughly to find the family's scales."""

import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..cells.precise import PreciseNetwork
from ..experiment.experiment import Experiment
from ..experiment.nearest import standardised
from ..family.base import Task
from ..losses.scales import Scales
from ..optim import loop
from ..optim.records import Keeper
from ..runtime import Arrays
from ..runtime.progress import progress_bar
from ..runtime.seeding import generator
from .attempt import Attempt, Standing
from .causes import cause_in_words, listed
from .descent import Iterate
from .linearisation import Linearisation
from .network_places import with_places
from .settings import SETTINGS
from .starts import PLAIN, fresh
from .system import System
from .tuner import Tuner

_LOG = logging.getLogger(__name__)
_PRETRAINING = SETTINGS.pretraining
_KEY = "pilot"  # of its random numbers, on which the scales of a seed depend


@dataclass(frozen=True)
class Autoscaling:
    scales: Scales
    vector: np.ndarray  # the task's solution, in those scales
    has_marched: bool  # it needed a growing horizon

    def arrays(self) -> Arrays:
        scales = np.frombuffer(self.scales.model_dump_json().encode(), np.uint8)
        return {"scales": scales, "vector": self.vector, "has_marched": np.array(self.has_marched)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Autoscaling":
        scales = Scales.model_validate_json(arrays["scales"].tobytes())
        return cls(scales, arrays["vector"], bool(arrays["has_marched"]))


def autoscale(
    experiment: Experiment,
    network: PreciseNetwork,
    tasks: Sequence[Task],
    label: str | None,
    checkpoint: Keeper | None = None,
    stored: Arrays | None = None,
) -> Autoscaling:
    """The scales bring each output, and the terms of each residual, to a size of one.

    The steps so far are kept in `checkpoint`, and those that it has `stored` are not taken again.
    """
    config = experiment.config
    typical, levels = _typical(experiment, network, tasks[: _PRETRAINING.candidates])
    system = with_places(System(experiment, network, [typical]), generator(config.seed, "places"))
    attempt = _rough_solve(system, label, checkpoint, stored or {})
    system, state, guessed = attempt.system, attempt.state, attempt.system.experiment.scales
    assert guessed is not None
    if label and config.profile != "smoke" and attempt.standing is not Standing.SOLUTION:
        diagnosis = attempt.estimate.diagnosis
        cause = cause_in_words(diagnosis, experiment.family) or (
            "No start led to a solution, and the residual is "
            f"{'in ' + listed(diagnosis) if diagnosis.dominant_constraints else 'spread out'}. "
            "Check that the problem has one, or shorten the domain."
        )
        _LOG.warning(
            "A typical task of this family was not solved. %s Pre-training goes on.", cause
        )

    # One task's level may be far from the others', as where a start has either sign.
    levels = np.where(np.isin(range(len(levels)), guessed.exponential), guessed.offsets, levels)
    vector = state.vector.copy()
    system.biases(vector)[:] += (guessed.offsets - levels) / guessed.sizes
    guessed = guessed.model_copy(update={"offsets": tuple(levels)})
    system = system.rescaled(guessed)
    state = Iterate.at(system, vector)

    samples = system.draw(None, generator(config.seed, _KEY), density=0.25)
    terms = Linearisation(system, state.vector, state.sizes, samples, system.columns(0)).blocks
    summands = system.by_name(
        (t.sample.term, np.sqrt(t.summand_sizes**2 @ t.sample.measure)) for t in terms
    )
    factors = balanced(experiment, summands)
    vector, sizes = state.vector, system.pooled(state.sizes)
    blocks = system.layout.split(vector)
    blocks["last"] /= system.by_output(sizes)
    blocks["last_bias"] /= system.by_output(sizes)[:, None]
    scales = Scales.model_validate(
        guessed.model_dump() | {"sizes": tuple(sizes * guessed.sizes), "factors": factors}
    )
    return Autoscaling(scales, vector, attempt.has_marched)


def balanced(
    experiment: Experiment, summands: Mapping[str, np.ndarray]
) -> dict[str, tuple[float, ...]]:
    """By term, the factors on its residuals, from the sizes of their summands."""
    factors = {name: tuple(1 / np.where(own > 0, own, 1.0)) for name, own in summands.items()}
    if experiment.is_weighted:  # the user's own balance stays, at a size of one
        weights = dict(zip(experiment.names, experiment.weights, strict=True))
        common = min(min(own) / weights[name] ** 0.5 for name, own in factors.items())
        factors = {name: (common,) * len(own) for name, own in factors.items()}
    return factors


def _rough_solve(
    system: System, label: str | None, checkpoint: Keeper | None, stored: Arrays
) -> Attempt:
    config, steps, saved = system.experiment.config, _steps_in(stored), time.monotonic()
    is_smoke = config.profile == "smoke"
    budget = _PRETRAINING.smoke_scaling_steps if is_smoke else _PRETRAINING.scaling_steps
    tuner = Tuner(goal=_PRETRAINING.scaling_goal, budget=budget, key=[config.seed, _KEY])
    tuner.known_steps = tuple(steps)

    def save() -> None:
        if checkpoint:
            arrays = (step.arrays() for step in steps)
            checkpoint.save({f"{k}.{n}": a for k, own in enumerate(arrays) for n, a in own.items()})

    def note(system: System, state: Iterate) -> None:
        nonlocal saved
        steps[tuner.steps - 1 : tuner.steps] = [state]
        if time.monotonic() - saved > loop.SAVE_SECONDS:
            save()
            saved = time.monotonic()
        bar.update()

    try:
        with progress_bar(label, budget) as bar:
            tuner.on_step = note
            return tuner.tune(system, None)
    except KeyboardInterrupt:
        save()
        raise


def _steps_in(stored: Arrays) -> list[Iterate]:
    by_step: dict[int, Arrays] = {}
    for key, array in stored.items():
        step, _, name = key.partition(".")
        by_step.setdefault(int(step), {})[name] = array
    return [Iterate.from_arrays(by_step[step]) for step in sorted(by_step)]


def _typical(
    experiment: Experiment, network: PreciseNetwork, tasks: Sequence[Task]
) -> tuple[Task, np.ndarray]:
    """The task nearest the middle among the half that is driven hardest, and the levels of all.

    Where amplitudes have either sign, the very middle is a field of next to no size.
    """
    rng = generator(experiment.config.seed, "typical")
    with np.errstate(all="ignore"):
        system, state = fresh(System(experiment, network, tasks), PLAIN, rng)
        system.layout.split(state.vector)["last"][:] = 0
        drives = []  # by residual and task: the mean square that a level field leaves
        for sample in system.draw(None, rng, density=0.1 * len(tasks)):
            squares = system.replay(state.vector, sample).residuals ** 2 * sample.measure
            drives += list(squares.reshape(len(squares), len(tasks), -1).sum(axis=2))
        strengths = np.nansum(drives / np.mean(drives, axis=1, keepdims=True), axis=0)
    places = standardised(np.array([experiment.describe(task) for task in tasks]))
    distances = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    distances[strengths < 0.8 * np.median(strengths)] = np.inf
    assert system.experiment.scales is not None
    return tasks[int(distances.argmin())], np.array(system.experiment.scales.offsets)
