"""From a user's samples of a periodic function to one period of it on an even grid."""

import numpy as np

_SAME = 1e-4  # of the period; files often have few digits
_FINEST = 4096


def one_period(
    x: np.ndarray, u: np.ndarray, period: float | None, source: str
) -> tuple[float, float, np.ndarray]:
    """Return the left end, the period, and u at j/m of the way along it.

    Without ``period`` it is 1 if x fits that, and else the span of x if u ends as it begins.
    """
    order = np.argsort(x, kind="stable")
    x, u = x[order], u[order]
    if len(x) < 2 or (np.diff(x) == 0).any():
        raise ValueError(f"{source} needs two or more rows, each with an x of its own")
    span, widest = x[-1] - x[0], np.diff(x).max()
    ends_alike = abs(u[-1] - u[0]) <= _SAME * np.ptp(u)
    if period is None:
        fits_one = -_SAME <= 1 - span <= 1.5 * widest
        if not (fits_one or ends_alike):
            raise ValueError(f"{source}: x runs from {x[0]:g} to {x[-1]:g}: give the --period")
        period = 1.0 if fits_one else span
    gap = period - span
    if not -_SAME * period <= gap <= 3 * widest:
        raise ValueError(f"{source}: x spans {span:g}, which is not one period of {period:g}")
    if gap <= _SAME * period:  # the last row is the first again
        if not ends_alike:
            raise ValueError(f"{source}: u ends at {u[-1]:g} and starts at {u[0]:g}: not periodic")
        x, u = x[:-1], u[:-1]
    shares = (x - x[0]) / period
    if np.abs(shares * len(x) - np.arange(len(x))).max() > 0.01:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(np.append(shares, 1), np.append(u, u[0]), bc_type="periodic")
        u = spline(np.arange(_FINEST) / _FINEST)
    return float(x[0]), float(period), u
