"""The paper's first example:  u′ = 2(x − η) cos((x − η)²)  on (−π, π), with both ends given."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..config import Split
from ..family.base import Constraint, Family
from ..family.box import Box
from ..family.finite import split_members


class Ode(Family):
    domain = Box(x=(-np.pi, np.pi))

    @dataclass(frozen=True)
    class Task:
        eta: float

    def draw(self, rng: np.random.Generator) -> Task:
        return self.Task(rng.uniform(0, 2))

    def tasks(self, split: Split, count: int, seed: int) -> list[Task]:
        """Twenty equidistant values of η, of which a random one is held out."""
        if split == "validation":
            return super().tasks(split, count, seed)
        members = [self.Task(float(eta)) for eta in np.linspace(0, 2, 20)]
        return split_members(members, split, count, seed, held_out=1)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("pde", self.domain.interior, self.equation),
            Constraint("boundary", self.domain.walls, self.ends, points=40),
        ]

    def equation(self, u: Any, at: Any, task: Task) -> Any:
        return u.x - 2 * (at.x - task.eta) * np.cos((at.x - task.eta) ** 2)

    def ends(self, u: Any, at: Any, task: Task) -> Any:
        return u.value - np.sin((at.x - task.eta) ** 2)

    def exact(self, at: Any, task: Task) -> np.ndarray:
        return np.sin((at.x - task.eta) ** 2)
