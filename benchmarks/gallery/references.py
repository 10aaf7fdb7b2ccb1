"""The true solution of any task of each gallery family, from code that shares nothing with MAD.

Each function returns points [n, dimensions] and values [n, fields]. Given points, those that do
not need a grid of their own use them. Their own points are evenly spread, so that the root mean
square over them is an L2 norm.
"""

from typing import Any

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from scipy.special import hankel1

from mindelec_mad.family.geometry.plane import to_pairs

from .fundamental import circle, fitted, rectangle
from .lightning import lightning
from .materials import layered, mie
from .periodic import evolve
from .potentials import ring_displacements
from .solids import bored, with_ball
from .stream_function import cavity_velocity

Reference = tuple[np.ndarray, np.ndarray]


def grid(*axes: np.ndarray) -> np.ndarray:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def _midpoints(low: float, high: float, count: int) -> np.ndarray:
    return low + (high - low) * (np.arange(count) + 0.5) / count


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


def kirsch(task: Any, points: np.ndarray | None = None) -> Reference:
    """Kirsch's (1898) displacements in polar form."""
    a, kappa, scale = task.radius, (3 - 0.3) / 1.3, 100e6 / (8 * 80e9)
    if points is None:
        points = grid(*[_midpoints(-0.5, 0.5, 200)] * 2)
        points = points[np.hypot(*points.T) > a]
    r, angle = np.hypot(*points.T), np.angle(points @ (1, 1j))
    radial = (kappa - 1) * r + 2 * a**2 / r
    radial += 2 * (r + (kappa + 1) * a**2 / r - a**4 / r**3) * np.cos(2 * angle)
    around = -2 * (r + (kappa - 1) * a**2 / r + a**4 / r**3) * np.sin(2 * angle)
    return points, to_pairs(scale * (radial + 1j * around) * np.exp(1j * angle))


def cantilever(task: Any) -> Reference:
    """Timoshenko and Goodier's polynomials."""
    length, depth, nu = 3.0, task.depth, 0.3
    points = grid(np.linspace(0, length, 151), np.linspace(-depth / 2, depth / 2, 21))
    x, y = points.T
    u = -y * ((6 * length - 3 * x) * x + (2 + nu) * (y**2 - depth**2 / 4))
    v = 3 * nu * y**2 * (length - x) + (4 + 5 * nu) * depth**2 * x / 4 + (3 * length - x) * x**2
    return points, 2e3 / (210e9 * depth**3) * np.column_stack([u, v])


def ell(task: Any, points: np.ndarray | None = None) -> Reference:
    corners = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
    if points is None:
        points = grid(*[_midpoints(0, 2, 100)] * 2)
        points = points[points.min(axis=1) < 1]
    solution = lightning(corners, lambda z, normal: (1, 0, z.real**2))
    return points, solution(points @ (1, 1j))[:, None]


def nafems_t4(task: Any, points: np.ndarray | None = None) -> Reference:
    def condition(z: np.ndarray, normal: complex) -> tuple[float, float, float]:
        return {-1j: (1, 0, 100), -1: (0, 1, 0)}.get(normal, (1, 52 / 750, 0))

    points = grid(_midpoints(0, 0.6, 60), _midpoints(0, 1, 100)) if points is None else points
    solution = lightning(np.array([0, 0.6, 0.6 + 1j, 1j]), condition)
    return points, solution(points @ (1, 1j))[:, None]


def nafems_le1(task: Any, points: np.ndarray | None = None) -> Reference:
    if points is None:
        points = grid(_midpoints(0, 3.25, 104), _midpoints(0, 2.75, 88))
        inner, outer = (np.hypot(*(points / axes).T) for axes in ((2, 1), (3.25, 2.75)))
        points = points[(inner > 1) & (outer < 1)]
    return points, to_pairs(ring_displacements(points @ (1, 1j)))


