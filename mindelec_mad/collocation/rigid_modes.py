"""Constants and rigid motions that no constraint resists.

They are polynomials of the first degree, so the test is exact, however rough the solution is. A
linear problem that has one has many solutions or none (Fredholm's alternative).
"""

import numpy as np

from ..family.base import has_own_features
from .linearisation import Linearisation
from .polynomials import Polynomials
from .settings import SETTINGS
from .validation_points import Mode


def rigid_mode(linear: Linearisation) -> Mode | None:
    system, domain = linear.system, linear.system.domain
    if not system.is_linear or len(system.tasks) > 1:
        return None
    axes = [] if has_own_features(system.experiment.family) else domain.walled
    counts = tuple(1 + (axis in axes) for axis in range(len(domain.coordinates)))
    basis, sizes = Polynomials.on(system, counts), linear.sizes[:, None]
    rows = np.vstack([basis.rows(b.sample, b.cotangent * sizes) for b in linear.blocks])
    for axis in (1, 0):
        rows /= np.linalg.norm(rows, axis=axis, keepdims=True) + np.finfo(float).tiny
    strengths, modes = np.linalg.svd(np.linalg.qr(rows, mode="r"))[1:]
    strengths = np.append(strengths, np.zeros(len(modes) - len(strengths)))
    if not (is_free := strengths < SETTINGS.diagnostics.rigid).any():
        return None
    # How much of each function of each channel the free modes hold. The first is the constant.
    shares = np.sum(modes[is_free] ** 2, axis=0).reshape(len(sizes), len(domain.bodies), -1)
    output = int(shares.sum(axis=(1, 2)).argmax())
    return Mode(0.0, False, output, is_constant=bool(shares[output, :, 0].sum() > 0.99))
