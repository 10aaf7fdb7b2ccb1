"""Timoshenko's cantilever in plane stress: a steel strip of 30:1, with 1 kN/m across its tip."""

from dataclasses import dataclass

import shapely

import mindelec_mad as mad

YOUNG, POISSON, LOAD, LENGTH = 210e9, 0.3, 1e3, 3.0


def strip(task):
    return shapely.box(0, -task.depth / 2, LENGTH, task.depth / 2)


class Cantilever(mad.Family):
    domain = mad.Shape(strip, x=(0, LENGTH), y=(-0.15, 0.15))
    outputs = ("u", "v")

    @dataclass(frozen=True)
    class Task:
        depth: float

    def draw(self, rng):
        return self.Task(rng.uniform(0.1, 0.3))

    def constraints(self):
        free = self.domain.edge(lambda at, task: at.nx > -0.5)
        return [
            mad.Constraint("balance", self.domain.interior, self.navier),
            mad.Constraint("free", free, self.traction),
            mad.Constraint("root", self.domain.face("x", 0), self.warped),
        ]

    def navier(self, f, at, task):
        bulk = (1 + POISSON) / (1 - POISSON)
        return f.u.laplacian + bulk * (f.u.xx + f.v.xy), f.v.laplacian + bulk * (f.u.xy + f.v.yy)

    def traction(self, f, at, task):
        stiffness = YOUNG / (1 - POISSON**2)
        xx, yy = stiffness * (f.u.x + POISSON * f.v.y), stiffness * (f.v.y + POISSON * f.u.x)
        xy = stiffness * (1 - POISSON) / 2 * (f.u.y + f.v.x)
        shear = 6 * LOAD / task.depth**3 * (task.depth**2 / 4 - at.y**2)
        return xx * at.nx + xy * at.ny, (xy - shear) * at.nx + yy * at.ny

    def warped(self, f, at, task):
        """The root moves as in Timoshenko and Goodier's solution."""
        bending = 2 * LOAD / (YOUNG * task.depth**3)
        u = -bending * at.y * (2 + POISSON) * (at.y**2 - task.depth**2 / 4)
        return f.u.value - u, f.v.value - bending * 3 * POISSON * at.y**2 * LENGTH


TASK = {"depth": 0.1}