def quench(task: Any) -> Reference:
    """By its series of sines, after the first instant."""
    points, k = grid(np.linspace(0, 0.1, 201), np.linspace(0.1, 100, 200)), np.arange(1, 400, 2)
    x, t, waves = points[:, :1], points[:, 1:], np.pi * k / 0.1
    modes = 4 / (np.pi * k) * np.sin(waves * x) * np.exp(-1.2e-5 * waves**2 * t)
    return points, 300 + 800 * modes.sum(axis=1, keepdims=True)


def helmholtz(task: Any) -> Reference:
    points = grid(*[np.linspace(0, 1, 151)] * 2)
    return points, hankel1(0, 12 * np.pi * np.hypot(*(points - (-0.3, 0.4)).T))[:, None]


def days(task: Any, count: int = 20) -> Reference:
    """The periodic wave, less the series of sines that cancels it at the start."""
    day, depth, spread = 86_400, 0.3, 7e-7
    points = grid(np.linspace(0, depth, 31), np.linspace(0, count * day, 40 * count + 1)[1:])
    x, t, rate = points[:, :1], points[:, 1:], 2 * np.pi / day
    root, k = np.sqrt(1j * rate / spread), np.pi / depth * np.arange(1, 60)
    wave = np.sinh(root * (depth - x)) / np.sinh(root * depth) * np.exp(1j * rate * t)
    start = 2 / depth * k / (k**2 + root**2) * np.sin(k * x) * np.exp(-spread * k**2 * t)
    return points, 293 + 10 * (wave - start.sum(axis=1, keepdims=True)).imag


def flame(task: Any) -> Reference:
    """At the last time alone. The spectral solver's x and t span (−1, 1) and (0, 1)."""
    values = evolve(
        lambda x: np.cos(np.pi * (x + 1)) * (1 + np.sin(np.pi * (x + 1))),
        lambda d: -50 * ((d / (16 * np.pi)) ** 2 + (d / (16 * np.pi)) ** 4),
        lambda d, u: 50 / (16 * np.pi) * _advection(d, u),
        points=512,
        frames=10,
        steps_a_frame=1000,
    )
    return grid(np.linspace(0, 2 * np.pi, 512, endpoint=False), np.array([0.5])), values[:, -1:]


def wall(task: Any) -> Reference:
    """Resistances in series."""
    x, resistances = (
        _midpoints(0, 0.2 + task.depth, 1000),
        np.cumsum([0, 0.2 / 0.7, task.depth / 0.04]),
    )
    fall = np.interp(x, (0, 0.2, 0.2 + task.depth), resistances) / (resistances[-1] + 1 / 25)
    return x[:, None], 293 - 25 * fall[:, None]


def layers(task: Any) -> Reference:
    x, t = _midpoints(0, 0.015 + task.depth, 301), _midpoints(0, 60, 100)
    return grid(x, t), 293 + layered(x, t, task.depth, task.k).reshape(-1, 1)


def inclusion(task: Any) -> Reference:
    """The gradient inside is uniform, and outside a dipole's is added."""
    x, y = (points := grid(*[_midpoints(-0.5, 0.5, 150)] * 2)).T
    share = (task.contrast - 1) / (task.contrast + 1) * np.fmin(task.radius**2 / (x**2 + y**2), 1)
    return points, (100 * x * (1 - share))[:, None]


def cylinder(task: Any) -> Reference:
    points = grid(*[_midpoints(-0.15, 0.15, 100)] * 2)
    points = points[np.hypot(*points.T) < 0.1499]
    return points, mie(points @ (1, 1j), 2 * np.pi / 0.1, 1.5, 0.1)[:, None]


def block(task: Any) -> Reference:
    """For a true cylinder."""
    plan, z = (
        grid(_midpoints(-0.05, 0.05, 35), _midpoints(-0.04, 0.04, 28)),
        _midpoints(0, 0.06, 21),
    )
    plan = plan[np.hypot(*plan.T) > 0.015]
    points = np.column_stack([plan.repeat(len(z), axis=0), np.tile(z, len(plan))])
    return points, 293 + bored(plan @ (1, 1j), z, task.convection).reshape(-1, 1)


def ball(task: Any) -> Reference:
    """For a true sphere."""
    points = grid(*[_midpoints(0, 0.1, 24)] * 3)
    return points, with_ball(points, task.radius)[:, None]
