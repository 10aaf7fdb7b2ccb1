"""The lid-driven cavity by Galerkin's method for its stream function ψ, with u = ψ_y, v = −ψ_x."""

import numpy as np
from numpy.polynomial import Legendre, Polynomial

_MODES, _NODES = 40, 66


def cavity_velocity(viscosity: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(u, v) on the grid [len(x), len(y), 2], for the lid speed 8x(1 − x)."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    nodes, weights = (nodes + 1) / 2, weights / 2
    # Each vanishes with its slope at both ends. One more in y has the slope 1 at the lid.
    clamped = [Legendre.basis(k + 2, (0, 1)).integ(2, lbnd=0) for k in range(_MODES)]
    modes = [*clamped, Polynomial([0, 0, -1, 1])]

    def table(places: np.ndarray) -> np.ndarray:
        return np.array([[m.deriv(order)(places) for m in modes] for order in range(4)])

    at_nodes, area = table(nodes), np.outer(weights, weights).ravel()

    def basis(i: int, j: int) -> np.ndarray:
        """A derivative of every product of modes, as [products, nodes²]."""
        return np.kron(at_nodes[i, :_MODES], at_nodes[j])

    d_x, d_y, laplacian = basis(1, 0), basis(0, 1), basis(2, 0) + basis(0, 2)
    psi, is_free = np.zeros((_MODES, _MODES + 1)), np.tile(np.arange(_MODES + 1) < _MODES, _MODES)
    root = np.sqrt(weights)
    psi[:, -1], *_ = np.linalg.lstsq(
        (at_nodes[0, :_MODES] * root).T, 8 * nodes * (1 - nodes) * root, rcond=1e-14
    )
    flat, test_x, test_y = psi.ravel(), d_x[is_free] * area, d_y[is_free] * area
    stiffness = viscosity * (laplacian[is_free] * area) @ laplacian.T
    for inertia in (0, 0.25, 0.5, 0.75, 1, 1, 1, 1, 1):  # Newton's steps, from creeping flow
        u, v, curl = flat @ d_y, -flat @ d_x, flat @ laplacian
        carried = inertia * (test_x * u + test_y * v)
        turned = inertia * ((test_x * curl) @ d_y.T - (test_y * curl) @ d_x.T)
        jacobian = stiffness + carried @ laplacian.T + turned
        flat[is_free] -= np.linalg.solve(jacobian[:, is_free], stiffness @ flat + carried @ curl)
    (along, along_slope, *_), (up, up_slope, *_) = table(x)[:, :_MODES], table(y)
    return np.dstack([along.T @ psi @ up_slope, -along_slope.T @ psi @ up])
