"""NAFEMS LE1 by the complex potentials of Kolosov and Muskhelishvili, fitted on the whole ring."""

import numpy as np

_SHEAR, _KAPPA, _PULL = 210e9 / 2.6, 2.7 / 1.3, 10e6
_ODD = np.arange(1, 120, 2)  # the ring's symmetry leaves odd terms with real coefficients


def _series(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Powers of z, and of the coordinate that maps the hole onto a disc; and their slopes."""
    root = z * np.sqrt(1 - 3 / z**2)
    terms = np.hstack([(z[:, None] / 3.25) ** _ODD, (3 / (z + root)[:, None]) ** _ODD])
    return terms, terms * np.hstack([_ODD / z[:, None], -_ODD / root[:, None]])


def _combined(z: np.ndarray, factor: float) -> np.ndarray:
    """factor · φ + z conj φ′ + conj ψ, for each coefficient of φ and then of ψ."""
    terms, slopes = _series(z)
    own = np.hstack([terms, slopes * z[:, None]])  # ψ has poles at the foci, as φ′ has
    return np.hstack([factor * terms + z[:, None] * slopes.conj(), own.conj()])


def ring_displacements(z: np.ndarray) -> np.ndarray:
    """u + iv at points x + iy of the ring."""
    angles = np.linspace(0, np.pi / 2, 500)
    inner = 2 * np.cos(angles) + 1j * np.sin(angles)
    outer = 3.25 * np.cos(angles) + 2.75j * np.sin(angles)
    # The resultant of the traction is zero along the hole, and that of a pull outside.
    rows, right = _combined(np.append(inner, outer), 1.0), np.append(0 * inner, _PULL * outer)
    rows, right = np.vstack([rows.real, rows.imag]), np.append(right.real, right.imag)
    coefficients, *_ = np.linalg.lstsq(rows, right, rcond=1e-14)
    return -_combined(z, -_KAPPA) @ coefficients / (2 * _SHEAR)
