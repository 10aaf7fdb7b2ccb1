"""The viscous Burgers equation u_t + u u_x = ν u_xx, with period 1 in x.

Initial values are given on a uniform grid j/m and read as their trigonometric interpolant.
"""

import contextlib
import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import grf
from ._checks import finite_array, require_count, require_positive

MOST_MODES = 2**15
_LEAST_MODES = 32
_LEAST_STEPS = 100
_MOST_MODE_STEPS = 2e9  # a few minutes on one core
_MOST_OUTPUT_VALUES = 10**8
# A front of height 2A has the spectrum exp(−2π²kν/A), which falls to 5e-5 at k = A/2ν.
_MODES_PER_REYNOLDS = 0.5
# Radians by which the highest mode may be advected in a step; Runge–Kutta is stable to 2.8.
_COURANT = 2.0
_MOST_LOST = 2e-4  # of the solution's norm, in modes past the last


class _TooFewModes(Exception):
    pass


def solve(
    initial: ArrayLike,
    *,
    viscosity: float,
    t_end: float = 1.0,
    nx: int = 1024,
    nt: int = 101,
    modes: int | None = None,
) -> np.ndarray:
    """Return u at ``linspace(0, t_end, nt)`` and x = j/nx, shape [nt, nx].

    The method is Fourier–Galerkin in space and ETDRK4 in time. ``modes`` is the highest mode
    kept; products are formed on some 3 × ``modes`` points, which is free of aliasing. By default
    it resolves the initial values and the steepest front they can form, and doubles if their
    harmonics need more. The cost grows as (amplitude / viscosity)².
    A problem that would take more than minutes is a ``ValueError``.
    """
    require_positive(viscosity=viscosity, t_end=t_end)
    require_count("nx", nx, 1, _MOST_OUTPUT_VALUES // 2)
    require_count("nt", nt, 2, _MOST_OUTPUT_VALUES // nx)
    mean, coefficients = _fourier_series(initial)
    amplitude = _amplitude(coefficients)
    front_modes = max(_LEAST_MODES, _MODES_PER_REYNOLDS * amplitude / viscosity)
    is_adaptive = modes is None
    if modes is None:
        require_resolvable(initial, viscosity=viscosity)
        modes = min(MOST_MODES, max(math.ceil(front_modes), _bandwidth(coefficients)))
    require_count("modes", modes, 1, MOST_MODES)

    def march(modes: int) -> np.ndarray:
        # Viscosity damps the modes beyond a front's faster than they are advected, so they limit
        # the step only at first, while they still carry the initial values.
        lasting_modes = min(modes, front_modes)
        if modes * t_end * amplitude * 2 * np.pi * lasting_modes / _COURANT > _MOST_MODE_STEPS:
            raise ValueError("this would take too many steps: shorten t_end or raise the viscosity")

        stepper = functools.cache(functools.partial(_etdrk4, modes, viscosity))
        interval = t_end / (nt - 1)
        wavenumbers = 2 * np.pi * np.arange(1, modes + 1)
        state = np.zeros(modes, dtype=np.complex128)
        state[: len(coefficients)] = coefficients[:modes]
        solution = np.empty((nt, nx))
        solution[0] = mean + grf.on_grid(coefficients, nx)
        for row in range(1, nt):
            # Both bound |u − mean|: the first by the maximum principle.
            speed = min(amplitude, np.abs(state).sum())
            advected = interval * speed * 2 * np.pi * (modes if row == 1 else lasting_modes)
            steps = math.ceil(max(advected / _COURANT, _LEAST_STEPS / (nt - 1)))
            step = stepper(interval / steps)
            for count in range(steps):
                # The initial values' harmonics come early, so the first row is watched throughout.
                is_watched = is_adaptive and modes < MOST_MODES and (row == 1 or count == 0)
                if is_watched and _lost_share(state, viscosity, t_end) > _MOST_LOST:
                    raise _TooFewModes
                state = step(state)
            # The state lives in the frame that moves with the mean.
            drift = np.exp(-1j * wavenumbers * mean * row * interval)
            solution[row] = mean + grf.on_grid(state * drift, nx)
        return solution

    while True:
        with contextlib.suppress(_TooFewModes):
            return march(modes)
        modes = min(2 * modes, MOST_MODES)


def require_resolvable(initial: ArrayLike, *, viscosity: float) -> None:
    """Raise at once the ``ValueError`` of ``solve`` for fronts that are too thin."""
    amplitude = _amplitude(_fourier_series(initial)[1])
    if viscosity < (least := _MODES_PER_REYNOLDS * amplitude / MOST_MODES):
        raise ValueError(
            f"viscosity {viscosity:g} is too small for amplitude {amplitude:.3g}: "
            f"it must be at least {least:.2g}"
        )


def cole_hopf(initial: ArrayLike, x: ArrayLike, t: ArrayLike, *, viscosity: float) -> np.ndarray:
    """Return the exact solution at paired points; ``x`` and ``t`` broadcast together.

    u(x, t) is the mean of u₀(y) under the weight exp(−(x − y)²/4νt − ∫ʸu₀/2ν). The largest
    exponent is subtracted first, so small viscosities do not overflow.
    """
    from scipy.interpolate import CubicSpline

    require_positive(viscosity=viscosity)
    x, t = np.broadcast_arrays(x, t)
    shape = x.shape
    x, t = finite_array("x", x.ravel()), finite_array("t", t.ravel())
    if (t < 0).any():
        raise ValueError("t must not be negative")
    mean, coefficients = _fourier_series(initial)
    wavenumbers = 2 * np.pi * np.arange(1, len(coefficients) + 1)
    knots = max(4096, 32 * len(coefficients))
    velocity, potential, slope = (
        grf.on_grid(coefficients * (1j * wavenumbers) ** order, knots) for order in (0, -1, 1)
    )
    table = np.stack([velocity, potential], axis=1)
    lookup = CubicSpline(np.linspace(0, 1, knots + 1), [*table, table[0]], bc_type="periodic")
    amplitude, steepest = np.abs(velocity).max(), np.abs(slope).max()
    finest = 0.25 / max(_LEAST_MODES, _bandwidth(coefficients))

    values = lookup(x)[:, 0]
    for time in np.unique(t[t > 0]):
        # The weight peaks within a characteristic's reach and falls by e⁻³⁶ over the margin.
        reach = amplitude * time + 12 * math.sqrt(viscosity * time)
        narrowest_peak = math.sqrt(2 * viscosity / (1 / time + steepest))
        count = 2 * math.ceil(reach / min(narrowest_peak / 2, finest)) + 1
        offsets = np.linspace(-reach, reach, count)
        rows = np.flatnonzero(t == time)
        for chunk in np.array_split(rows, 1 + len(rows) * count // 2**18):
            at_feet = lookup(x[chunk, None] - mean * time + offsets)  # [points, offsets, 2]
            exponent = -(offsets**2 / (2 * time) + at_feet[..., 1]) / (2 * viscosity)
            weights = np.exp(exponent - exponent.max(axis=1, keepdims=True))
            values[chunk] = (weights * at_feet[..., 0]).sum(axis=1) / weights.sum(axis=1)
    return (mean + values).reshape(shape)


def _fourier_series(initial: ArrayLike) -> tuple[float, np.ndarray]:
    """Return the mean and the c_k of u₀ = mean + Re Σ c_k exp(2πikx)."""
    values = finite_array("initial", initial)
    if len(values) < 2:
        raise ValueError("initial must hold at least two values")
    spectrum = np.fft.rfft(values, norm="forward")
    coefficients = 2 * spectrum[1:]
    if len(values) % 2 == 0:
        coefficients[-1] /= 2  # the Nyquist mode has no conjugate partner
    return float(spectrum[0].real), coefficients


def _amplitude(coefficients: np.ndarray) -> float:
    return float(np.abs(grf.on_grid(coefficients, 4 * len(coefficients))).max())


def _lost_share(state: np.ndarray, viscosity: float, t_end: float) -> float:
    """Return the size that the modes past the last would reach, over that of those kept.

    Each is driven by −∂x(u²)/2, for as long as viscosity and the run allow.
    """
    modes = len(state)
    points = _fast_length(4 * modes + 1)
    u = np.fft.irfft(np.append(0, state), points, norm="forward") / 2
    k = 2 * np.pi * np.arange(modes + 1, 2 * modes + 1)
    drive = k * np.abs(np.fft.rfft(u * u, norm="forward")[modes + 1 : 2 * modes + 1])
    lost = drive * np.minimum(1 / (viscosity * k**2), t_end)
    return float(np.linalg.norm(lost) / (np.linalg.norm(state) or 1.0))


def _bandwidth(coefficients: np.ndarray) -> int:
    """Return the number of modes that hold all but 1e-6 of the L2 norm."""
    tail_energy = np.cumsum(np.abs(coefficients[::-1]) ** 2)
    return int(np.count_nonzero(tail_energy > 1e-12 * tail_energy[-1]))


def _etdrk4(modes: int, viscosity: float, dt: float) -> Callable[[np.ndarray], np.ndarray]:
    """Return the map that advances the coefficients c_1 … c_modes by ``dt``."""
    points = _fast_length(3 * modes + 1)
    wavenumbers = 2 * np.pi * np.arange(1, modes + 1)
    rate = -viscosity * wavenumbers**2 * dt
    decay, half_decay = np.exp(rate), np.exp(rate / 2)
    half_gain = dt * np.expm1(rate / 2) / rate
    # These weights cancel badly near zero; their mean over a circle around each rate does not.
    z = rate[:, None] + np.exp(1j * np.pi * (np.arange(16) + 0.5) / 16)
    growth = np.exp(z)
    first, middle, last = (
        dt * (numerator / z**3).mean(axis=1).real
        for numerator in (
            growth * (4 - 3 * z + z**2) - 4 - z,
            2 * (growth * (z - 2) + 2 + z),
            growth * (4 - z) - 4 - 3 * z - z**2,
        )
    )
    padded = np.zeros(points // 2 + 1, dtype=np.complex128)
    # −∂x/2, with the transforms' scales: irfft gives 2u/points, and c_k is 2·rfft/points.
    derivative = -0.25j * wavenumbers * points

    def advection(state: np.ndarray) -> np.ndarray:
        padded[1 : modes + 1] = state
        return derivative * np.fft.rfft(np.fft.irfft(padded, points) ** 2)[1 : modes + 1]

    def step(state: np.ndarray) -> np.ndarray:
        decayed = half_decay * state
        at_start = advection(state)
        halfway = decayed + half_gain * at_start
        predicted = advection(halfway)
        corrected = advection(decayed + half_gain * predicted)
        at_end = advection(half_decay * halfway + half_gain * (2 * corrected - at_start))
        return decay * state + first * at_start + middle * (predicted + corrected) + last * at_end

    return step


def _fast_length(least: int) -> int:
    """Return the first even length from ``least`` up with no prime factor above 5."""
    from scipy.fft import next_fast_len

    return 2 * int(next_fast_len(math.ceil(least / 2), real=True))
