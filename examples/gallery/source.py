"""A source 200 times narrower than the square that it lies in:  −Δu = δ, and u = 0 on the walls."""

from dataclasses import dataclass

import mindelec_mad as mad


class Source(mad.Family):
    domain = mad.Box(x=(0, 1), y=(0, 1))
    delta = mad.PointSource(x=lambda task: task.x, y=lambda task: task.y, width=0.005)

    @dataclass(frozen=True)
    class Task:
        x: float
        y: float

    def draw(self, rng):
        return self.Task(*rng.uniform(0.25, 0.75, 2))

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, self.equation),
            mad.Constraint("walls", self.domain.walls, lambda u, at, task: u.value),
        ]

    def equation(self, u, at, task):
        return u.laplacian + self.delta(at)


TASK = {"x": 0.35, "y": 0.6}
