"""Steel, a ceramic of any thickness and copper, with poor contact, heated on one face for 60 s."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad

CONTACT = 2e-4  # m² K/W, between the steel and the ceramic
TIME = (0, 60)


class Layers(mad.Family):
    domain = mad.Parts(
        steel=mad.Box(x=(0, 0.01), t=TIME),
        ceramic=mad.Box(x=(0.01, lambda task: 0.01 + task.depth), t=TIME),
        copper=mad.Box(x=(lambda task: 0.01 + task.depth, lambda task: 0.015 + task.depth), t=TIME),
    )

    @dataclass(frozen=True)
    class Task:
        depth: float
        k: float  # the ceramic's conductivity

    def draw(self, rng):
        return self.Task(rng.uniform(0.002, 0.008), rng.uniform(1, 3))

    def constraints(self):
        stack = self.domain
        return [
            mad.Constraint("steel", stack["steel"].interior, heat(3.6e6, lambda task: 45)),
            mad.Constraint("ceramic", stack["ceramic"].interior, heat(2.4e6, lambda task: task.k)),
            mad.Constraint("copper", stack["copper"].interior, heat(3.4e6, lambda task: 390)),
            mad.Constraint("contact", stack.interface("steel", "ceramic"), self.contact),
            mad.Constraint("bond", stack.interface("ceramic", "copper"), self.bond),
            mad.Constraint("heated", stack.face("x", 0), self.heated),
            mad.Constraint("insulated", stack.face("x", 1), lambda u, at, task: u.x),
            mad.Constraint("start", stack.initial, lambda u, at, task: u.value - 293),
        ]

    def contact(self, u, at, task):
        flux = -45 * u.steel.normal
        return u.steel.value - u.ceramic.value - CONTACT * flux, flux + task.k * u.ceramic.normal

    def bond(self, u, at, task):
        return u.ceramic.value - u.copper.value, task.k * u.ceramic.normal - 390 * u.copper.normal

    def heated(self, u, at, task):
        return u.value - 293 - 200 * (1 - np.exp(-at.t / 10))


def heat(capacity, conductivity):
    return lambda u, at, task: capacity * u.t - conductivity(task) * u.xx


TASK = {"depth": 0.004, "k": 2.0}
