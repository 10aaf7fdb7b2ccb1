"""Sound of 2,058 Hz in a square metre of air, six wavelengths across, from a source beside it."""

import numpy as np
from scipy.special import hankel1

import mindelec_mad as mad

WAVENUMBER = 2 * np.pi * 2058 / 343


class Sound(mad.Family):
    domain = mad.Box(x=(0, 1), y=(0, 1))
    is_complex = True

    def constraints(self):
        return [
            mad.Constraint("air", self.domain.interior, self.helmholtz),
            mad.Constraint("walls", self.domain.walls, self.impedance),
        ]

    def helmholtz(self, p, at, task):
        return p.laplacian + WAVENUMBER**2 * p.value

    def impedance(self, p, at, task):
        """The walls let in the wave of a line source at (−0.3, 0.4)."""
        x, y = at.x + 0.3, at.y - 0.4
        r = np.hypot(x, y)
        slope = -hankel1(1, WAVENUMBER * r) * (x * at.nx + y * at.ny) / r
        return p.normal / WAVENUMBER - slope - 1j * (p.value - hankel1(0, WAVENUMBER * r))


TASK = {}
