"""The Maxwell pulse in open space, as a Hankel transform.

Radial wavenumber k is an oscillator driven by the pulse g, with response
R(k, t) = ∫₀ᵗ exp(ick(t − s)) g(s) ds. With G = exp(−k²σ²/2) / 2π,

    Hz = −(1/μ) ∫ G Re R J₀(kr) k dk,    (Ex, Ey) = (y, −x) (c/r) ∫ G Im R J₁(kr) k dk.
"""

import math

import numpy as np

from ._pulse import C0, MU0, PAPER, Setup

_HIGHEST_WAVENUMBER = 7  # per source width; G has fallen by 2e-11 there
_PANEL_NODES = 64
_PANEL_PHASE = 170.0  # radians of oscillation that so many Gauss nodes integrate to rounding
_MOST_PANELS = 10**4
_CHUNK_VALUES = 2**19


def evaluate(eps_r: float, mu_r: float, points: np.ndarray, setup: Setup = PAPER) -> np.ndarray:
    """Return (Ex, Ey, Hz) at rows of (x, y, t), shape [n, 3]."""
    from scipy.special import j0, j1

    speed = C0 / math.sqrt(eps_r * mu_r)
    x, y = (points[:, :2] - setup.centre).T
    radius = np.hypot(x, y)
    # Rounding lets mirror images on a grid share one radius.
    radii, radius_index = np.unique(radius.round(14), return_inverse=True)
    times, time_index = np.unique(points[:, 2], return_inverse=True)
    travelled = speed * (np.abs(times).max(initial=0) + 2 * setup.pulse_width)
    wavenumbers, weights = _quadrature(radii.max(initial=0) + travelled, setup.source_width)
    weights *= setup.source_sign
    rows = max(1, _CHUNK_VALUES // len(wavenumbers))

    if len(times) <= rows and len(radii) * len(times) <= 32 * len(points):
        response = weights * _response(speed * wavenumbers, times, setup)
        real, imaginary = response.real.T.copy(), response.imag.T.copy()
        table = np.empty((2, len(radii), len(times)))
        for start in range(0, len(radii), rows):
            phase = np.outer(radii[start : start + rows], wavenumbers)
            table[:, start : start + rows] = j0(phase) @ real, j1(phase) @ imaginary
        magnetic, electric = table[:, radius_index, time_index]
    else:
        magnetic, electric = np.empty((2, len(points)))
        for chunk in np.array_split(np.argsort(time_index), 1 + len(points) // rows):
            own_times, own_index = np.unique(points[chunk, 2], return_inverse=True)
            response = _response(speed * wavenumbers, own_times, setup)[own_index]
            phase = np.outer(radius[chunk], wavenumbers)
            magnetic[chunk] = (j0(phase) * response.real) @ weights
            electric[chunk] = (j1(phase) * response.imag) @ weights
    swirl = speed * electric / np.where(radius > 0, radius, 1)
    return np.stack([y * swirl, -x * swirl, -magnetic / (MU0 * mu_r)], axis=1)


def _quadrature(distance: float, source_width: float) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes k and weights G k dk for integrands that oscillate as exp(ik·distance)."""
    highest = _HIGHEST_WAVENUMBER / source_width
    if highest * distance > _MOST_PANELS * _PANEL_PHASE:
        raise ValueError(
            f"the points and the wave span {distance / source_width:.2g} source widths, too many "
            "to integrate over: ask for a wider source, nearer points or earlier times"
        )
    panels = max(2, math.ceil(highest * distance / _PANEL_PHASE))
    width = highest / panels
    nodes, weights = np.polynomial.legendre.leggauss(_PANEL_NODES)
    wavenumbers = (width * (np.arange(panels)[:, None] + (nodes + 1) / 2)).ravel()
    spectrum = np.exp(-0.5 * (wavenumbers * source_width) ** 2) / (2 * np.pi)
    return wavenumbers, np.tile(weights * width / 2, panels) * spectrum * wavenumbers


def _response(frequencies: np.ndarray, times: np.ndarray, setup: Setup) -> np.ndarray:
    """Return R, shape [times, frequencies], for angular frequencies in rad/s."""
    from scipy.special import wofz

    scaled = frequencies * setup.pulse_width / 2

    def since_ever(time: np.ndarray) -> np.ndarray:
        age = (time[:, None] - setup.pulse_delay) / setup.pulse_width
        # Faddeeva's function overflows below the real axis, so past the peak take the whole
        # pulse less the part still to come.
        tail = np.exp(-(age**2)) * wofz(scaled + 1j * np.abs(age))
        whole = 2 * np.exp(2j * scaled * age - scaled**2)
        return np.where(age > 0, whole - tail.conj(), tail)

    before_start = np.exp(1j * np.outer(times, frequencies)) * since_ever(np.zeros(1))
    return setup.pulse_width * math.sqrt(math.pi) / 2 * (since_ever(times) - before_start)
