"""From-Scratch: a plain physics-informed network for each task."""

from collections.abc import Sequence

import numpy as np

from ..family.base import Task
from ..optim.records import Run, Watch
from ..runtime.history import FIRST_LOSS
from .base import Method


class FromScratch(Method):
    variants = ("from-scratch",)

    def pretrain(self, tasks: Sequence[Task], watch: Watch) -> Run:
        """Nothing is learnt beforehand."""
        return Run(self.initial(), np.empty((0, FIRST_LOSS + len(self.experiment.terms))))
