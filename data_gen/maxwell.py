"""A pulse from a smoothed point source in a uniform medium: the TE Maxwell equations in SI.

    ∂Ex/∂t = (1/ε) ∂Hz/∂y,   ∂Ey/∂t = −(1/ε) ∂Hz/∂x,   ∂Hz/∂t = −(1/μ)(∂Ey/∂x − ∂Ex/∂y + J)

on [0, 1]² m × [0, T_END], from rest, with Mur's second-order boundary.
J = exp(−((t − PULSE_DELAY)/PULSE_WIDTH)²) δ_σ(x − 0.5, y − 0.5), where δ_σ is the normalised
Gaussian of deviation SOURCE_WIDTH.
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
    PULSE_DELAY,
    PULSE_WIDTH,
    SCORE_CELLS,
    SCORE_TIMES,
    SOURCE_WIDTH,
    T_END,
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
    "default_cells",
    "open_space",
    "score_points",
    "solve",
]

LEAST_CELLS = 50
MOST_CELLS = 8000


def solve(eps_r: float, mu_r: float, *, cells: int | None = None) -> np.ndarray:
    """Return the fields by Yee FDTD, float32 [t, x, y, (Ex, Ey, Hz)] = [20, 200, 200, 3].

    They are interpolated to the centres of SCORE_CELLS² cells at SCORE_TIMES. ``cells`` is the
    number of Yee cells a side, rounded up to even. The error falls as its square once the
    source is resolved, from about 400.
    """
    _require_medium(eps_r, mu_r)
    if cells is None:
        cells = default_cells(eps_r, mu_r)
    require_count("cells", cells, LEAST_CELLS, MOST_CELLS)
    return _yee.simulate(eps_r, mu_r, cells)


def default_cells(eps_r: float, mu_r: float) -> int:
    """Return a grid that resolves both the source and the medium's wavelength.

    A slow medium needs finer cells, but its wave covers fewer of them.
    """
    index = math.sqrt(eps_r * mu_r)
    return min(MOST_CELLS, 2 * math.ceil(400 + 100 * index))


def open_space(eps_r: float, mu_r: float, points: ArrayLike) -> np.ndarray:
    """Return the exact (Ex, Ey, Hz) without a boundary at rows of (x, y, t), float64 [n, 3].

    The cost is that of the distinct radii and times, so grids are far cheaper than their size.
    """
    _require_medium(eps_r, mu_r)
    return _hankel.evaluate(eps_r, mu_r, finite_array("points", points, columns=3))


def score_points() -> np.ndarray:
    """Return the (x, y, t) at which ``solve`` reports, shape [t, x, y, 3]."""
    centres = (np.arange(SCORE_CELLS) + 0.5) / SCORE_CELLS
    t, x, y = np.meshgrid(SCORE_TIMES, centres, centres, indexing="ij")
    return np.stack([x, y, t], axis=-1)


def _require_medium(eps_r: float, mu_r: float) -> None:
    require_positive(eps_r=eps_r, mu_r=mu_r)
    # The number of steps grows with the wave speed, and float32 limits the fields' range.
    for name, value in (("eps_r", eps_r), ("mu_r", mu_r)):
        if not 0.01 <= value <= 1e4:
            raise ValueError(f"{name} must be from 0.01 to 10000, not {value}")
