"""A moving soliton of Schrödinger's nonlinear equation:  i u_t + ½ u_xx + |u|² u = 0."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class Soliton(mad.Family):
    domain = mad.Box(x=(-12, 12), t=(0, 2), periodic="x")
    is_complex = True

    @dataclass(frozen=True)
    class Task:
        height: float
        speed: float

    def draw(self, rng):
        return self.Task(rng.uniform(1.3, 1.7), rng.uniform(0.5, 1.5))

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("start", self.domain.initial, self.start),
        ]

    def equation(self, u, at, task):
        return 1j * u.t + u.xx / 2 + np.abs(u.value) ** 2 * u.value

    def start(self, u, at, task):
        return u.value - task.height / np.cosh(task.height * at.x) * np.exp(1j * task.speed * at.x)


TASK = {"height": 1.5, "speed": 1.0}
