"""Transfer-Learning: solve one task of S1, and start every other from those weights."""

from collections.abc import Sequence
from pathlib import Path

from ..family.base import Task
from ..optim.records import Run, Watch
from ..runtime.seeding import generator
from .base import Method


class TransferLearning(Method):
    variants = ("transfer-learning",)

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        transfer, stage = self.config.transfer, self.pretraining_stage
        if transfer.steps is not None:
            stage = stage.model_copy(update={"steps": transfer.steps})
        if transfer.task is None:
            task = tasks[generator(self.config.seed, "transfer").integers(len(tasks))]
        else:
            task = self.experiment.family.pose(transfer.task, Path(), "transfer.task").task
        return self.fit(
            self.initial(), [task], stage, ["pretrain"], watch, weights=True, latents=False
        )
