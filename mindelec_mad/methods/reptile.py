"""Reptile: move the weights towards where a few steps on one task take them."""

from ..config import Meta
from ..optim.loop import Gradient
from ..runtime import Array
from .meta import MetaLearner


class Reptile(MetaLearner):
    variants = ("reptile",)

    @property
    def settings(self) -> Meta:
        return self.config.reptile

    @property
    def evaluations(self) -> int:
        return self.settings.inner_steps

    def task_gradient(
        self, vector: Array, gradient_at: Gradient, mask: Array
    ) -> tuple[Array, Array]:
        """θ − θₖ after k steps of Adam, which the outer optimiser treats as a gradient."""
        adam, adapted = self.optimizer("adam"), vector
        state = tuple(map(self.objective.runtime.put, adam.initial_state()))
        for step in range(self.settings.inner_steps):
            gradient, losses = gradient_at(adapted, step)
            adapted, state = adam.update(
                adapted, gradient, mask, state, step, self.settings.inner_rate
            )
        return vector - adapted, losses
