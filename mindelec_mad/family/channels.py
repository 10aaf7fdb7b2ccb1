"""A network is real, so a complex output takes two of its channels."""

import numpy as np

from .base import Family


def channels(family: Family) -> tuple[str, ...]:
    """The names of the real fields: the outputs, or `u_re` and `u_im` for each."""
    if not family.is_complex:
        return family.outputs
    return tuple(f"{name}_{part}" for name in family.outputs for part in ("re", "im"))


def split(family: Family, fields: np.ndarray) -> np.ndarray:
    """From [..., outputs] to [..., channels]."""
    return np.ascontiguousarray(fields, complex).view(float) if family.is_complex else fields


def joined(family: Family, values: np.ndarray) -> np.ndarray:
    """From [..., channels] to [..., outputs]."""
    return np.ascontiguousarray(values, float).view(complex) if family.is_complex else values


def pooled(family: Family, sizes: np.ndarray) -> np.ndarray:
    """Sizes by channel, where both parts of a complex output take their root mean square."""
    return np.repeat(np.abs(joined(family, sizes)), 2) / 2**0.5 if family.is_complex else sizes
