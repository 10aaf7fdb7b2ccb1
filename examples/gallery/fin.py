"""An aluminium fin on a hot pipe, which loses heat from its faces and its rim, in SI units."""

from dataclasses import dataclass

import numpy as np
import shapely

import mindelec_mad as mad

PLATE = shapely.box(-0.1, -0.04, 0.1, 0.04)


class Fin(mad.Family):
    domain = mad.Shape(
        lambda task: PLATE - shapely.Point(0, 0).buffer(task.bore), x=(-0.1, 0.1), y=(-0.04, 0.04)
    )

    @dataclass(frozen=True)
    class Task:
        bore: float
        wall: mad.Table  # the pipe's temperature along x

    def draw(self, rng):
        wall = mad.Table([-0.03, 0, 0.03], rng.uniform(340, 400, 3))
        return self.Task(rng.uniform(0.008, 0.02), wall)

    def constraints(self):
        hole = self.domain.edge(lambda at, task: np.hypot(at.x, at.y) < 1.1 * task.bore)
        rim = self.domain.edge(lambda at, task: np.hypot(at.x, at.y) >= 1.1 * task.bore)
        return [
            mad.Constraint("heat", self.domain.interior, self.heat),
            mad.Constraint("hole", hole, lambda u, at, task: u.value - task.wall(at.x)),
            mad.Constraint("rim", rim, lambda u, at, task: 200 * u.normal + 25 * (u.value - 293)),
        ]

    def heat(self, u, at, task):
        return 200 * u.laplacian - 4e4 * (u.value - 293)


TASK = {"bore": 0.015, "wall": ([-0.03, 0, 0.03], [350, 375, 390])}
