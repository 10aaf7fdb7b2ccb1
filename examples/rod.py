"""Heat in a rod whose diffusivity varies along it:  u_t = (k(x) u_x)_x, and both ends are cold."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class Rod(mad.Family):
    domain = mad.Box(x=(0, 1), t=(0, 1))

    @dataclass(frozen=True)
    class Task:
        k: mad.Table

    def draw(self, rng):
        return self.Task(mad.Table(np.linspace(0, 1, 4), rng.uniform(0.03, 0.15, 4)))

    def constraints(self):
        return [
            mad.Constraint("heat", self.domain.interior, self.heat),
            mad.Constraint("ends", self.domain.walls, lambda u, at, task: u.value),
            mad.Constraint("start", self.domain.initial, self.start),
        ]

    def heat(self, u, at, task):
        return u.t - task.k(at.x) * u.xx - task.k.derivative()(at.x) * u.x

    def start(self, u, at, task):
        return u.value - np.sin(np.pi * at.x) ** 3
