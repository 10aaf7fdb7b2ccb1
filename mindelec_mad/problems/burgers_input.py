"""A user's Burgers problem, brought to the unit square and to zero mean."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import field_validator

from ..config import Positive, Record
from ..errors import InputError
from ..family.units import Units, standardised
from ..inputs.entries import table_from
from ..inputs.tables import NumericRows
from ..inputs.validation import validate

_FEWEST_ROWS = 4
_SAME_PLACE = 1e-6  # of the period


class BurgersEntries(Record):
    initial: Any
    viscosity: Positive
    x_range: tuple[float, float] = (0.0, 1.0)
    t_end: Positive = 1.0

    @field_validator("x_range")
    @classmethod
    def _rises(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if not 0 < ends[1] - ends[0] < np.inf:
            raise ValueError("give [left, right], the lower end first")
        return ends


def pose_burgers(
    entries: Mapping[str, Any], folder: Path, source: str, grid: int
) -> tuple[np.ndarray, float, Units]:
    """u0 on `grid` uniform points, the viscosity, and the units that lead back.

    With x = L ξ, t = T s and u = m + (L/T) v(ξ − (mT/L) s, s), v solves the same equation with
    viscosity νT/L². The mean m only carries the solution along.
    """
    from scipy.interpolate import CubicSpline

    given = validate(BurgersEntries, dict(entries), source)
    table = table_from(given.initial, ("x", "u"), folder, f"{source}: 'initial'")
    left, length = given.x_range[0], given.x_range[1] - given.x_range[0]
    x, u = _one_period(table, left, length)
    shape, mean, size = standardised(u)
    spline = CubicSpline(np.append(x, x[0] + 1), np.append(shape, shape[0]), bc_type="periodic")
    shape = spline(np.arange(grid) / grid)
    mean, shape, speed = mean + size * shape.mean(), shape - shape.mean(), length / given.t_end
    initial, viscosity = shape * (size / speed), given.viscosity / speed / length
    if not (np.abs(initial).max() < 1e6 and 1e-12 < viscosity < 1e12):
        raise InputError(
            f"{source}: u·t_end/length or viscosity·t_end/length² is astronomically far from 1. "
            "Check that all values are in the same units."
        )
    origin, lengths = np.array([left, 0.0]), np.array([length, given.t_end])
    return initial, viscosity, Units(origin, lengths, mean, speed if size else 0.0, mean / speed)


def _one_period(table: NumericRows, left: float, length: float) -> tuple[np.ndarray, np.ndarray]:
    """Sorted x in [0, 1) with its u, checked to cover a period and to join up at the ends."""
    order = np.argsort(table.values[:, 0], kind="stable")
    x, u = (table.values[order, 0] - left) / length, table.values[order, 1]
    advice = f"Set x_range to the period of the data; it is [{left:g}, {left + length:g}]."
    if (is_outside := (x < -_SAME_PLACE) | (x > 1 + _SAME_PLACE)).any():
        raise InputError(
            f"{table.place(order[is_outside.argmax()])}: x lies outside x_range. {advice}"
        )
    is_repeat = np.diff(x) < 1e-12
    if (is_second := is_repeat & (np.diff(u) != 0)).any():
        raise InputError(
            f"{table.place(order[is_second.argmax() + 1])}: a second u for the same x. Keep one."
        )
    keep = np.append(True, ~is_repeat)
    x, u, order = x[keep], u[keep], order[keep]

    spread, jump, gap = np.ptp(u), abs(u[-1] - u[0]), x[0] + 1 - x[-1]
    if spread == 0:
        return np.array([0.0, 0.5]), u[[0, 0]]
    if len(x) < _FEWEST_ROWS:
        raise InputError(f"{table.path}: u0 needs at least {_FEWEST_ROWS} values of x. Add rows.")
    if gap > max(3 * np.diff(x).max(), 0.02):
        raise InputError(f"{table.path}: x covers only {1 - gap:.0%} of x_range. {advice}")
    slope = np.abs(np.diff(u) / np.diff(x))[[0, 1, -2, -1]].max()
    if jump > 3 * slope * max(gap, 0) + 0.01 * spread:
        raise InputError(
            f"{table.place(order[-1])}: u0 does not wrap round: it ends at {u[-1]:g} and starts at "
            f"{u[0]:g}. The problem is periodic, so give one whole period."
        )
    return (x[:-1], u[:-1]) if gap < _SAME_PLACE else (x, u)
