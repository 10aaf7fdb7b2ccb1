"""Steady heat in 2 cm of steel, in SI units: a flux enters one face, and water cools the other."""

from dataclasses import dataclass

from mindelec_mad import Box, Constraint, Family


class Slab(Family):
    domain = Box(x=(0, 0.02))
    symbols = {"x": "m", "u": "K"}  # noqa: RUF012

    @dataclass(frozen=True)
    class Task:
        flux: float  # W/m²

    def draw(self, rng):
        return self.Task(rng.uniform(2e4, 8e4))

    def constraints(self):
        heated, cooled = self.domain.face("x", 0), self.domain.face("x", 1)
        return [
            Constraint("heat", self.domain.interior, lambda u, at, task: 45 * u.xx + 2e6),
            Constraint("heated", heated, lambda u, at, task: 45 * u.x + task.flux),
            Constraint("cooled", cooled, lambda u, at, task: 45 * u.x + 900 * (u.value - 300)),
        ]
