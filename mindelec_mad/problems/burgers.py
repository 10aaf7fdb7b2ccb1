"""Burgers' equation  u_t + u u_x = ν u_xx  with period 1, up to t = 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._bundled import data_gen
from ..config import Positive
from ..family.base import Constraint, Family, Problem
from ..family.box import Box
from .burgers_input import BurgersEntries, pose_burgers
from .burgers_shapes import varied_shape
from .roughness import too_rough

GRID = 1024
_SENSORS = 64


class Burgers(Family):
    """u0 is the random field N(0, σ²(−Δ + τ²)^−γ), or with `shapes: varied` one of many shapes."""

    domain = Box(x=(0, 1), t=(0, 1))

    sigma: Positive = 10.0
    tau: Positive = 3.0
    gamma: Positive = 3.0
    viscosity: Positive | tuple[Positive, Positive] = 0.01  # a pair is a log-uniform range
    shapes: Literal["field", "varied"] = "field"
    amplitude: tuple[Positive, Positive] = (0.04, 1.0)  # of the varied shapes: max |u0|
    scale: Positive | None = None  # of the network's output; None: each task's own deviation
    aligned: bool = False  # the network sees x from the phase of u0's first mode

    @dataclass(frozen=True, eq=False)
    class Task:
        initial: np.ndarray  # u0 on a uniform grid, without the repeated end
        viscosity: float
        # Cubics join the values, and not straight lines, which are quicker but miss 1e-5.
        is_smooth: bool = False

        @cached_property
        def deviation(self) -> float:
            return float(np.sqrt(np.mean(self.initial**2))) or 1.0

        @cached_property
        def phase(self) -> float:
            return float(-np.angle(np.fft.rfft(self.initial)[1]) / (2 * np.pi))

        def initial_at(self, x: np.ndarray) -> np.ndarray:
            cell, fraction = np.divmod(x * len(self.initial), 1)
            left, right = (self.initial.take(cell.astype(int) + k, mode="wrap") for k in (0, 1))
            line = left + fraction * (right - left)
            if not self.is_smooth:
                return line
            before, after = (self.initial.take(cell.astype(int) + k, mode="wrap") for k in (-1, 2))
            bends = (2 - fraction) * (before - 2 * left + right) + (1 + fraction) * (
                left - 2 * right + after
            )
            return line - fraction * (1 - fraction) * bends / 6

    def draw(self, rng: np.random.Generator) -> Task:
        if self.shapes == "varied":
            initial = varied_shape(rng, GRID) * _log_uniform(rng, self.amplitude)
        else:
            modes = data_gen.grf.sample(rng, sigma=self.sigma, tau=self.tau, gamma=self.gamma)
            initial = data_gen.grf.on_grid(modes, GRID)
        viscosity = self.viscosity
        return self.Task(
            initial, _log_uniform(rng, viscosity) if isinstance(viscosity, tuple) else viscosity
        )

    def constraints(self) -> list[Constraint]:
        return [
            Constraint("pde", self.domain.interior, self.equation),
            Constraint("initial", self.domain.initial, self.start, weight=10, points=256),
        ]

    def equation(self, u: Any, at: Any, task: Task) -> Any:
        return (u.t + u.value * u.x - task.viscosity * u.xx) * (1 / self._scale(task))

    def start(self, u: Any, at: Any, task: Task) -> Any:
        return (u.value - task.initial_at(at.x)) * (1 / self._scale(task))

    def features(self, at: Any, task: Task) -> list[Any]:
        """Periodic inputs make the solution exactly periodic."""
        angle = 2 * np.pi * (at.x - self._origin(task))
        return [np.cos(angle), np.sin(angle), 2 * at.t - 1]

    def output(self, network: Any, at: Any, task: Task) -> Any:
        return self._scale(task) * network

    def describe(self, task: Task) -> np.ndarray:
        sensors = task.initial_at(self._origin(task) + np.arange(_SENSORS) / _SENSORS)
        # A decade of viscosity counts as much as a change of 0.02 in u0.
        return np.append(sensors, 0.02 * np.sqrt(_SENSORS) * np.log10(task.viscosity))

    def exact(self, at: Any, task: Task) -> np.ndarray:
        return data_gen.burgers.cole_hopf(task.initial, at.x, at.t, viscosity=task.viscosity)

    def grid(self, task: Task) -> np.ndarray:
        return self.domain.grid(GRID + 1, 101)[:-1]

    def reference(self, task: Task) -> np.ndarray:
        solution = data_gen.cache.cached(
            data_gen.burgers.solve, task.initial, viscosity=task.viscosity
        )
        return solution.T[..., None]

    def check_reference(self, task: Task) -> None:
        data_gen.burgers.require_resolvable(task.initial, viscosity=task.viscosity)

    def sensitivity(self, task: Task) -> float:
        """A thin front can sit in the wrong place and leave hardly any residual."""
        reynolds = np.abs(task.initial).max() / task.viscosity
        return float(np.hypot(1, reynolds / 200))

    def unfamiliar(self, task: Task) -> list[str]:
        ranges = [("viscosity·t_end/length²", task.viscosity, np.atleast_1d(self.viscosity))]
        if self.shapes == "varied":
            peak = float(np.abs(task.initial).max())
            ranges.append(("|u0 − mean|·t_end/length", peak, np.array(self.amplitude)))
        return too_rough(task.initial, "u0") + [
            f"{name} is {value:.3g}, and the model saw {seen.min():g} to {seen.max():g}."
            for name, value, seen in ranges
            if not 0.99 * seen.min() <= value <= 1.01 * seen.max()
        ]

    def entry_names(self) -> list[str]:
        return list(BurgersEntries.model_fields)

    def pose(self, entries: Mapping[str, Any], folder: Path, source: str) -> Problem:
        initial, viscosity, units = pose_burgers(entries, folder, source, GRID)
        return Problem(self.Task(initial, viscosity, is_smooth=True), units)

    def _scale(self, task: Task) -> float:
        return self.scale or task.deviation

    def _origin(self, task: Task) -> float:
        return task.phase if self.aligned else 0.0


def _log_uniform(rng: np.random.Generator, ends: tuple[float, float]) -> float:
    return float(np.exp(rng.uniform(*np.log(sorted(ends)))))
