"""A concrete wall, 0.3 m thick, whose outer face follows the air through twenty days."""

import numpy as np

import mindelec_mad as mad

DAY = 86_400


class Wall(mad.Family):
    domain = mad.Box(x=(0, 0.3), t=(0, 20 * DAY))

    def constraints(self):
        return [
            mad.Constraint("heat", self.domain.interior, lambda u, at, task: u.t - 7e-7 * u.xx),
            mad.Constraint("outside", self.domain.face("x", 0), self.air),
            mad.Constraint("inside", self.domain.face("x", 1), lambda u, at, task: u.value - 293),
            mad.Constraint("start", self.domain.initial, lambda u, at, task: u.value - 293),
        ]

    def air(self, u, at, task):
        return u.value - 293 - 10 * np.sin(2 * np.pi * at.t / DAY)


TASK = {}
