"""Before pre-training, one typical task is solved roughly to find the family's scales."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..cells.precise import PreciseNetwork
from ..experiment.experiment import Experiment
from ..experiment.nearest import standardised
from ..family.base import Task
from ..losses.scales import Scales
from ..runtime import Arrays
from ..runtime.progress import progress_bar
from ..runtime.seeding import generator
from .descent import Iterate
from .linearisation import Linearisation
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
    experiment: Experiment, network: PreciseNetwork, tasks: Sequence[Task], label: str | None
) -> Autoscaling:
    """The scales bring each output, and the terms of each residual, to a size of one."""
    config = experiment.config
    typical, levels = _typical(experiment, network, tasks[: _PRETRAINING.candidates])
    budget = (
        _PRETRAINING.smoke_scaling_steps
        if config.profile == "smoke"
        else _PRETRAINING.scaling_steps
    )
    with progress_bar(label, budget) as bar:
        tuner = Tuner(
            goal=_PRETRAINING.scaling_goal,
            budget=budget,
            key=[config.seed, _KEY],
            on_step=lambda *_: bar.update(),
        )
        attempt = tuner.tune(System(experiment, network, [typical]), None)
    system, state, guessed = attempt.system, attempt.state, attempt.system.experiment.scales
    assert guessed is not None
    if (
        label
        and config.profile != "smoke"
        and (
            attempt.estimate.error_without_offset > SETTINGS.search.lost
            or attempt.estimate.diagnosis.is_ill_posed
        )
    ):
        _LOG.warning("A typical task of this family was not solved. `solve` will name the cause.")

    # One task's level may be far from the others', as where a start has either sign.
    levels = np.where(np.isin(range(len(levels)), guessed.exponential), guessed.offsets, levels)
    vector = state.vector.copy()
    system.layout.split(vector)["last_bias"][:, 0] += (guessed.offsets - levels) / guessed.sizes
    guessed = guessed.model_copy(update={"offsets": tuple(levels)})
    system = system.rescaled(guessed)
    state = Iterate.at(system, vector)

    samples = system.draw(None, generator(config.seed, _KEY), density=0.25)
    factors = {}
    for block in Linearisation(
        system, state.vector, state.sizes, samples, system.columns(0)
    ).blocks:
        sizes = np.sqrt(block.summand_sizes**2 @ block.sample.measure)
        factors[block.sample.term.name] = tuple(1 / np.where(sizes > 0, sizes, 1.0))
    if experiment.is_weighted:  # the user's own balance stays, at a size of one
        weights = dict(zip(experiment.names, experiment.weights, strict=True))
        common = min(min(own) / weights[name] ** 0.5 for name, own in factors.items())
        factors = {name: (common,) * len(own) for name, own in factors.items()}
    vector, sizes = state.vector, state.sizes
    blocks = system.layout.split(vector)
    blocks["last"] /= sizes
    blocks["last_bias"] /= sizes[:, None]
    scales = Scales.model_validate(
        guessed.model_dump() | {"sizes": tuple(sizes * guessed.sizes), "factors": factors}
    )
    return Autoscaling(scales, vector, attempt.has_marched)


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
