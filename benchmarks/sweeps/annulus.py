"""The fin of examples/fin.py with a round rim, whose heat loss is known in Bessel's functions."""

from typing import Any

import numpy as np
import shapely
from scipy.special import i0, i1, k0, k1

import mindelec_mad as mad
from examples.fin import AIR, METAL, PIPE, Fin

_RIM = 0.04  # its radius


def _ring(task: Any) -> shapely.Polygon:
    centre = shapely.Point(0, 0)
    return centre.buffer(_RIM, quad_segs=256) - centre.buffer(task.bore / 2, quad_segs=256)


class Annulus(Fin):
    domain = mad.Shape(_ring, x=(-_RIM, _RIM), y=(-_RIM, _RIM))


def exact_loss(bore: np.ndarray, thickness: np.ndarray, film: np.ndarray) -> np.ndarray:
    """The rise goes as K₀(mr) + c I₀(mr), with m² = 2h / kd and c from the rim's condition."""
    m = np.sqrt(2 * film / (METAL * thickness))
    a, b, biot = m * bore / 2, m * _RIM, film / (METAL * m)
    c = (k1(b) - biot * k0(b)) / (i1(b) + biot * i0(b))
    slope = m * (k1(a) - c * i1(a)) / (k0(a) + c * i0(a))
    return np.pi * bore * thickness * METAL * (PIPE - AIR) * slope


def exact_slope(numbers: dict[str, np.ndarray], key: str) -> np.ndarray:
    """A central difference of the closed form, good to nine digits."""
    up, down = (exact_loss(**numbers | {key: numbers[key] * (1 + s)}) for s in (1e-5, -1e-5))
    return (up - down) / (2e-5 * numbers[key])
