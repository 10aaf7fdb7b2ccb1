"""Gaussian random fields N(0, σ²(−Δ + τ²)^−γ) of period 1, without a constant mode.

A field is its coefficients c_1 … c_modes: field(x) = Re Σ c_k exp(2πikx).
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ._checks import require_count, require_positive

MOST_MODES = 2**20


def sample(
    rng: np.random.Generator, *, sigma: float, tau: float, gamma: float, modes: int = 256
) -> np.ndarray:
    """Draw one field's complex coefficients, shape [modes].

    The cosine and sine coefficients of mode k are independent, each with deviation
    √2 σ ((2πk)² + τ²)^(−γ/2). From the same generator state, more modes extend the same field.
    """
    require_positive(sigma=sigma, gamma=gamma)
    if not (math.isfinite(tau) and tau >= 0):
        raise ValueError(f"tau must be a finite number, zero or above, not {tau}")
    require_count("modes", modes, 1, MOST_MODES)
    wavenumbers = 2 * np.pi * np.arange(1, modes + 1)
    deviations = math.sqrt(2) * sigma * np.hypot(wavenumbers, tau) ** -gamma
    cosine, sine = rng.standard_normal((modes, 2)).T
    return deviations * (cosine - 1j * sine)


def on_grid(coefficients: ArrayLike, n: int) -> np.ndarray:
    """Return the field at x = j/n, shape [n]. Exact for any n, however many modes there are."""
    require_count("n", n, 1, 2**26)
    coefficients = np.asarray(coefficients, dtype=np.complex128)
    spectrum = np.zeros(n, dtype=np.complex128)
    # Modes k and k + n take the same values on the grid, so they share a bin.
    np.add.at(spectrum, np.arange(1, len(coefficients) + 1) % n, coefficients)
    return np.fft.ifft(spectrum, norm="forward").real.copy()
