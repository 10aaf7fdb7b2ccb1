"""Initial-value problems."""

from typing import Any

import numpy as np

from mindelec_mad import Box, Constraint

from .base import Case, integrated


class Growth(Case):
    """A population that starts at 1% of its limit, with growth rate p."""

    domain = Box(t=(0, 10))
    span = (0.8, 1.6)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "logistic",
                self.domain.interior,
                lambda u, at, task: u.t - task.p * u.value * (1 - u.value),
            ),
            Constraint("start", self.domain.initial, lambda u, at, task: u.value - 0.01),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (t,) = coordinates
        return 0.01 / (0.01 + 0.99 * np.exp(-p * t))


class Membrane(Case):
    """An hour of diffusion across a millimetre, with diffusivity p in m²/s."""

    domain = Box(x=(0, 1e-3), t=(0, 3600))
    span = (2e-11, 1e-10)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("diffusion", self.domain.interior, lambda u, at, task: u.t - task.p * u.xx),
            Constraint("faces", self.domain.walls, lambda u, at, task: u.value),
            Constraint(
                "start",
                self.domain.initial,
                lambda u, at, task: u.value - np.sin(np.pi * at.x / 1e-3),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        x, t = coordinates
        wavenumber = np.pi / 1e-3
        return np.exp(-p * wavenumber**2 * t) * np.sin(wavenumber * x)


class Swing(Case):
    """A pendulum let go at the angle p, for about ten periods."""

    domain = Box(t=(0, 60))
    span = (0.5, 1.5)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("motion", self.domain.interior, lambda u, at, task: u.tt + np.sin(u.value)),
            Constraint("release", self.domain.initial, lambda u, at, task: (u.value - task.p, u.t)),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (t,) = coordinates
        angle, _ = integrated(lambda angle, speed: (speed, -np.sin(angle)), (p, 0), t)
        return angle


class Tank(Case):
    """Torricelli's law for an outlet of size p. A trial level can be negative under the root."""

    domain = Box(t=(0, 1))
    span = (0.5, 1.5)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "outflow", self.domain.interior, lambda u, at, task: u.t + task.p * np.sqrt(u.value)
            ),
            Constraint("full", self.domain.initial, lambda u, at, task: u.value - 1),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (t,) = coordinates
        return (1 - 0.5 * p * t) ** 2


class Kinetics(Case):
    """Robertson's stiff system, with the slow rate p. The species b rises within a millisecond."""

    domain = Box(t=(0, 10))
    span = (0.03, 0.05)
    outputs = ("a", "b", "c")

    def rates(self, p: float, a: Any, b: Any, c: Any) -> tuple[Any, Any, Any]:
        decay, recovery, pairing = p * a, 1e4 * b * c, 3e7 * b**2
        return recovery - decay, decay - recovery - pairing, pairing

    def imbalance(self, u: Any, p: float) -> tuple[Any, Any, Any]:
        a, b, c = self.rates(p, u.a.value, u.b.value, u.c.value)
        return u.a.t - a, u.b.t - b, u.c.t - c

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "reactions", self.domain.interior, lambda u, at, task: self.imbalance(u, task.p)
            ),
            Constraint(
                "start",
                self.domain.initial,
                lambda u, at, task: (u.a.value - 1, u.b.value, u.c.value),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (t,) = coordinates
        return integrated(lambda *y: self.rates(p, *y), (1, 0, 0), t)


class Predators(Case):
    """Hares and lynxes over three cycles, from p hares."""

    domain = Box(t=(0, 30))
    span = (20000.0, 40000.0)
    outputs = ("hares", "lynxes")

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "balance",
                self.domain.interior,
                lambda u, at, task: (
                    u.hares.t - u.hares.value * (0.55 - 2.8e-5 * u.lynxes.value),
                    u.lynxes.t - u.lynxes.value * (2.6e-5 * u.hares.value - 0.84),
                ),
            ),
            Constraint(
                "start",
                self.domain.initial,
                lambda u, at, task: (u.hares.value - task.p, u.lynxes.value - 8e3),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        (t,) = coordinates
        return integrated(
            lambda h, c: (h * (0.55 - 2.8e-5 * c), c * (2.6e-5 * h - 0.84)), (p, 8e3), t
        )


class Front(Case):
    """Fisher's travelling wave, with reaction rate p."""

    domain = Box(x=(-10, 20), t=(0, 4))
    span = (0.6, 1.6)

    def wave(self, p: float, x: Any, t: Any) -> Any:
        return (1 + np.exp(np.sqrt(p / 6) * x - 5 * p * t / 6)) ** -2

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "fisher",
                self.domain.interior,
                lambda u, at, task: u.t - u.xx - task.p * u.value * (1 - u.value),
            ),
            Constraint(
                "ends",
                self.domain.walls,
                lambda u, at, task: u.value - self.wave(task.p, at.x, at.t),
            ),
            Constraint(
                "start",
                self.domain.initial,
                lambda u, at, task: u.value - self.wave(task.p, at.x, 0),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        x, t = coordinates
        return self.wave(p, x, t)


class Pipe(Case):
    """Sound of speed p in a closed pipe, on top of the atmosphere, in pascals."""

    domain = Box(x=(0, 2), t=(0, 0.015))
    span = (300, 360)
    baseline = 101325.0

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("wave", self.domain.interior, lambda u, at, task: u.tt - task.p**2 * u.xx),
            Constraint("ends", self.domain.walls, lambda u, at, task: u.x),
            Constraint(
                "start",
                self.domain.initial,
                lambda u, at, task: (u.value - 101325 - 20 * np.cos(np.pi * at.x), u.t),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        x, t = coordinates
        return 101325 + 20 * np.cos(np.pi * x) * np.cos(np.pi * p * t)


class Chip(Case):
    """A hot spot fading on a square chip held at 300 K, with diffusivity p."""

    domain = Box(x=(0, 0.01), y=(0, 0.01), t=(0, 0.1))
    span = (5e-05, 0.0001)
    baseline = 300.0

    def spot(self, x: Any, y: Any) -> Any:
        return 40 * np.sin(100 * np.pi * x) * np.sin(100 * np.pi * y)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint(
                "heat", self.domain.interior, lambda u, at, task: u.t - task.p * u.laplacian
            ),
            Constraint("rim", self.domain.walls, lambda u, at, task: u.value - 300),
            Constraint(
                "start",
                self.domain.initial,
                lambda u, at, task: u.value - 300 - self.spot(at.x, at.y),
            ),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        x, y, t = coordinates
        return 300 + self.spot(x, y) * np.exp(-2 * p * (100 * np.pi) ** 2 * t)


class Quench(Case):
    """A rod at 1 whose ends drop to 0 at once, so the data disagree in two corners."""

    domain = Box(x=(0, 1), t=(0, 1))
    span = (0.05, 0.2)

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("heat", self.domain.interior, lambda u, at, task: u.t - task.p * u.xx),
            Constraint("ends", self.domain.walls, lambda u, at, task: u.value),
            Constraint("start", self.domain.initial, lambda u, at, task: u.value - 1),
        ]

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        x, t = coordinates
        k = np.pi * np.arange(1, 2000, 2)[:, None]
        return np.sum(4 / k * np.sin(k * x) * np.exp(-p * k**2 * t), axis=0)
