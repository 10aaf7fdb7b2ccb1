"""A steel cantilever, 6 m long, under a load from a table:  EI u_xxxx = q(x), in SI units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import mindelec_mad as mad


class Beam(mad.Family):
    domain = mad.Box(x=(0, 6))

    @dataclass(frozen=True)
    class Task:
        load: mad.Table  # N/m

    def draw(self, rng):
        x, places = np.linspace(0, 6, 61), rng.uniform(0, 6, (3, 1))
        heaps = rng.uniform(0, 2e3, 3) @ np.exp(-((x - places) ** 2))
        return self.Task(mad.Table(x, -500 - heaps))

    def constraints(self):
        clamped, free = self.domain.face("x", 0), self.domain.face("x", 1)
        return [
            mad.Constraint("bending", self.domain.interior, self.bending),
            mad.Constraint("clamped", clamped, lambda u, at, task: (u.value, u.x)),
            mad.Constraint("free", free, lambda u, at, task: (u.xx, u.xxx)),
        ]

    def bending(self, u, at, task):
        return 210e9 * 8.4e-5 * u.xxxx - task.load(at.x)


TASK = {"load": Path(__file__).with_name("snow.csv")}
