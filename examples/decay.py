"""The decay equation of the paper's Appendix A:  u_t = −u,  u(x, 0) = Σ ξ_k √λ_k φ_k(x)."""

from dataclasses import dataclass

import numpy as np

from mindelec_mad import Box, Constraint, Family


class Decay(Family):
    domain = Box(x=(0, 1), t=(0, 1))

    @dataclass(frozen=True)
    class Task:
        xi: np.ndarray  # four numbers in [−1, 1]

    def draw(self, rng):
        return self.Task(rng.uniform(-1, 1, 4))

    def constraints(self):
        return [
            Constraint("pde", self.domain.interior, lambda u, at, task: u.t + u.value),
            Constraint("initial", self.domain.initial, self.start, weight=10, points=512),
        ]

    def start(self, u, at, task):
        return u.value - self.initial(at.x, task)

    def initial(self, x, task):
        return sum(xi / k**2 * np.sin(k * np.pi * x) for k, xi in enumerate(task.xi, 1))

    def exact(self, at, task):
        return np.exp(-at.t) * self.initial(at.x, task)
