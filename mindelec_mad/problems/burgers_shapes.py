"""Smooth periodic shapes, richer than the paper's random field."""

from typing import Any

import numpy as np

from .._bundled import data_gen


def varied_shape(rng: np.random.Generator, count: int) -> np.ndarray:
    """Values on a uniform grid, with zero mean and a largest magnitude of one."""
    x = np.arange(count) / count
    kind = rng.choice(["field", "modes", "bumps", "plateau"], p=[0.3, 0.3, 0.3, 0.1])
    shape: Any
    if kind == "field":
        modes = data_gen.grf.sample(
            rng, sigma=1.0, tau=rng.uniform(3, 12), gamma=rng.uniform(2.5, 4)
        )
        shape = data_gen.grf.on_grid(modes, count)
    elif kind == "modes":
        waves = rng.choice(
            [1, 2, 3, 4], rng.integers(1, 4), replace=False, p=[0.5, 0.3, 0.15, 0.05]
        )
        shape = sum(
            rng.uniform(0.3, 1) / k * np.sin(2 * np.pi * (k * x + rng.random())) for k in waves
        )
    elif kind == "bumps":
        shape = sum(_bump(rng, x) for _ in range(rng.integers(1, 4)))
    else:
        shape = np.tanh(
            rng.uniform(1, 4) * (np.sin(2 * np.pi * (x + rng.random())) + rng.uniform(-0.5, 0.5))
        )
    shape = shape - np.mean(shape)
    return shape / np.abs(shape).max()


def _bump(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    height, width = rng.choice([-1, 1]) * rng.uniform(0.3, 1), rng.uniform(0.05, 0.2)
    return height * np.exp((np.cos(2 * np.pi * (x - rng.random())) - 1) / (2 * np.pi * width) ** 2)
