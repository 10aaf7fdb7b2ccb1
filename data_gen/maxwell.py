"""A pulse from a smoothed point source in a uniform medium: the TE Maxwell equations in SI.

    ∂Ex/∂t = (1/ε) ∂Hz/∂y,   ∂Ey/∂t = −(1/ε) ∂Hz/∂x,   ∂Hz/∂t = −(1/μ)(∂Ey/∂x − ∂Ex/∂y + J)

in a box, from rest, with Mur's second-order boundary. A ``Setup`` gives the box, the time span and
the source J. The constants are those of the default one.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _hankel, _yee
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

# The reference's two grids cut each cell and each step of one grid into so many.
_COARSE, _FINE = 2, 3
_CORE = 4  # source widths, beyond which its cells widen
_PHASE_ERROR = 0.1
_LEAST_FAR_CELLS = 100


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
    error falls as its fourth power.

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
    speed = C0 / math.sqrt(eps_r * mu_r)
    far = _far_spacing(speed, setup)
    near = min(far, _near_spacing(speed, setup))
    scale = _COARSE / refinement
    grid = _yee.Grid.spaced(setup, speed, scale * near, scale * far, _CORE * setup.source_width)
    # The finer comes first, so that too large a grid is refused before any work.
    fine, coarse = (_yee.march(grid.refined(factor), mu_r) for factor in (_FINE, _COARSE))
    return fine + (fine - coarse) * (_COARSE**2 / (_FINE**2 - _COARSE**2))


def default_cells(eps_r: float, mu_r: float, *, setup: Setup = PAPER) -> int:
    """Return the ``cells`` of an even grid that resolves both the source and the wavelength.

    Its error is about 1e-3. The coarser grid of the reference is as fine at the source.
    """
    cells = max(setup.box) / _near_spacing(C0 / math.sqrt(eps_r * mu_r), setup)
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


def _near_spacing(speed: float, setup: Setup) -> float:
    """Return a cell's width in m: two to the source's width, plus about 60 to a wavelength."""
    density = 2 / setup.source_width + 2e-7 * C0 * setup.frequency / speed
    # However slow the medium, the source sends out no wave much shorter than itself.
    return max(1 / density, setup.source_width / 20)


def _far_spacing(speed: float, setup: Setup) -> float:
    """Return the width in m of cells that carry the wave to the end with a fixed error of phase."""
    wavenumber = 1 / math.hypot(speed / (2 * math.pi * setup.frequency), setup.source_width / 2)
    travelled = min(speed * setup.end_time, math.hypot(*setup.box))
    phase = max(wavenumber * travelled, 1)
    return min(math.sqrt(_PHASE_ERROR / phase) / wavenumber, min(setup.box) / _LEAST_FAR_CELLS)


def _require_medium(eps_r: float, mu_r: float) -> None:
    require_positive(eps_r=eps_r, mu_r=mu_r)
    # The number of steps grows with the wave speed, and float32 limits the fields' range.
    for name, value in (("eps_r", eps_r), ("mu_r", mu_r)):
        if not 0.01 <= value <= 1e4:
            raise ValueError(f"{name} must be from 0.01 to 10000, not {value}")
