"""A copper ball off the centre of a steel cube, between a face at 373 K and one at 293 K."""

from dataclasses import make_dataclass

from trimesh.creation import box, icosphere

import mindelec_mad as mad

CUBE, RANGES = box(bounds=[(0, 0, 0), (0.1, 0.1, 0.1)]), dict.fromkeys("xyz", (0, 0.1))


def ball(task):
    return icosphere(5, task.radius).apply_translation((0.045, 0.04, 0.06))


class Ball(mad.Family):
    domain = mad.Parts(
        copper=mad.Solid(ball, **RANGES),
        steel=mad.Solid(lambda task: CUBE.difference(ball(task)), **RANGES),
    )
    Task = make_dataclass("Task", [("radius", float)], frozen=True)

    def draw(self, rng):
        return self.Task(rng.uniform(0.015, 0.03))

    def constraints(self):
        cube, ends = self.domain, self.domain.surface(lambda at, task: abs(at.nx) > 0.5)
        sides = cube.surface(lambda at, task: abs(at.nx) < 0.5)
        return [
            mad.Constraint("heat", cube.interior, lambda u, at, task: u.laplacian),
            mad.Constraint("joint", cube.interface("copper", "steel"), self.joint),
            mad.Constraint("held", ends, lambda u, at, task: u.value - (373 - 800 * at.x)),
            mad.Constraint("insulated", sides, lambda u, at, task: u.normal),
        ]

    def joint(self, u, at, task):
        return u.copper.value - u.steel.value, 390 * u.copper.normal - 45 * u.steel.normal


TASK = {"radius": 0.025}
