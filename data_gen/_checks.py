"""Argument checks shared by the solvers. Each raises ``ValueError`` naming the argument."""

import math

import numpy as np
from numpy.typing import ArrayLike


def require_positive(**numbers: float) -> None:
    for name, number in numbers.items():
        if not (math.isfinite(number) and number > 0):
            raise ValueError(f"{name} must be a finite number above zero, not {number}")


def require_count(name: str, count: int, least: int, most: int) -> None:
    if not (isinstance(count, int | np.integer) and least <= count <= most):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {count}")


def finite_array(name: str, values: ArrayLike, *, columns: int | None = None) -> np.ndarray:
    """Return ``values`` in float64, with shape [n] or, given ``columns``, [n, columns]."""
    array = np.asarray(values, dtype=np.float64)
    if array.ndim == 0 or array.shape[1:] != (() if columns is None else (columns,)):
        wanted = "[n]" if columns is None else f"[n, {columns}]"
        raise ValueError(f"{name} must have shape {wanted}, not {list(array.shape)}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite numbers only")
    return array
