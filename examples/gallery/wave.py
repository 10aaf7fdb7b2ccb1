"""A string that swings in two modes:  u_tt = c² u_xx."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class Wave(mad.Family):
    domain = mad.Box(x=(0, 1), t=(0, 1))

    @dataclass(frozen=True)
    class Task:
        speed: float

    def draw(self, rng):
        return self.Task(rng.uniform(1.8, 2.2))

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("start", self.domain.initial, self.start),
            mad.Constraint("ends", self.domain.walls, lambda u, at, task: u.value),
        ]

    def equation(self, u, at, task):
        return u.tt - task.speed**2 * u.xx

    def start(self, u, at, task):
        return u.value - np.sin(np.pi * at.x) - np.sin(4 * np.pi * at.x) / 2, u.t


TASK = {"speed": 2.0}
