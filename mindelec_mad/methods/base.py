"""What every method has to work with, and what it must give."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..cells.layout import LATENTS
from ..cells.precise import PreciseNetwork
from ..collocation.autoscaling import Autoscaling, autoscale
from ..collocation.guessed_scales import guess_scales
from ..collocation.system import System
from ..config import Optimizers, Stage
from ..errors import InputError
from ..experiment.choice import for_adaptation, for_pretraining
from ..experiment.experiment import Experiment
from ..experiment.objective import Objective
from ..experiment.own_code import MethodSpec
from ..family.base import Task
from ..optim.adam import Adam
from ..optim.base import Optimizer
from ..optim.loop import Gradient, descend
from ..optim.records import Keeper, Key, Run, Watch
from ..optim.soap import Soap
from ..optim.stages import StageKeeper
from ..runtime import Array, Arrays
from ..runtime.ranks import Ranks

_WORTH_HELPERS = 200  # gradients; fewer take less time than starting the processes does
_WORTH_A_GRAPH = 1e11  # steps · points · weights: half a minute, against seconds of compilation


class Method(MethodSpec):
    """Pre-trains on the tasks of S1, and adapts what it learnt to one unseen task.

    The default adaptation fine-tunes all weights, with the latent input held at zero. A
    subclass sets `variants` and writes `pretrain`. All that trains is one flat vector.
    """

    def __init__(self, objective: Objective, ranks: Ranks | None = None) -> None:
        self.objective, self.ranks = objective, ranks or Ranks()
        self.experiment, self.config = objective.experiment, objective.experiment.config
        self._optimizers: dict[tuple[str, int], Optimizer] = {}
        self.autoscaling: Autoscaling | None = None
        self._stages_done: tuple[Keeper | None, int] = None, 0  # under the latest checkpoint

    def find_scales(self, tasks: Sequence[Task], watch: Watch) -> None:
        """Scale the family by a rough solution of one task. Every method gets the same scales.

        That solution is by least squares, so with a user's own network they are only guessed.
        """
        if self.config.network.is_own:
            self.experiment.use_scales(guess_scales(self.experiment, tasks))
            return
        if "scales" not in (arrays := watch.checkpoint.load() or {}):
            plain = self.config.model_copy(
                update={"method": "from-scratch", "optimizers": Optimizers()}
            )
            experiment = Experiment(plain, self.experiment.family_class)
            # Every rank solves it, so that none waits; rounding may differ, so one speaks for all.
            network = PreciseNetwork(plain.network, self.objective.runtime.without_card())
            found = autoscale(experiment, network, tasks, watch.label, watch.checkpoint, arrays)
            arrays = self.ranks.broadcast(found.arrays(), source=0) or {}
            watch.checkpoint.save(arrays)
        self.autoscaling = Autoscaling.from_arrays(arrays)
        self.experiment.use_scales(self.autoscaling.scales)

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        """Learn from S1. The result has the final `.vector`, and a `.history` of the steps."""
        raise InputError(f"{type(self).__name__} must define pretrain, or derive from mad.Mad.")

    def start(self, weights: Arrays, seen: np.ndarray, task: Task) -> np.ndarray:
        """Where adaptation to `task` begins. `seen` describes the tasks of S1."""
        return self.with_latents(weights, np.zeros((1, self.config.network.latent)))

    def adapt(self, start: np.ndarray, task: Task, variant: str, key: Key, watch: Watch) -> Run:
        """Tune the vector `start` to one unseen task. Pass `key` and `watch` on to `fit`."""
        stage, latents = self.tuning_stage(variant), self.traits.learns_latents
        return self.fit(start, [task], stage, key, watch, weights=True, latents=latents)

    def tuning_stage(self, variant: str) -> Stage:
        """The config's steps, rate, optimiser and points for tuning by gradient descent."""
        return for_adaptation(self.config, variant).stage or self.config.finetune_for(variant)

    @property
    def pretraining_stage(self) -> Stage:
        """For a method that pre-trains by gradient descent alone."""
        return for_pretraining(self.config, self.experiment.size).stage or self.config.pretrain

    def system(self, tasks: Sequence[Task]) -> System:
        """The tasks as one least-squares problem."""
        return System(self.experiment, self.objective.precise, tasks)

    def initial(self, latents: np.ndarray | None = None) -> np.ndarray:
        """Random weights. Without `latents`, for one task with z = 0."""
        latents = np.zeros((1, self.config.network.latent)) if latents is None else latents
        return self.with_latents(self.experiment.layout(1).initial(self.config.seed), latents)

    def with_latents(self, weights: Mapping[str, np.ndarray], latents: np.ndarray) -> np.ndarray:
        """The vector of those weights by name, and of the latent vectors [tasks, latent]."""
        return self.experiment.layout(len(latents)).join({**weights, LATENTS: latents})

    def optimizer(self, name: str, tasks: int = 1) -> Optimizer:
        if (name, tasks) not in self._optimizers:
            kind = {"adam": Adam, "soap": Soap}[name]
            layout = self.experiment.layout(tasks)
            self._optimizers[name, tasks] = kind(layout, self.objective.runtime)
        return self._optimizers[name, tasks]

    def fit(
        self,
        start: np.ndarray,
        tasks: Sequence[Task],
        stage: Stage,
        key: Key,
        watch: Watch,
        *,
        weights: bool | Collection[str],
        latents: bool,
        sharded: bool = False,
    ) -> Run:
        """Minimise the physics loss of `tasks` over the weights, the latent vectors or both.

        `weights` is True for every block, or the names of those that move. `start` has one latent
        vector for each task. `sharded` shares the tasks among the devices, in pre-training.
        """
        ranks, start = self.ranks if sharded else Ranks(), start.astype(np.float32)
        local = ranks.share_of(len(tasks))
        batches = self.objective.batches(tasks, stage.points, key, stage.steps + 1, local)
        work = stage.steps * sum(self.experiment.totals(stage.points)) * start.size
        latents_only = not weights and work >= _WORTH_A_GRAPH
        self.objective.gradient(
            start, batches, 0, latents_only
        )  # compiles, before the clock starts

        def gradient_at(vector: Array, step: int) -> tuple[Array, Array]:
            gradient, losses = ranks.sum(
                *self.objective.gradient(vector, batches, step, latents_only)
            )
            return gradient, losses

        layout = self.experiment.layout(len(tasks))
        mask = layout.mask(weights=weights, latents=latents)
        if weights and latents and stage.latent_rate:
            mask[layout.mask(weights=False, latents=True) > 0] = stage.latent_rate / stage.rate
        with batches.drawn_ahead(self.helpers(stage.steps)):
            return self.follow(gradient_at, start, mask, stage, watch, len(tasks))

    def helpers(self, gradients: int) -> int:
        """How many processes draw points ahead, for a stage that takes so many gradients."""
        return self.objective.runtime.helpers if gradients >= _WORTH_HELPERS else 0

    def follow(
        self,
        gradient_at: Gradient,
        start: np.ndarray,
        mask: np.ndarray,
        stage: Stage,
        watch: Watch,
        tasks: int = 1,
    ) -> Run:
        """Descend along any gradient."""
        optimizer, names = self.optimizer(stage.optimizer, tasks), self.experiment.names
        causes = {
            term.name: f"It applies {' and '.join(risky)} to a value that may have left its range. "
            for term in self.experiment.terms
            if (risky := [name for name in term.program.partial_functions if name != "sqrt"])
        }
        keeper, done = self._stages_done
        done = done if keeper is watch.checkpoint else 0
        own = replace(watch, checkpoint=StageKeeper(watch.checkpoint, done))
        # NumPy's matrices are small here, and its idle threads would spin on the operator's cores.
        with threadpool_limits(1, "blas"):
            run = descend(
                gradient_at, optimizer, start, mask, stage, terms=names, watch=own, causes=causes
            )
        self._stages_done = watch.checkpoint, done + 1
        return run
