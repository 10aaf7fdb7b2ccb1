"""Fresh tasks for the shipped models, as a user would give them, in and out of their range."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mindelec_mad.family import geometry
from mindelec_mad.problems.burgers_shapes import varied_shape

Entries = dict[str, Any]


def burgers_task(rng: np.random.Generator, is_outside: bool) -> Entries:
    x, shape = np.arange(512) / 512, varied_shape(rng, 512)
    amplitude, viscosity = 0.04 * 25 ** rng.random(), 10 ** rng.uniform(-3, -1)
    if is_outside:
        way = rng.choice(["amplitude", "viscosity", "shape"])
        amplitude = rng.uniform(1.2, 2) if way == "amplitude" else amplitude
        viscosity = rng.uniform(0.15, 0.4) if way == "viscosity" else viscosity
        shape = shape + 0.4 * (way == "shape") * np.sin(2 * np.pi * rng.integers(6, 10) * x)
    return {"initial": (x, amplitude * shape), "viscosity": viscosity}


def laplace_task(rng: np.random.Generator, is_outside: bool) -> Entries:
    corners = geometry.random_convex_polygon(rng)
    if is_outside:  # a star, which is not convex
        count = 2 * rng.integers(3, 7)
        angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.5, count)) / count
        radii = np.where(np.arange(count) % 2, rng.uniform(0.3, 0.6, count), 1.0)
        corners = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    x, y = geometry.subdivide(corners, 0.01).T
    waves = np.arange(1, 7)
    coefficients = (rng.normal(size=6) + 1j * rng.normal(size=6)) / waves**1.5
    values = ((x + 1j * y)[:, None] ** waves @ coefficients).real
    if is_outside:  # and data that no smooth harmonic function has
        values += 0.3 * rng.random() * (x**2 + y**2)
    return {"boundary": (x, y, values)}


def maxwell_task(rng: np.random.Generator, is_outside: bool) -> Entries:
    medium = rng.uniform(1, 5, 2)
    if is_outside:
        medium[rng.integers(2)] = rng.uniform(5.5, 8)
    return {"eps_r": float(medium[0]), "mu_r": float(medium[1])}


TASKS: dict[str, Callable[[np.random.Generator, bool], Entries]] = {
    "burgers": burgers_task,
    "laplace": laplace_task,
    "maxwell": maxwell_task,
}
