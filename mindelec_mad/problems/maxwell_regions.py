"""The paper's regions for a source in the middle of a square: a small disc, and all the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..family.region import ORDER, PointMap, Quadrature, Region
from ..family.unit_cube import gauss, product


@dataclass(frozen=True)
class Zone(Region):
    """The disc of `radius` or the square without it, in a box of x, y and t."""

    draw: PointMap  # over all times
    radius: float
    is_disc: bool
    is_initial: bool = False  # at the first time alone

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.draw(task, unit * (1, 1, 0) if self.is_initial else unit)

    @property
    def dimension(self) -> int:
        return 2 if self.is_initial else 3

    @property
    def drivers(self) -> dict[int, int]:
        """Outside, x and y count, though the few points that fall in the disc are moved."""
        return {axis: axis for axis in range(2 if self.is_disc else 0, self.dimension)}

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.domain.interior.bounds(task)
        if self.is_disc:
            centre = (low + high)[:2] / 2
            low[:2], high[:2] = centre - self.radius, centre + self.radius
        if self.is_initial:
            high[2] = low[2]
        return low, high

    def measure(self, task: Any = None) -> float:
        (low, high), disc = self.bounds(task), np.pi * self.radius**2
        width, height, duration = high - low
        area = disc if self.is_disc else width * height - disc
        return float(area if self.is_initial else area * duration)

    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        """Polar, in eight sectors that end at the square's corners and the middles of its sides."""
        low, high = self.bounds(task)
        rules = [gauss(order), gauss(order, np.ones(8)), gauss(order)][: self.dimension]
        unit, shares = product({(column,): rule for column, rule in enumerate(rules)}, 3)
        rays = np.column_stack([f(2 * np.pi * unit[:, 1]) for f in (np.cos, np.sin)])
        to_wall = (high - low)[0] / 2 / np.abs(rays).max(axis=1)
        inner, outer = (0.0, self.radius) if self.is_disc else (self.radius, to_wall)
        radius = inner + unit[:, 0] * (outer - inner)
        points = low + unit * (high - low)
        points[:, :2] = (low + high)[:2] / 2 + radius[:, None] * rays
        weights = shares * radius * (outer - inner)
        return Quadrature(points, weights * (self.measure(task) / weights.sum()), unit)
