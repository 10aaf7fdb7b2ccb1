"""Problems that have no one real answer. The package has to say why."""

import numpy as np

from mindelec_mad import Box, Constraint

from .base import Case


class Damped(Case):
    """A complex rate in a real family."""

    domain = Box(t=(0, 1))
    span = (0.5, 1.5)
    cause = "complex"

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "decay",
                self.domain.interior,
                lambda u, at, task: u.t + np.full_like(at.t, task.p + 2j, complex) * u.value,
            ),
            Constraint("start", self.domain.initial, lambda u, at, task: u.value - 1),
        ]


class Sealed(Case):
    """A source with no way out, and so no steady state."""

    domain = Box(x=(0, 1))
    span = (0.5, 1.5)
    cause = "conflict"

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("balance", self.domain.interior, lambda u, at, task: u.xx + task.p),
            Constraint("insulated", self.domain.walls, lambda u, at, task: u.x),
        ]


class Floating(Case):
    """Slopes alone are given, which leaves the level open."""

    domain = Box(x=(0, 1))
    span = (0.5, 1.5)
    cause = "not unique"

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "balance",
                self.domain.interior,
                lambda u, at, task: u.xx + task.p * np.cos(np.pi * at.x),
            ),
            Constraint("insulated", self.domain.walls, lambda u, at, task: u.x),
        ]
