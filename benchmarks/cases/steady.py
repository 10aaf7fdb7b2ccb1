"""Boundary-value problems."""

from typing import Any

import numpy as np

from mindelec_mad import Box, Constraint

from .base import Case


class Slab(Case):
    """Two centimetres of heated steel: a flux p in W/m² enters, and 300 K water cools."""

    domain = Box(x=(0, 0.02))
    span = (20000.0, 80000.0)
    baseline = 300.0

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("conduction", self.domain.interior, lambda u, at, task: 45 * u.xx + 2e6),
            Constraint("heated", self.domain.face("x", 0), lambda u, at, task: 45 * u.x + task.p),
            Constraint(
                "cooled",
                self.domain.face("x", 1),
                lambda u, at, task: 45 * u.x + 900 * (u.value - 300),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (x,) = coordinates
        surface = 300 + (p + 2e6 * 0.02) / 900
        return surface + (p * (0.02 - x) + 1e6 * (0.02**2 - x**2)) / 45


class Beam(Case):
    """A cantilever under the load p, as deflection w and curvature m."""

    domain = Box(x=(0, 4))
    span = (0.0001, 0.001)
    outputs = ("w", "m")

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "bending",
                self.domain.interior,
                lambda u, at, task: (u.w.xx - u.m.value, u.m.xx - task.p),
            ),
            Constraint("clamped", self.domain.face("x", 0), lambda u, at, task: (u.w.value, u.w.x)),
            Constraint("free", self.domain.face("x", 1), lambda u, at, task: (u.m.value, u.m.x)),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (x,) = coordinates
        return p * (x**4 / 24 - 2 * x**3 / 3 + 4 * x**2), p * (x - 4) ** 2 / 2


class Wall(Case):
    """Temperature u and flux q in two layers, the second p times as conductive."""

    domain = Box(x=(0, 1))
    span = (3, 20)
    outputs = ("u", "q")

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "fourier",
                self.domain.interior,
                lambda u, at, task: (u.q.value - np.where(at.x < 0.4, 1, task.p) * u.u.x, u.q.x),
            ),
            Constraint("faces", self.domain.walls, lambda u, at, task: u.u.value - at.x),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (x,) = coordinates
        flux = p / (0.4 * p + 0.6)
        return np.interp(x, (0, 0.4, 1), (0, 0.4 * flux, 1)), np.full_like(x, flux)


class Layer(Case):
    """Advection against the diffusivity p, which leaves a thin layer at the outlet."""

    domain = Box(x=(0, 1))
    span = (0.005, 0.02)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("transport", self.domain.interior, lambda u, at, task: u.x - task.p * u.xx),
            Constraint("ends", self.domain.walls, lambda u, at, task: u.value - (1 - at.x)),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (x,) = coordinates
        return np.expm1((x - 1) / p) / np.expm1(-1 / p)


class Radiator(Case):
    """A ceramic plate that takes in the flux p and radiates it to a room at 290 K."""

    domain = Box(x=(0, 0.05))
    span = (2000.0, 8000.0)
    baseline = 290.0

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("conduction", self.domain.interior, lambda u, at, task: 3 * u.xx + 4e4),
            Constraint("heated", self.domain.face("x", 0), lambda u, at, task: 3 * u.x + task.p),
            Constraint(
                "radiating",
                self.domain.face("x", 1),
                lambda u, at, task: 3 * u.x + 5e-8 * (u.value**4 - 290**4),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (x,) = coordinates
        surface = (290**4 + (p + 4e4 * 0.05) / 5e-8) ** 0.25
        return surface + (p * (0.05 - x) + 2e4 * (0.05**2 - x**2)) / 3


class Duct(Case):
    """Laminar flow along a duct of 2 by 1 mm, under the pressure gradient p."""

    domain = Box(x=(0, 2e-3), y=(0, 1e-3))
    span = (500, 2000)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "stokes", self.domain.interior, lambda u, at, task: 1e-3 * u.laplacian + task.p
            ),
            Constraint("no_slip", self.domain.walls, lambda u, at, task: u.value),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        x, y = coordinates
        k = np.pi * np.arange(1, 600, 2)[:, None] / 1e-3
        ends = (np.exp(-k * x) + np.exp(k * (x - 2e-3))) / (1 + np.exp(-k * 2e-3))
        return p / 1e-3 * (y * (1e-3 - y) / 2 - np.sum(4e3 / k**3 * ends * np.sin(k * y), axis=0))


class Drum(Case):
    """A membrane driven at the wavenumber p, between two of its resonances."""

    domain = Box(x=(0, 1), y=(0, 1))
    span = (7.4, 8.4)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "helmholtz",
                self.domain.interior,
                lambda u, at, task: u.laplacian + task.p**2 * u.value,
            ),
            Constraint(
                "rim",
                self.domain.walls,
                lambda u, at, task: u.value - np.cos(task.p * (0.6 * at.x + 0.8 * at.y)),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        x, y = coordinates
        return np.cos(p * (0.6 * x + 0.8 * y))
