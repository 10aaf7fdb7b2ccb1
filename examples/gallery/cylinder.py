"""A plane wave of 10 cm on a dielectric cylinder with ε = 2.25, two wavelengths across."""

import numpy as np
import shapely
from scipy import special

import mindelec_mad as mad

K, INDEX, RADIUS, EDGE = 2 * np.pi / 0.1, 1.5, 0.1, 0.15
RANGES = {"x": (-EDGE, EDGE), "y": (-EDGE, EDGE)}
ROD, AIR = (shapely.Point(0, 0).buffer(radius, 256) for radius in (RADIUS, EDGE))


class Cylinder(mad.Family):
    domain = mad.Parts(rod=mad.Shape(ROD, **RANGES), air=mad.Shape(AIR - ROD, **RANGES))
    is_complex = True

    def constraints(self):
        rod, air = self.domain["rod"], self.domain["air"]
        return [
            mad.Constraint("rod", rod.interior, helmholtz(INDEX * K)),
            mad.Constraint("air", air.interior, helmholtz(K)),
            mad.Constraint("joint", self.domain.interface("rod", "air"), self.joint),
            mad.Constraint("edge", self.domain.walls, self.open),
        ]

    def joint(self, u, at, task):
        return u.rod.value - u.air.value, u.rod.normal - u.air.normal

    def open(self, u, at, task):
        """An absorbing edge would reflect 1%, so this one takes in just what open space would."""
        n, x = np.arange(-30, 31), K * RADIUS
        ratio = INDEX * special.jvp(n, INDEX * x) / special.jv(n, INDEX * x)
        scattered = (special.jvp(n, x) - ratio * special.jv(n, x)) / (
            ratio * special.hankel1(n, x) - special.h1vp(n, x)
        )
        value = special.jv(n, K * EDGE) + scattered * special.hankel1(n, K * EDGE)
        slope = special.jvp(n, K * EDGE) + scattered * special.h1vp(n, K * EDGE)
        waves = np.exp(1j * np.outer(np.arctan2(at.y, at.x) + np.pi / 2, n))
        return u.normal / K - 1j * u.value - waves @ (slope - 1j * value)


def helmholtz(k):
    return lambda u, at, task: u.laplacian + k**2 * u.value


TASK = {}
