"""Burgers' equation steepens a sine into a shock:  u_t + u u_x = ν u_xx."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class Shock(mad.Family):
    domain = mad.Box(x=(-1, 1), t=(0, 1))

    @dataclass(frozen=True)
    class Task:
        viscosity: float

    def draw(self, rng):
        return self.Task(0.002 * 3 ** rng.random())

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("start", self.domain.initial, self.start),
            mad.Constraint("ends", self.domain.walls, lambda u, at, task: u.value),
        ]

    def equation(self, u, at, task):
        return u.t + u.value * u.x - task.viscosity * u.xx

    def start(self, u, at, task):
        return u.value + np.sin(np.pi * at.x)


TASK = {"viscosity": 0.01 / np.pi}
