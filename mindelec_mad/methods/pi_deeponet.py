"""PI-DeepONet: an operator from a task to its solution, trained on the physics loss alone."""

from collections.abc import Sequence

import numpy as np

from ..config import TRAITS
from ..experiment.nearest import spreads
from ..family.base import Task
from ..optim.records import Run, Watch
from ..runtime import Arrays
from .base import Key, Method


class PiDeepONet(Method):
    """The branch reads each task's description from where MAD keeps its latent vector."""

    traits = TRAITS["pi-deeponet"]
    variants = ("pi-deeponet",)

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        seen = np.array([self.experiment.describe(task) for task in tasks])
        rate = self.config.deeponet.rate or self.config.pretrain.rate
        stage = self.pretraining_stage.model_copy(update={"rate": rate})
        start = self.initial(self._standardised(seen, seen))
        return self.fit(
            start, tasks, stage, ["pretrain"], watch, weights=True, latents=False, sharded=True
        )

    def start(self, weights: Arrays, seen: np.ndarray, task: Task) -> np.ndarray:
        return self.with_latents(
            weights, self._standardised(self.experiment.describe(task)[None], seen)
        )

    def adapt(self, start: np.ndarray, task: Task, variant: str, key: Key, watch: Watch) -> Run:
        """An operator answers at once: a stage of no steps only records its loss."""
        stage = self.config.finetune.model_copy(update={"steps": 0})
        return self.fit(start, [task], stage, key, watch, weights=False, latents=False)

    def _standardised(self, descriptions: np.ndarray, seen: np.ndarray) -> np.ndarray:
        mean = seen.mean(axis=0)
        if self.experiment.scales:  # each number has a unit of its own
            return (descriptions - mean) / spreads(seen)
        return (descriptions - mean) / (np.std(seen - mean) or 1.0)
