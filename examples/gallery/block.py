"""A steel block from an STL file, heated on top by 50 kW/m² and cooled by water in its bore."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad


class Block(mad.Family):
    domain = mad.Solid("block.stl", scale=0.001, x=(-0.05, 0.05), y=(-0.04, 0.04), z=(0, 0.06))

    @dataclass(frozen=True)
    class Task:
        convection: float  # W/(m² K)

    def draw(self, rng):
        return self.Task(rng.uniform(500, 5000))

    def constraints(self):
        block = self.domain
        bore = block.surface(is_bore)
        rest = block.surface(lambda at, task: ~is_bore(at, task) & (at.nz < 0.5))
        return [
            mad.Constraint("heat", block.interior, lambda u, at, task: u.laplacian),
            mad.Constraint("heated", block.face("z", 1), lambda u, at, task: 45 * u.normal - 5e4),
            mad.Constraint("cooled", bore, self.cooled),
            mad.Constraint("insulated", rest, lambda u, at, task: u.normal),
        ]

    def cooled(self, u, at, task):
        return 45 * u.normal + task.convection * (u.value - 293)


def is_bore(at, task):
    return (np.hypot(at.x, at.y) < 0.02) & (abs(at.nz) < 0.5)


TASK = {"convection": 2000.0}
