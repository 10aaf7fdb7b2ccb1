"""A brick wall with a layer of wool, between a room at 293 K and air at 268 K."""

from dataclasses import dataclass

import mindelec_mad as mad

BRICK, WOOL, FILM = 0.7, 0.04, 25.0  # W/(m K), and W/(m² K) to the air


class Wall(mad.Family):
    domain = mad.Parts(
        brick=mad.Box(x=(0, 0.2)), wool=mad.Box(x=(0.2, lambda task: 0.2 + task.depth))
    )

    @dataclass(frozen=True)
    class Task:
        depth: float

    def draw(self, rng):
        return self.Task(rng.uniform(0.02, 0.2))

    def constraints(self):
        wall = self.domain
        return [
            mad.Constraint("heat", wall.interior, lambda u, at, task: u.xx),
            mad.Constraint("joint", wall.interface("brick", "wool"), self.joint),
            mad.Constraint("room", wall["brick"].face("x", 0), lambda u, at, task: u.value - 293),
            mad.Constraint("air", wall["wool"].face("x", 1), self.cooled),
        ]

    def quantities(self):
        room = self.domain["brick"].face("x", 0)
        return {"loss": mad.Integral(room, lambda u, at, task: BRICK * u.normal)}  # W/m²

    def joint(self, u, at, task):
        return u.brick.value - u.wool.value, BRICK * u.brick.normal - WOOL * u.wool.normal

    def cooled(self, u, at, task):
        return WOOL * u.normal + FILM * (u.value - 268)


TASK = {"depth": 0.1}
