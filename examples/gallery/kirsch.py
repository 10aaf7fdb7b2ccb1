"""Kirsch's plate: a square metre of steel with a hole of 1 cm, pulled along x by 100 MPa."""

from dataclasses import dataclass

import numpy as np
import shapely

import mindelec_mad as mad

SHEAR, POISSON, PULL = 80e9, 0.3, 100e6


def plate(task):
    return shapely.box(-0.5, -0.5, 0.5, 0.5) - shapely.Point(0, 0).buffer(task.radius, 256)


class Kirsch(mad.Family):
    domain = mad.Shape(plate, x=(-0.5, 0.5), y=(-0.5, 0.5))
    hole = domain.edge(lambda at, task: np.hypot(at.x, at.y) < 0.4)
    outputs = ("u", "v")

    @dataclass(frozen=True)
    class Task:
        radius: float

    def draw(self, rng):
        return self.Task(rng.uniform(0.005, 0.05))

    def constraints(self):
        outside = self.domain.edge(lambda at, task: np.hypot(at.x, at.y) > 0.4)
        return [
            mad.Constraint("balance", self.domain.interior, self.navier),
            mad.Constraint("hole", Kirsch.hole, self.traction),
            mad.Constraint("outside", outside, self.held),
        ]

    def quantities(self):
        def hoop(f, at, task):  # over the pull; on a free edge it is σ_xx + σ_yy
            return 2 * SHEAR * (1 + POISSON) / (1 - POISSON) * (f.u.x + f.v.y) / PULL

        return {"stress_factor": mad.Maximum(Kirsch.hole, hoop)}

    def navier(self, f, at, task):
        bulk = (1 + POISSON) / (1 - POISSON)
        return f.u.laplacian + bulk * (f.u.xx + f.v.xy), f.v.laplacian + bulk * (f.u.xy + f.v.yy)

    def traction(self, f, at, task):
        stiffness = 2 * SHEAR / (1 - POISSON)
        xx, yy = stiffness * (f.u.x + POISSON * f.v.y), stiffness * (f.v.y + POISSON * f.u.x)
        xy = SHEAR * (f.u.y + f.v.x)
        return xx * at.nx + xy * at.ny, xy * at.nx + yy * at.ny

    def held(self, f, at, task):
        """The edge moves as in Kirsch's sheet without edges."""
        z, a, kappa = at.x + 1j * at.y, task.radius, (3 - POISSON) / (1 + POISSON)
        phi, slope, psi = z + 2 * a**2 / z, 1 - 2 * a**2 / z**2, -2 * (z + a**2 / z - a**4 / z**3)
        shift = PULL / (8 * SHEAR) * (kappa * phi - z * np.conj(slope) - np.conj(psi))
        return f.u.value - shift.real, f.v.value - shift.imag


TASK = {"radius": 0.005}
