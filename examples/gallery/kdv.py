"""The Korteweg–de Vries equation breaks a wave into solitons:  u_t + u u_x + δ² u_xxx = 0."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class KdV(mad.Family):
    domain = mad.Box(x=(-1, 1), t=(0, 1), periodic="x")

    @dataclass(frozen=True)
    class Task:
        delta: float

    def draw(self, rng):
        return self.Task(rng.uniform(0.02, 0.026))

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("start", self.domain.initial, self.start),
        ]

    def equation(self, u, at, task):
        return u.t + u.value * u.x + task.delta**2 * u.xxx

    def start(self, u, at, task):
        return u.value - np.cos(np.pi * at.x)


TASK = {"delta": 0.022}
