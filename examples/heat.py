"""Heat in a square whose conductivity varies:  u_t = ∇·(k ∇u),  k = k0 (1 + slope · x).

There is no known solution, and none is needed.
"""

from dataclasses import dataclass

import numpy as np

from mindelec_mad import Box, Constraint, Family


class Heat(Family):
    domain = Box(x=(0, 1), y=(0, 1), t=(0, 1))

    @dataclass(frozen=True)
    class Task:
        k0: float
        slope: float

    def draw(self, rng):
        return self.Task(k0=rng.uniform(0.02, 0.08), slope=rng.uniform(-0.5, 1.5))

    def constraints(self):
        return [
            Constraint("pde", self.domain.interior, self.equation),
            Constraint("walls", self.domain.walls, lambda u, at, task: u.value, 10, points=512),
            Constraint("initial", self.domain.initial, self.start, 10, points=512),
        ]

    def equation(self, u, at, task):
        conductivity = task.k0 * (1 + task.slope * at.x)
        return u.t - conductivity * u.laplacian - task.k0 * task.slope * u.x

    def start(self, u, at, task):
        return u.value - np.sin(np.pi * at.x) * np.sin(np.pi * at.y)
