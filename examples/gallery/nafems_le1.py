"""NAFEMS LE1: a quarter of an elliptic ring in plane stress, pulled outward by 10 MPa."""

import shapely

import mindelec_mad as mad

YOUNG, POISSON, PULL = 210e9, 0.3, 10e6


def ellipse(a, b):
    return shapely.affinity.scale(shapely.Point(0, 0).buffer(1, 1024), a, b)


class Membrane(mad.Family):
    ring = (ellipse(3.25, 2.75) - ellipse(2, 1)) & shapely.box(0, 0, 4, 4)
    domain = mad.Shape(ring, x=(0, 3.25), y=(0, 2.75))
    outputs = ("u", "v")

    def constraints(self):
        curves = self.domain.edge(lambda at, task: (at.x > 1e-9) & (at.y > 1e-9))
        left, bottom = self.domain.face("x", 0), self.domain.face("y", 0)
        return [
            mad.Constraint("balance", self.domain.interior, self.navier),
            mad.Constraint("curves", curves, self.traction),
            mad.Constraint("left", left, lambda f, at, task: (f.u.value, f.v.x)),
            mad.Constraint("bottom", bottom, lambda f, at, task: (f.v.value, f.u.y)),
        ]

    def quantities(self):
        def stress(f, at, task):  # σ_yy in MPa
            return YOUNG / (1 - POISSON**2) * (f.v.y + POISSON * f.u.x) / 1e6

        return {"stress": mad.Probe(stress, x=2, y=0)}

    def navier(self, f, at, task):
        bulk = (1 + POISSON) / (1 - POISSON)
        return f.u.laplacian + bulk * (f.u.xx + f.v.xy), f.v.laplacian + bulk * (f.u.xy + f.v.yy)

    def traction(self, f, at, task):
        stiffness, pull = YOUNG / (1 - POISSON**2), PULL * (at.nx + at.ny > 0)
        xx, yy = stiffness * (f.u.x + POISSON * f.v.y), stiffness * (f.v.y + POISSON * f.u.x)
        xy = stiffness * (1 - POISSON) / 2 * (f.u.y + f.v.x)
        return (xx - pull) * at.nx + xy * at.ny, xy * at.nx + (yy - pull) * at.ny


TASK = {}
