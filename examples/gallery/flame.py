"""The Kuramoto–Sivashinsky equation of a flame front, which turns chaotic."""

import numpy as np

import mindelec_mad as mad


class Flame(mad.Family):
    domain = mad.Box(x=(0, 2 * np.pi), t=(0, 0.5), periodic="x")

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("start", self.domain.initial, self.start),
        ]

    def equation(self, u, at, task):
        return u.t + 100 * (u.value * u.x / 16 + u.xx / 16**2 + u.xxxx / 16**4)

    def start(self, u, at, task):
        return u.value - np.cos(at.x) * (1 + np.sin(at.x))


TASK = {}
