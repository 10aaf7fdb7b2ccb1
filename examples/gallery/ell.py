"""Laplace's equation on an L with a re-entrant corner, and u = x² on its edge."""

import shapely

import mindelec_mad as mad


class Ell(mad.Family):
    domain = mad.Shape(shapely.box(0, 0, 2, 2) - shapely.box(1, 1, 2, 2), x=(0, 2), y=(0, 2))

    def constraints(self):
        return [
            mad.Constraint("pde", self.domain.interior, lambda u, at, task: u.laplacian),
            mad.Constraint("edge", self.domain.walls, lambda u, at, task: u.value - at.x**2),
        ]

    def quantities(self):
        return {"near_corner": mad.Probe(lambda u, at, task: u.value, x=0.99, y=0.99)}


TASK = {}
