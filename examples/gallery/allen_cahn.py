"""The Allen–Cahn equation separates two phases:  u_t = 0.0001 u_xx + r (u − u³)."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class AllenCahn(mad.Family):
    domain = mad.Box(x=(-1, 1), t=(0, 1), periodic="x")

    @dataclass(frozen=True)
    class Task:
        rate: float

    def draw(self, rng):
        return self.Task(rng.uniform(4, 6))

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("start", self.domain.initial, self.start),
        ]

    def equation(self, u, at, task):
        return u.t - 1e-4 * u.xx - task.rate * (u.value - u.value**3)

    def start(self, u, at, task):
        return u.value - at.x**2 * np.cos(np.pi * at.x)


TASK = {"rate": 5.0}
