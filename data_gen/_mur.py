"""Mur's second-order absorbing boundary (IEEE Trans. EMC 23, 1981) on a Yee grid.

Each class holds views of the fields, turned so that index 0 lies outside the box and index 1
inside. ``remember`` comes before the step of Hz inside, and ``absorb`` after it. A Courant number
is c dt over the spacing across the wall, at the wall.
"""

import numpy as np


class Wall:
    """∂n Hz + ∂t Hz / c − (cε/2) ∂y Ex = 0 on a wall across x, and likewise across y.

    ``flux`` is the scaled field normal to the wall, and ``gain`` turns its differences along the
    wall into a change of Hz, as in a step inside. All three arrays are [2, nodes along the wall].
    """

    def __init__(self, hz: np.ndarray, flux: np.ndarray, gain: np.ndarray, courant: float) -> None:
        self._hz = hz[:, 1:-1]
        self._before = self._hz.copy()
        self._ahead, self._behind = flux[:, 1:-1], flux[:, :-2]
        self._gain = gain[:, 1:-1] / (2 * (courant + 1))
        self._lag = (courant - 1) / (courant + 1)

    def remember(self) -> None:
        self._before[:] = self._hz

    def absorb(self) -> None:
        hz, before = self._hz, self._before
        along = self._gain * (self._ahead - self._behind)
        hz[0] = before[1] + (self._lag * (hz[1] - before[0]) + along[0] + along[1])


class Corner:
    """∂x Hz + ∂y Hz + (3/2c) ∂t Hz = 0, with x and y outwards, on the [2, 2] cells at a corner.

    It is the sum of the two walls' conditions and the equation of Hz, and follows their update.
    """

    def __init__(self, hz: np.ndarray, courant_x: float, courant_y: float) -> None:
        self._hz = hz
        self._known = 0.0
        outwards = np.add.outer([courant_x, -courant_x], [courant_y, -courant_y])
        own = outwards[0, 0] + 1.5
        self._now, self._before = (outwards + 1.5) / own, (outwards - 1.5) / own

    def remember(self) -> None:
        self._known = float(np.vdot(self._before, self._hz))

    def absorb(self) -> None:
        self._hz[0, 0] -= self._known + np.vdot(self._now, self._hz)
