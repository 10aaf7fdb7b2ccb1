"""Poisson's equation in the unit cube of five dimensions, solved by  u = Σ sin(k xᵢ)."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class Cube(mad.Family):
    domain = mad.Box(a=(0, 1), b=(0, 1), c=(0, 1), d=(0, 1), e=(0, 1))

    @dataclass(frozen=True)
    class Task:
        k: float

    def draw(self, rng):
        return self.Task(rng.uniform(1.2, 2))

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("walls", self.domain.walls, self.given),
        ]

    def equation(self, u, at, task):
        return u.laplacian + task.k**2 * self.sines(at, task)

    def given(self, u, at, task):
        return u.value - self.sines(at, task)

    def sines(self, at, task):
        return sum(np.sin(task.k * x) for x in (at.a, at.b, at.c, at.d, at.e))


TASK = {"k": np.pi / 2}
