"""The outer loop that MAML and Reptile share."""

import contextlib
from collections.abc import Sequence

import numpy as np

from ..config import Meta
from ..family.base import Task
from ..losses.batches import Batches
from ..optim.loop import Gradient
from ..optim.records import Run, Watch
from ..runtime import Array
from ..runtime.ahead import Ahead
from ..runtime.seeding import generator
from .base import Method


class MetaLearner(Method):
    """Learns a starting point. It sees as many points in all as MAD's pre-training does."""

    @property
    def settings(self) -> Meta:
        raise NotImplementedError

    @property
    def evaluations(self) -> int:
        """How many gradients `task_gradient` takes."""
        raise NotImplementedError

    def task_gradient(
        self, vector: Array, gradient_at: Gradient, mask: Array
    ) -> tuple[Array, Array]:
        """One task's outer gradient and losses. `gradient_at` has batches 0 to `inner_steps`."""
        raise NotImplementedError

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        config, settings, objective = self.config, self.settings, self.objective
        budget = config.pretrain.steps * sum(self.experiment.totals(config.pretrain.points))
        a_task = self.evaluations * sum(self.experiment.totals(config.finetune.points))
        steps = max(1, round(budget / (a_task * settings.tasks_per_step)))
        stage = self.pretraining_stage.model_copy(
            update={"steps": steps, "rate": settings.outer_rate}
        )
        mask = self.experiment.layout(1).mask(weights=True, latents=False)
        trains = objective.runtime.put(mask)
        zeros = [
            objective.runtime.put(np.zeros(n, "f4"))
            for n in (mask.size, len(self.experiment.terms))
        ]

        def batches_of(step: int) -> list[Batches]:
            """For this rank's share of the tasks of an outer step."""
            chosen = generator(config.seed, "meta", step).choice(
                len(tasks), settings.tasks_per_step
            )
            return [
                inner_batches(tasks[chosen[k]], ["meta", step, k])
                for k in self.ranks.share_of(len(chosen))
            ]

        def inner_batches(task: Task, key: list[int | str]) -> Batches:
            return objective.batches([task], config.finetune.points, key, settings.inner_steps + 1)

        def gradient_on(batches: Batches) -> Gradient:
            return lambda vector, step: objective.gradient(vector, batches, step)

        def draw(step: int, out: np.ndarray) -> None:
            for batches, blocks in zip(batches_of(step), out, strict=True):
                for block, flat in enumerate(blocks):
                    batches.draw(block, flat)

        def outer_gradient(vector: Array, step: int) -> tuple[Array, Array]:
            gradient, losses = zeros
            for batches, blocks in zip(batches_of(step), drawn(step), strict=True):
                batches.source = blocks.__getitem__
                with np.errstate(all="ignore"):  # the loop reports what overflows
                    more_gradient, more_losses = self.task_gradient(
                        vector, gradient_on(batches), trains
                    )
                gradient, losses = gradient + more_gradient, losses + more_losses
            gradient, losses = self.ranks.sum(gradient, losses)
            return gradient / settings.tasks_per_step, losses / settings.tasks_per_step

        example, own = (
            inner_batches(tasks[0], []),
            len(self.ranks.share_of(settings.tasks_per_step)),
        )
        shape = (own, example.blocks, example.block_size)
        helpers = self.helpers(steps * own * self.evaluations)
        with contextlib.closing(Ahead(draw, shape, steps + 1, helpers)) as drawn:
            return self.follow(outer_gradient, self.initial(), mask, stage, watch)
