"""Maxwell's box, and the paper's regions in it: a small disc around the source, and the rest."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..family.box import Box
from ..family.region import ORDER, PointMap, Quadrature, Region
from ..family.unit_cube import gauss, product


class BoxOfSettings:
    """A family's `domain` that follows its `setup`. On the class it is the default one."""

    def __init__(self, default: Any) -> None:
        self._default = default

    def __get__(self, family: Any, kind: type) -> Box:
        setup = self._default if family is None else family.setup
        return _box(*setup.box, setup.end_time)


@functools.cache  # a region belongs to one box, and not to any equal one
def _box(width: float, height: float, end_time: float) -> Box:
    return Box(x=(0, width), y=(0, height), t=(0, end_time))


def around(setup: Any, radius: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Points at those distances from the source. `unit` gives their angles and times."""
    (x, y), angle = setup.centre, 2 * np.pi * unit[:, 1]
    return np.column_stack(
        [x + radius * np.cos(angle), y + radius * np.sin(angle), unit[:, 2] * setup.end_time]
    )


@dataclass(frozen=True)
class Zone(Region):
    """The disc of `radius` or the rectangle without it, in a box of x, y and t."""

    draw: PointMap  # over all times
    radius: float
    is_disc: bool
    is_initial: bool = False  # at the first time alone
    centre: tuple[float, float] = (0.5, 0.5)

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
            centre = np.array(self.centre)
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
        """Polar, in eight sectors that end at the box's corners and the feet of its sides."""
        (low, high), centre = self.domain.interior.bounds(task), np.array(self.centre)
        (left, down), (right, up) = low[:2] - centre, high[:2] - centre
        ends = np.arctan2(
            [0, up, up, up, 0, down, down, down], [right, right, 0, left, left, left, 0, right]
        )
        sectors = np.diff(ends % (2 * np.pi), append=2 * np.pi)
        rules = [gauss(order), gauss(order, sectors), gauss(order)][: self.dimension]
        unit, shares = product({(column,): rule for column, rule in enumerate(rules)}, 3)
        rays = np.column_stack([f(2 * np.pi * unit[:, 1]) for f in (np.cos, np.sin)])
        to_wall = (np.where(rays > 0, (right, up), (left, down)) / rays).min(axis=1)
        inner, outer = (0.0, self.radius) if self.is_disc else (self.radius, to_wall)
        radius = inner + unit[:, 0] * (outer - inner)
        points = low + unit * (high - low) * (not self.is_initial)
        points[:, :2] = centre + radius[:, None] * rays
        weights = shares * radius * (outer - inner)
        return Quadrature(points, weights * (self.measure(task) / weights.sum()), unit)
