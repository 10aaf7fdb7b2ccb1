"""An aluminium plate on a hot pipe, cooled by air on both faces and along its rim, in SI units."""

from dataclasses import dataclass

import numpy as np
import shapely

import mindelec_mad as mad

METAL, PIPE, AIR = 200.0, 373.0, 293.0  # W/(m K), K, K


def plate(task):
    outline = shapely.box(-task.length / 2, -0.04, task.length / 2, 0.04)
    return outline - shapely.Point(0, 0).buffer(task.bore / 2, quad_segs=256)


class Fin(mad.Family):
    domain = mad.Shape(plate, x=(-0.1, 0.1), y=(-0.04, 0.04))

    @dataclass(frozen=True)
    class Task:
        bore: float  # the pipe's diameter
        length: float
        thickness: float
        film: float  # the coefficient of heat transfer to the air, in W/(m² K)

    def draw(self, rng):
        return self.Task(*rng.uniform([0.016, 0.08, 0.0004, 15], [0.04, 0.2, 0.002, 60]))

    @property
    def hole(self):
        return self.domain.edge(lambda at, task: np.hypot(at.x, at.y) < 0.6 * task.bore)

    def constraints(self):
        rim = self.domain.edge(lambda at, task: np.hypot(at.x, at.y) >= 0.6 * task.bore)
        return [
            mad.Constraint("heat", self.domain.interior, self.heat),
            mad.Constraint("pipe", self.hole, lambda u, at, task: u.value - PIPE),
            mad.Constraint("rim", rim, self.cooled),
        ]

    def heat(self, u, at, task):
        return METAL * task.thickness * u.laplacian - 2 * task.film * (u.value - AIR)

    def cooled(self, u, at, task):
        return METAL * u.normal + task.film * (u.value - AIR)

    def quantities(self):
        watts = mad.Integral(self.hole, lambda u, at, task: METAL * task.thickness * u.normal)
        return {"loss": watts}
