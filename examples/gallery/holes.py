"""Laplace's equation in a square with four holes: u is 1 outside and 0 on the holes."""

from dataclasses import dataclass

import numpy as np
import shapely

import mindelec_mad as mad


def plate(task):
    centres = shapely.MultiPoint([(x, y) for x in (-0.3, 0.3) for y in (-0.3, 0.3)])
    return shapely.box(-0.5, -0.5, 0.5, 0.5) - centres.buffer(task.radius, quad_segs=256)


class Holes(mad.Family):
    domain = mad.Shape(plate, x=(-0.5, 0.5), y=(-0.5, 0.5))

    @dataclass(frozen=True)
    class Task:
        radius: float

    def draw(self, rng):
        return self.Task(rng.uniform(0.08, 0.12))

    def constraints(self):
        outside = self.domain.edge(lambda at, task: np.maximum(abs(at.x), abs(at.y)) > 0.49)
        holes = self.domain.edge(lambda at, task: np.maximum(abs(at.x), abs(at.y)) < 0.49)
        return [
            mad.Constraint("pde", self.domain.interior, lambda u, at, task: u.laplacian),
            mad.Constraint("outside", outside, lambda u, at, task: u.value - 1),
            mad.Constraint("holes", holes, lambda u, at, task: u.value),
        ]


TASK = {"radius": 0.1}
