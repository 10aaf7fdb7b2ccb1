"""NAFEMS T4: a plate with one edge at 100 °C, one insulated, and two cooled by air at 0 °C."""

import mindelec_mad as mad


class Plate(mad.Family):
    domain = mad.Box(x=(0, 0.6), y=(0, 1))

    def constraints(self):
        face = self.domain.face
        return [
            mad.Constraint("heat", self.domain.interior, lambda u, at, task: u.laplacian),
            mad.Constraint("hot", face("y", 0), lambda u, at, task: u.value - 100),
            mad.Constraint("insulated", face("x", 0), lambda u, at, task: u.normal),
            mad.Constraint("side", face("x", 1), self.cooled),
            mad.Constraint("top", face("y", 1), self.cooled),
        ]

    def quantities(self):
        return {"temperature": mad.Probe(lambda u, at, task: u.value, x=0.6, y=0.2)}

    def cooled(self, u, at, task):
        return 52 * u.normal + 750 * u.value


TASK = {}
