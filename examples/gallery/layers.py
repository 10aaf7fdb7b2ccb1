"""Steel, a ceramic of any thickness and copper, with poor contact, heated on one face for 60 s."""

from dataclasses import dataclass

import numpy as np

import mindelec_mad as mad

# W/(m K) and J/(m³ K)
MATERIALS = {"steel": (45.0, 3.6e6), "ceramic": (2.0, 2.4e6), "copper": (390.0, 3.4e6)}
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

    def draw(self, rng):
        return self.Task(rng.uniform(0.002, 0.008))

    def constraints(self):
        stack = self.domain
        return [
            *(mad.Constraint(name, stack[name].interior, heat(name)) for name in MATERIALS),
            mad.Constraint("contact", stack.interface("steel", "ceramic"), self.contact),
            mad.Constraint("bond", stack.interface("ceramic", "copper"), self.bond),
            mad.Constraint("heated", stack.face("x", 0), self.heated),
            mad.Constraint("insulated", stack.face("x", 1), lambda u, at, task: u.x),
            mad.Constraint("start", stack.initial, lambda u, at, task: u.value - 293),
        ]

    def contact(self, u, at, task):
        flux = -45 * u.steel.normal
        return u.steel.value - u.ceramic.value - CONTACT * flux, flux + 2 * u.ceramic.normal

    def bond(self, u, at, task):
        return u.ceramic.value - u.copper.value, 2 * u.ceramic.normal - 390 * u.copper.normal

    def heated(self, u, at, task):
        return u.value - 293 - 200 * (1 - np.exp(-at.t / 10))


def heat(name):
    conductivity, capacity = MATERIALS[name]
    return lambda u, at, task: capacity * u.t - conductivity * u.xx


TASK = {"depth": 0.004}
