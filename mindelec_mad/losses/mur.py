"""Mur's second-order absorbing boundary for the TE mode."""

from typing import Any

import numpy as np


def mur_residual(
    u: Any, normal_x: np.ndarray, normal_y: np.ndarray, *, speed: float, permittivity: float
) -> Any:
    """The residual on walls with the given outward normals, in units of ∂Hz/∂x.

    The condition is H_nt + H_tt / c − (c/2) H_ss = 0, with s along the wall. Maxwell's equations
    turn H_ss into a time derivative of E, and one integration in time leaves first derivatives.
    """
    outward = normal_x * u.Hz.x + normal_y * u.Hz.y
    along = normal_x**2 * u.Ex.y - normal_y**2 * u.Ey.x
    return outward + u.Hz.t * (1 / speed) - speed * permittivity / 2 * along


def mur_residual_along_wall(
    u: Any, normal_x: np.ndarray, normal_y: np.ndarray, *, speed: float, permittivity: float
) -> Any:
    """The same condition, not integrated, and with H_n as ε times the rate of the tangential E.

    It reads no derivative across the wall and no normal E. A network could change those in a thin
    layer, at next to no cost in the equations' residual, and so hide what the wall reflects.
    """
    outward = permittivity * (normal_y * u.Ex.tt - normal_x * u.Ey.tt)
    along = normal_x**2 * u.Hz.yy + normal_y**2 * u.Hz.xx
    return outward * (1 / speed) + u.Hz.tt * (1 / speed**2) - along * 0.5
