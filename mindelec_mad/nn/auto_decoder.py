"""A family's pre-training loss as a cell, and the points that feed it."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from mindspore import Parameter, Tensor, nn
from mindspore.dataset import GeneratorDataset

from ..cells.layout import LATENTS, UNCERTAINTY
from ..errors import DivergenceError, InputError
from ..experiment.experiment import Experiment
from ..experiment.objective import Objective
from ..experiment.own_code import require_plain_network
from ..losses.batches import Batches
from ..optim.records import Watch
from ..runtime import start
from ..solving.trained import Trained
from ..training.job import Source, experiment_for, started
from ..training.pretraining import manifest_of
from .device import device_and_backend
from .networks import KINDS
from .physics_loss import PhysicsLoss


class AutoDecoder(nn.Cell):
    """The loss of pre-training: the mean over S1 of  L(u_θ(·, zᵢ); ηᵢ) + ‖zᵢ‖²/σ².

    It takes what `pretrain` takes, and starts from the same weights. A family that needs scales
    has them found here. Given a `Model`, it starts from a copy of that. A network of your own, or
    a method with blocks, is refused.

    Called with a row of `dataset`, it gives the loss. `network` holds θ, and maps the family's
    features to its unscaled outputs. `latents` is the parameter [tasks, latent] of the zᵢ.
    """

    def __init__(
        self,
        source: Source | Trained,
        *,
        profile: str | None = None,
        method: str | type | None = None,
        network: str | type | None = None,
        settings: Mapping[str, Any] | None = None,
        device: str = "auto",
        seed: int | None = None,
    ) -> None:
        super().__init__()
        if not isinstance(source, Trained):
            device, _ = device_and_backend(device, "auto")
            experiment = experiment_for(source, profile, method, network, settings, seed, device)
            source = _untrained(experiment, device)
        elif profile or method or network or settings or seed is not None:
            raise InputError("A model has its profile, method, network, settings and seed already.")
        source.require_latents()
        require_plain_network(source.config, "An AutoDecoder")
        experiment, config = source.experiment, source.config
        self._origin = source
        runtime = start(*device_and_backend(device, config.backend))

        tensors = {name: Tensor(np.array(a, np.float32)) for name, a in source.weights.items()}
        self.network = KINDS[config.network.kind](
            experiment.terms[0].features,
            experiment.terms[0].outputs,
            seed=config.seed,
            **config.network.model_dump(exclude={"kind"}),
        )
        for block in self.network.blocks:
            getattr(self.network, block).set_data(tensors[block])
        self.latents = Parameter(tensors[LATENTS], name=LATENTS)
        self.uncertainty = Parameter(
            tensors[UNCERTAINTY], name=UNCERTAINTY, requires_grad=config.loss.uncertainty
        )
        # `experiment.loss` may lack the penalty on z, which gradient descent needs.
        objective, tasks = Objective(experiment, runtime), len(source.seen)
        self.physics = PhysicsLoss(
            objective.loss_graph(tasks, config.loss, runtime),
            objective.loss_graph(tasks, config.loss, runtime, fuses_sums=False),
        )

    def construct(self, *row: Tensor) -> Tensor:
        blocks = self.network.weights() + (self.uncertainty, self.latents)  # noqa: RUF005
        return self.physics(blocks, row)

    def dataset(self, steps: int, *, first: int = 0) -> GeneratorDataset:
        """A row for each step, with fresh points for every task, as many as `pretrain.points` says.

        A row depends on the seed and its step alone, so every epoch has the same rows. To go on
        with new ones, give the number of steps taken so far as `first`.
        """
        if not all(isinstance(n, int | np.integer) for n in (steps, first)) or (
            steps < 1 or first < 0
        ):
            raise InputError("A dataset needs whole numbers: 1 step or more, from step 0 or later.")
        experiment, config = self._origin.experiment, self._origin.config
        tasks = self._origin.pretraining_tasks()

        def batches() -> Batches:
            return Batches(
                experiment.terms,
                tasks,
                experiment.totals(config.pretrain.points),
                key=(config.seed, "pretrain"),
                chunk_points=sys.maxsize,  # one backward pass holds all chunks' tapes anyway
                steps=config.pretrain.steps + 1,
            )

        parts = ("features", "coefficients", "constants")
        columns = ["rows", "shares", *(f"{n}_{part}" for n in experiment.names for part in parts)]
        columns += ["tables"] * any(term.program.tables for term in experiment.terms)
        return GeneratorDataset(_Rows(batches, range(first, first + steps)), columns, shuffle=False)

    def snapshot(self) -> Trained:
        """A copy of the parameters as they are now, with the config and the family."""
        blocks = {block: getattr(self.network, block) for block in self.network.blocks}
        blocks |= {UNCERTAINTY: self.uncertainty, LATENTS: self.latents}
        weights = {name: parameter.asnumpy().copy() for name, parameter in blocks.items()}
        for name, values in weights.items():
            if not np.isfinite(values).all():
                raise DivergenceError(f"'{name}' is no longer finite. Lower the learning rate.")
        manifest = self._origin.manifest
        how = {"optimizer": "", "optimizer_reason": "it was trained as a cell, by its user"}
        made = {"provenance": manifest.provenance.model_copy(update=how)}
        return Trained(self._origin.experiment, manifest.model_copy(update=made), weights)


@dataclass(frozen=True)
class _Rows:
    """Each pass has `Batches` of its own, since MindSpore may run several passes at once.

    MindSpore reads only a few rows ahead, so training would wait for each block of steps to be
    drawn. A thread draws the next block meanwhile. `Batches.drawn_ahead` cannot serve: it reuses
    its arrays, and MindSpore holds rows without copying them.
    """

    batches: Callable[[], Batches]
    steps: Sequence[int]

    def __len__(self) -> int:
        return len(self.steps)

    def __iter__(self) -> Iterator[tuple[np.ndarray, ...]]:
        batches = self.batches()

        def rows(steps: list[int]) -> list[tuple[np.ndarray, ...]]:
            return [tuple(map(np.ascontiguousarray, chunk)) for (chunk,) in map(batches.at, steps)]

        blocks = (list(own) for _, own in groupby(self.steps, lambda step: step // batches.span))
        with ThreadPoolExecutor(1) as pool:
            coming = pool.submit(rows, next(blocks))
            for steps in blocks:
                drawn, coming = coming.result(), pool.submit(rows, steps)
                yield from drawn
            yield from coming.result()


def _untrained(experiment: Experiment, device: str) -> Trained:
    """The model that pre-training by gradient descent starts from."""
    config = experiment.config
    if not config.traits.learns_latents:
        raise InputError(f"{config.method} learns no latent vectors. Set method to mad.")
    require_plain_network(config, "An AutoDecoder")
    tasks = experiment.tasks("pretrain", config.tasks.pretrain)
    with started(experiment, None, device) as method:
        if experiment.needs_scales:
            method.find_scales(tasks, Watch("finding scales"))
    manifest = manifest_of(
        experiment, tasks, method.objective.runtime, 0.0, optimizer="", reason=""
    )
    return Trained(experiment, manifest, experiment.layout(len(tasks)).initial(config.seed))
