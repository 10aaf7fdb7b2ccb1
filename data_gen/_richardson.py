"""The Maxwell reference: two graded Yee grids, extrapolated to cells of no width.

Both are cut from one grid, so they share their grading and their Courant numbers. Their errors
then differ only by the square of the spacing, which Richardson's formula cancels.
"""

import math

import numpy as np

from . import _yee
from ._pulse import C0, PAPER, Setup

_COARSE, _FINE = 2, 3  # the parts into which each grid cuts a cell's side and a step
_STENCIL = 8  # extrapolation leaves the interpolation's error, which is 2e-5 from six nodes

# The coarser grid's cells. `python -m data_gen accuracy` measures what these values give.
_CELLS_A_SOURCE_WIDTH = 2
_CELLS_A_WAVELENGTH = 200 * C0 / PAPER.frequency  # about 60: 200 to a metre of vacuum at 1 GHz
_MOST_CELLS_A_SOURCE_WIDTH = 20  # however slow the medium, a source sends no much shorter wave
_CORE = 4  # source widths, beyond which the cells widen
_LEAST_CELLS_A_SIDE = 100
_PHASE_LAG = 0.01  # radians, over the wave's whole path


def extrapolate(eps_r: float, mu_r: float, setup: Setup, refinement: float) -> np.ndarray:
    """Return (Ex, Ey, Hz) on the score grid, float32 [t, x, y, 3]."""
    speed = C0 / math.sqrt(eps_r * mu_r)
    far = _far_spacing(speed, setup)
    near = min(far, near_spacing(speed, setup))
    scale = _COARSE / refinement
    grid = _yee.Grid.spaced(setup, speed, scale * near, scale * far, _CORE * setup.source_width)
    # The finer comes first, so that too large a grid is refused before any work.
    fine, coarse = (_yee.march(grid.refined(parts), mu_r, _STENCIL) for parts in (_FINE, _COARSE))
    return fine + (fine - coarse) * (_COARSE**2 / (_FINE**2 - _COARSE**2))


def near_spacing(speed: float, setup: Setup) -> float:
    """Return the width in m of cells that resolve both the source and the wavelength."""
    wavelength, width = speed / setup.frequency, setup.source_width
    density = _CELLS_A_SOURCE_WIDTH / width + _CELLS_A_WAVELENGTH / wavelength
    return max(1 / density, width / _MOST_CELLS_A_SOURCE_WIDTH)


def _far_spacing(speed: float, setup: Setup) -> float:
    """Return the width h in m of cells far from the source, where a wave lags by (kh)²/24."""
    # The source's own spectrum ends near k = 2/σ, whatever the frequency.
    wavenumber = 1 / math.hypot(speed / (2 * math.pi * setup.frequency), setup.source_width / 2)
    path = min(speed * setup.end_time, math.hypot(*setup.box))
    spacing = math.sqrt(24 * _PHASE_LAG / max(wavenumber * path, 1)) / wavenumber
    return min(spacing, min(setup.box) / _LEAST_CELLS_A_SIDE)
