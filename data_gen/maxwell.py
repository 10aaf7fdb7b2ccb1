"""A pulse from a smoothed point source in a uniform medium: the TE Maxwell equations in SI.

    ∂Ex/∂t = (1/ε) ∂Hz/∂y,   ∂Ey/∂t = −(1/ε) ∂Hz/∂x,   ∂Hz/∂t = −(1/μ)(∂Ey/∂x − ∂Ex/∂y + J)

in a box, from rest, with Mur's second-order boundary. A ``Setup`` gives the box, the time span and
the source J. The constants are those of the default one.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _hankel, _richardson, _yee
from ._checks import finite_array, require_count, require_positive
from ._pulse import (
    C0,
    EPS0,
    MU0,
    PAPER,
    PULSE_DELAY,
    PULSE_WIDTH,
    SCORE_CELLS,
    SCORE_TIMES,
    SOURCE_WIDTH,
    T_END,
    Setup,
)

__all__ = [
    "C0",
    "EPS0",
    "MU0",
    "PULSE_DELAY",
    "PULSE_WIDTH",
    "SCORE_CELLS",
    "SCORE_TIMES",
    "SOURCE_WIDTH",
    "T_END",
    "Setup",
    "default_cells",
    "open_space",
    "score_points",
    "solve",
]

LEAST_CELLS = 50
MOST_CELLS = 8000


def solve(
    eps_r: float,
    mu_r: float,
    *,
    cells: int | None = None,
    setup: Setup = PAPER,
    refinement: float = 1.0,
) -> np.ndarray:
    """Return the fields by Yee FDTD at ``score_points``, float32 [t, x, y, (Ex, Ey, Hz)].

    Without ``cells`` it is the reference, good to 3e-5: the Richardson extrapolation of two grids
    that are finest at the source. ``refinement`` multiplies their cells along each side, and the
    error falls as its fourth power, down to about 1e-6.

    With ``cells`` it is one even grid, of that many cells along the longer side, rounded up to
    even. The error falls as their square once a cell is narrower than the source's width.
    """
    _require_medium(eps_r, mu_r)
    require_positive(refinement=refinement)
    if cells is not None:
        require_count("cells", cells, LEAST_CELLS, MOST_CELLS)
        if refinement != 1:
            raise ValueError("give cells or refinement, not both")
        return _yee.simulate(eps_r, mu_r, cells, setup)
    return _richardson.extrapolate(eps_r, mu_r, setup, refinement)


def default_cells(eps_r: float, mu_r: float, *, setup: Setup = PAPER) -> int:
    """Return the ``cells`` of an even grid that resolves both the source and the wavelength.

    Its error is about 1e-3. The coarser grid of the reference is as fine at the source.
    """
    require_positive(eps_r=eps_r, mu_r=mu_r)
    cells = max(setup.box) / _richardson.near_spacing(C0 / math.sqrt(eps_r * mu_r), setup)
    return max(LEAST_CELLS, 2 * math.ceil(round(min(MOST_CELLS, cells) / 2, 6)))


def open_space(eps_r: float, mu_r: float, points: ArrayLike, *, setup: Setup = PAPER) -> np.ndarray:
    """Return the exact (Ex, Ey, Hz) without a boundary at rows of (x, y, t), float64 [n, 3].

    The cost is that of the distinct radii and times, so grids are far cheaper than their size.
    """
    _require_medium(eps_r, mu_r)
    return _hankel.evaluate(eps_r, mu_r, finite_array("points", points, columns=3), setup)


def score_points(setup: Setup = PAPER) -> np.ndarray:
    """Return the (x, y, t) at which ``solve`` reports, shape [t, x, y, 3] = [20, 200, 200, 3]."""
    t, x, y = np.meshgrid(setup.score_times, *setup.score_axes, indexing="ij")
    return np.stack([x, y, t], axis=-1)


def _require_medium(eps_r: float, mu_r: float) -> None:
    require_positive(eps_r=eps_r, mu_r=mu_r)
    # The number of steps grows with the wave speed, and float32 limits the fields' range.
    for name, value in (("eps_r", eps_r), ("mu_r", mu_r)):
        if not 0.01 <= value <= 1e4:
            raise ValueError(f"{name} must be from 0.01 to 10000, not {value}")
