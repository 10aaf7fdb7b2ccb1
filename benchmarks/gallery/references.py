"""The true solution of any task of each gallery family, from code that shares nothing with MAD.

Each function returns points [n, dimensions] and values [n, fields]. Given points, those that do
not need a grid of their own use them.
"""

from typing import Any

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

from .fundamental import circle, fitted, rectangle
from .periodic import evolve
from .stream_function import cavity_velocity

Reference = tuple[np.ndarray, np.ndarray]


def grid(*axes: np.ndarray) -> np.ndarray:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def _evolved(values: np.ndarray) -> Reference:
    """At 512 places, or as many as there are, and every frame."""
    values = values[:: len(values) // 512]
    x, t = np.linspace(-1, 1, len(values), endpoint=False), np.linspace(0, 1, values.shape[1])
    return grid(x, t), values.reshape(-1, 1)


def _advection(d: np.ndarray, u: np.ndarray) -> np.ndarray:
    return -d / 2 * np.fft.rfft(u * u)


def shock(task: Any) -> Reference:
    """The sine is odd about both ends, so the periodic solution is zero there."""
    return _evolved(
        evolve(
            lambda x: -np.sin(np.pi * x),
            lambda d: task.viscosity * d**2,
            _advection,
            points=4096,
            frames=100,
            steps_a_frame=50,
        )
    )


def allen_cahn(task: Any) -> Reference:
    return _evolved(
        evolve(
            lambda x: x**2 * np.cos(np.pi * x),
            lambda d: 1e-4 * d**2,
            lambda d, u: task.rate * np.fft.rfft(u - u * u * u),
            points=8192,
            frames=200,
            steps_a_frame=3,
        )
    )


def kdv(task: Any) -> Reference:
    return _evolved(
        evolve(
            lambda x: np.cos(np.pi * x),
            lambda d: -(task.delta**2) * d**3,
            _advection,
            points=512,
            frames=200,
            steps_a_frame=50,
        )
    )


def wave(task: Any) -> Reference:
    points = grid(*[np.linspace(0, 1, 201)] * 2)
    x, t = np.pi * points.T * [[1], [task.speed]]
    return points, (np.sin(x) * np.cos(t) + np.sin(4 * x) * np.cos(4 * t) / 2)[:, None]


def holes(task: Any, points: np.ndarray | None = None) -> Reference:
    """For true circles."""
    centres = 0.3 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    outside, _ = rectangle(0.5 + 0.5j, 200)
    rims = np.concatenate([circle(centre, task.radius, 120) for centre in centres])
    inner = [circle(centre, 0.6 * task.radius, 50) for centre in centres]
    solution = fitted(
        np.concatenate([rectangle(0.6 + 0.6j, 80)[0], *inner]),
        0.0,
        [(outside, 0 * outside, np.ones(len(outside))), (rims, 0 * rims, np.zeros(len(rims)))],
    )
    if points is None:
        points = grid(*[np.linspace(-0.5, 0.5, 101)] * 2)
        points = points[np.abs(points @ (1, 1j) - centres[:, None]).min(axis=0) > task.radius]
    return points, solution(points @ (1, 1j))[:, None]


def cavity(task: Any, axis: np.ndarray | None = None) -> Reference:
    """The velocity alone."""
    axis = np.linspace(0, 1, 101) if axis is None else axis
    return grid(axis, axis), cavity_velocity(task.viscosity, axis, axis).reshape(-1, 2)


def cube(task: Any) -> Reference:
    points = np.random.default_rng(0).random((20_000, 5))
    return points, np.sin(task.k * points).sum(axis=1, keepdims=True)


def soliton(task: Any) -> Reference:
    """That of the endless line. Its tails at the ends of the period are under 1e-5 of its peak."""
    points, a, v = grid(np.linspace(-12, 12, 481), np.linspace(0, 2, 41)), task.height, task.speed
    x, t = points.T
    u = a / np.cosh(a * (x - v * t)) * np.exp(1j * (v * x + (a * a - v * v) * t / 2))
    return points, u[:, None]


def beam(task: Any) -> Reference:
    """The table's load, integrated four times, less the cubic that meets the free end."""
    x, fine = np.linspace(0, 6, 601), np.linspace(0, 6, 6001)
    bent = CubicSpline(fine, task.load(fine) / (210e9 * 8.4e-5)).antiderivative(4)
    shear, moment = bent(6, 3), bent(6, 2)
    return x[:, None], (bent(x) - shear * x**3 / 6 - (moment - 6 * shear) * x**2 / 2)[:, None]


def fin(task: Any) -> Reference:
    """The hole is the polygon of 64 sides that Shapely makes of a circle."""
    bore = shapely.Point(0, 0).buffer(task.bore)
    spots = shapely.line_interpolate_point(bore.exterior, (np.arange(1024) + 0.5) / 1024, True)
    pipe, (rim, normals) = shapely.get_coordinates(spots) @ (1, 1j), rectangle(0.1 + 0.04j, 200)
    rise = fitted(
        np.concatenate([rectangle(0.115 + 0.055j, 80)[0], circle(0, 0.6 * task.bore, 40)]),
        np.sqrt(4e4 / 200),
        [(pipe, 0 * pipe, task.wall(pipe.real) - 293), (rim, 200 / 25 * normals, 0 * rim.real)],
    )
    points = grid(np.linspace(-0.1, 0.1, 161), np.linspace(-0.04, 0.04, 65))
    points = points[np.hypot(*points.T) > task.bore]
    return points, 293 + rise(points @ (1, 1j))[:, None]


def source(task: Any) -> Reference:
    """By its series of sines."""
    k, axis = np.pi * np.arange(1, 601), np.linspace(0, 1, 201)
    along_x, along_y = (
        2 * np.sin(k * place) * np.exp(-((0.005 * k) ** 2) / 2) * np.sin(np.outer(axis, k))
        for place in (task.x, task.y)
    )
    return grid(axis, axis), (along_x @ (1 / np.add.outer(k**2, k**2)) @ along_y.T).reshape(-1, 1)
