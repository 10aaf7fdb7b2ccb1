"""u_t = L u + N(u) on [−1, 1) up to t = 1, by Fourier modes and exponential Runge–Kutta steps."""

from collections.abc import Callable

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]


def evolve(
    initial: Function,
    linear: Function,
    nonlinear: Callable[[np.ndarray, np.ndarray], np.ndarray],
    *,
    points: int,
    frames: int,
    steps_a_frame: int,
) -> np.ndarray:
    """The values [points, frames + 1].

    `linear` takes the factor ik of a derivative. `nonlinear` takes that and the values, and
    returns Fourier coefficients.
    """
    d, h = 1j * np.pi * np.arange(points // 2 + 1), 1 / (frames * steps_a_frame)
    z = h * linear(d)
    # The φ functions cancel near zero, so each is the mean over a circle round its argument.
    w = z[:, None] + np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
    phi1 = np.expm1(w) / w
    phi2 = (phi1 - 1) / w
    phi3 = (phi2 - 0.5) / w
    middle, first, inner, last = (
        h * each.mean(axis=1)
        for each in (
            np.expm1(w / 2) / w,
            phi1 - 3 * phi2 + 4 * phi3,
            2 * phi2 - 4 * phi3,
            4 * phi3 - phi2,
        )
    )
    half = np.exp(z / 2)

    def slope(modes: np.ndarray) -> np.ndarray:
        return nonlinear(d, np.fft.irfft(modes))

    values = [initial(np.linspace(-1, 1, points, endpoint=False))]
    modes = np.fft.rfft(values[0])
    for _ in range(frames):
        for _ in range(steps_a_frame):
            start = slope(modes)
            early = half * modes + middle * start
            second = slope(early)
            third = slope(half * modes + middle * second)
            end = slope(half * early + middle * (2 * third - start))
            modes = half * half * modes + first * start + inner * (second + third) + last * end
        values.append(np.fft.irfft(modes))
    return np.transpose(values)
