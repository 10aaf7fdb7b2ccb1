"""Steady flow in a square whose lid slides along it at the speed 8x(1 − x)."""

from dataclasses import dataclass

import mindelec_mad as mad


class Cavity(mad.Family):
    domain = mad.Box(x=(0, 1), y=(0, 1))
    outputs = ("u", "v", "p")

    @dataclass(frozen=True)
    class Task:
        viscosity: float

    def draw(self, rng):
        return self.Task(rng.uniform(0.007, 0.02))

    def constraints(self):
        return [
            mad.Constraint("flow", self.domain.interior, self.navier_stokes),
            mad.Constraint("walls", self.domain.walls, self.no_slip),
            mad.Constraint("corner", lambda task, unit: 0 * unit, lambda f, at, task: f.p.value),
        ]

    def navier_stokes(self, f, at, task):
        u, v, p = f.u, f.v, f.p
        return (
            u.value * u.x + v.value * u.y + p.x - task.viscosity * u.laplacian,
            u.value * v.x + v.value * v.y + p.y - task.viscosity * v.laplacian,
            u.x + v.y,
        )

    def no_slip(self, f, at, task):
        return f.u.value - (at.ny > 0) * 8 * at.x * (1 - at.x), f.v.value


TASK = {"viscosity": 0.01}
