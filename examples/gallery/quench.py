"""A steel slab at 1100 K, 0.1 m thick, whose faces drop to 300 K at once."""

import mindelec_mad as mad


class Quench(mad.Family):
    domain = mad.Box(x=(0, 0.1), t=(0, 100))

    def constraints(self):
        return [
            mad.Constraint("heat", self.domain.interior, lambda u, at, task: u.t - 1.2e-5 * u.xx),
            mad.Constraint("faces", self.domain.walls, lambda u, at, task: u.value - 300),
            mad.Constraint("start", self.domain.initial, lambda u, at, task: u.value - 1100),
        ]


TASK = {}
