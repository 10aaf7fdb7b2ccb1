"""A round inclusion in a square metre of a poorer conductor, under a gradient of 100 K/m."""

from dataclasses import dataclass

import numpy as np
import shapely

import mindelec_mad as mad

RANGES = {"x": (-0.5, 0.5), "y": (-0.5, 0.5)}


def disc(task):
    return shapely.Point(0, 0).buffer(task.radius, 256)


class Inclusion(mad.Family):
    domain = mad.Parts(
        core=mad.Shape(disc, **RANGES),
        matrix=mad.Shape(lambda task: shapely.box(-0.5, -0.5, 0.5, 0.5) - disc(task), **RANGES),
    )

    @dataclass(frozen=True)
    class Task:
        radius: float
        contrast: float

    def draw(self, rng):
        return self.Task(rng.uniform(0.1, 0.3), 10 ** rng.uniform(1.5, 3))

    def constraints(self):
        return [
            mad.Constraint("heat", self.domain.interior, lambda u, at, task: u.laplacian),
            mad.Constraint("joint", self.domain.interface("core", "matrix"), self.joint),
            mad.Constraint("outside", self.domain.walls, self.held),
        ]

    def joint(self, u, at, task):
        return u.core.value - u.matrix.value, task.contrast * u.core.normal - u.matrix.normal

    def held(self, u, at, task):
        """The edge is as warm as in a sheet without edges."""
        share = (task.contrast - 1) / (task.contrast + 1) * task.radius**2
        return u.value - 100 * at.x * (1 - share / np.hypot(at.x, at.y) ** 2)


TASK = {"radius": 0.2, "contrast": 1000.0}
