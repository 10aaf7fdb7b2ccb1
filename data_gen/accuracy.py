"""Measure each reference solver's own error against a solution found another way."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import burgers, grf, laplace, maxwell


@dataclass(frozen=True)
class Measurement:
    case: str
    against: str
    error: float  # relative L2
    seconds: float  # processor time of the solver under test


def relative_error(values: np.ndarray, truth: np.ndarray) -> float:
    return float(np.linalg.norm(values - truth) / np.linalg.norm(truth))


def field_error(fields: np.ndarray, truth: np.ndarray) -> float:
    """Return the mean over the last axis, (Ex, Ey, Hz), of each field's relative L2 error."""
    return float(np.mean([relative_error(fields[..., i], truth[..., i]) for i in range(3)]))


def measure_burgers() -> Iterator[Measurement]:
    x, t = np.arange(1024) / 1024, np.linspace(0, 1, 101)
    field = grf.on_grid(grf.sample(np.random.default_rng(0), sigma=1, tau=3, gamma=3), len(x))
    burgers.solve(field, viscosity=1)  # keeps SciPy's import out of the timings
    for name, initial, viscosity in [
        ("field σ = 10", 10 * field, 0.01),
        ("field σ = 100", 100 * field, 0.01),
        ("field σ = 100", 100 * field, 0.001),
        ("0.3 + 1.5 sin 2πx", 0.3 + 1.5 * np.sin(2 * np.pi * x), 0.001),
    ]:
        u, seconds = _timed(burgers.solve, initial, viscosity=viscosity)
        exact = burgers.cole_hopf(initial, x, t[::10, None], viscosity=viscosity)
        error = relative_error(u[::10], exact)
        yield Measurement(f"{name}, ν = {viscosity}", "Cole–Hopf", error, seconds)


def measure_maxwell() -> Iterator[Measurement]:
    paper, low = maxwell.Setup(), maxwell.Setup(frequency=0.5e9, end_time=8e-9)
    maxwell.solve(1, 1, cells=maxwell.LEAST_CELLS)  # keeps SciPy's import out of the timings
    for name, medium, setup in [
        *(("", medium, paper) for medium in [(2, 2), (1, 7), (3, 5), (7, 7)]),
        (", at (0.35, 0.4) in 0.8 × 1 m", (3, 5), replace(paper, source=(0.35, 0.4), box=(0.8, 1))),
        (", 0.5 GHz, 8 ns, in 5 × 5 m", (1, 1), replace(low, box=(5, 5))),
    ]:
        fields, seconds = _timed(maxwell.solve, *medium, setup=setup)
        error = field_error(fields, open_space_on_grid(*medium, setup))
        yield Measurement(f"{medium}{name}", "open space", error, seconds)

    # Here the wave meets the walls, whose echo is part of the problem and is not in open space.
    for name, medium, setup in [
        *(("", medium, paper) for medium in [(1, 1), (1, 2)]),
        (", 0.5 GHz, 8 ns, at (0.3, 0.6)", (1, 1), replace(low, source=(0.3, 0.6))),
    ]:
        fields, seconds = _timed(maxwell.solve, *medium, setup=setup)
        error = field_error(fields, maxwell.solve(*medium, setup=setup, refinement=2))
        yield Measurement(f"{medium}{name}", "finer grids", error, seconds)
    # Even grids share no error of the grading, and carry even the shortest waves to the walls.
    fields, seconds = _timed(maxwell.solve, 1, 1)
    coarse, fine = (maxwell.solve(1, 1, cells=cells) for cells in (1200, 2400))
    error = field_error(fields, fine + (fine - coarse) / 3)
    yield Measurement("(1, 1)", "even grids", error, seconds)


def open_space_on_grid(eps_r: float, mu_r: float, setup: maxwell.Setup) -> np.ndarray:
    """Return ``maxwell.open_space`` in the shape that ``maxwell.solve`` gives."""
    points = maxwell.score_points(setup)
    return maxwell.open_space(eps_r, mu_r, points.reshape(-1, 3), setup=setup).reshape(points.shape)


def measure_laplace() -> Iterator[Measurement]:
    coefficients = grf.sample(np.random.default_rng(0), sigma=10**0.75, tau=10, gamma=3)

    def field(points: np.ndarray) -> np.ndarray:
        return laplace.harmonic_extension(coefficients, points)

    def corner(points: np.ndarray) -> np.ndarray:
        """Return r^(2/3) sin(2θ/3), whose gradient is unbounded at the L's inner corner."""
        return ((points @ [1, 1j] * np.exp(-0.75j * np.pi)) ** (2 / 3)).real

    l_shape = np.array([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]])
    star = _regular_polygon(20) * np.tile([1, 0.3], 10)[:, None]
    laplace.solve(l_shape, l_shape[:, 0], l_shape)  # keeps SciPy's import out of the timings
    for name, vertices, rows_a_side, exact in [
        ("triangle", _regular_polygon(3), 200, field),
        ("circle", _regular_polygon(8000), 1, field),
        ("ten-pointed star", star, 50, field),
        ("L with a singular corner", l_shape, 500, corner),
    ]:
        sides = np.roll(vertices, -1, axis=0) - vertices
        shares = np.arange(rows_a_side)[:, None] / rows_a_side
        boundary = (vertices[:, None] + shares * sides[:, None]).reshape(-1, 2)
        # Every shape here is star-shaped about the origin, so shrunken copies lie inside it.
        rim = boundary[:: len(boundary) // 200]
        points = np.concatenate([scale * rim for scale in (0.5, 0.9, 0.99, 0.9999, 1)])
        u, seconds = _timed(laplace.solve, boundary, exact(boundary), points)
        error = relative_error(u, exact(points))
        yield Measurement(f"{name}, {len(boundary)} rows", "closed form", error, seconds)


MEASUREMENTS = {"burgers": measure_burgers, "maxwell": measure_maxwell, "laplace": measure_laplace}


def _regular_polygon(sides: int) -> np.ndarray:
    angles = 2 * np.pi * np.arange(sides) / sides
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


def _timed(
    solver: Callable[..., np.ndarray], *args: Any, **kwargs: Any
) -> tuple[np.ndarray, float]:
    start = time.process_time()
    return solver(*args, **kwargs), time.process_time() - start
