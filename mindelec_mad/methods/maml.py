"""MAML: weights from which a few gradient steps do well on any task."""

from ..config import Meta
from ..optim.loop import Gradient
from ..runtime import Array
from .meta import MetaLearner

# The length of the probe in weight space: float32 rounding grows below it, curvature above.
_PROBE = 2e-3


class Maml(MetaLearner):
    variants = ("maml",)

    @property
    def settings(self) -> Meta:
        return self.config.maml

    @property
    def evaluations(self) -> int:
        return 3 * self.settings.inner_steps + 1

    def task_gradient(
        self, vector: Array, gradient_at: Gradient, mask: Array
    ) -> tuple[Array, Array]:
        """The gradient of L(θₖ) in θ₀, where θᵢ₊₁ = θᵢ − α∇L(θᵢ): it is Π(I − αHᵢ) ∇L(θₖ).

        Each product with a Hessian is a central difference of exact gradients, which both back
        ends can take.
        """
        rate, path = self.settings.inner_rate, [vector]
        for step in range(self.settings.inner_steps):
            path.append(path[-1] - rate * mask * gradient_at(path[-1], step)[0])
        gradient, losses = gradient_at(path.pop(), self.settings.inner_steps)
        gradient = mask * gradient
        for step, point in reversed(list(enumerate(path))):
            length = (gradient * gradient).sum().reshape(1) ** 0.5 + 1e-30
            probe = gradient * (_PROBE / length)
            change = gradient_at(point + probe, step)[0] - gradient_at(point - probe, step)[0]
            gradient = gradient - mask * change * (length * (rate / (2 * _PROBE)))
        return gradient, losses
