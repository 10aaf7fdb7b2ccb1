"""The adapter for a user's own `region(task, unit)`, which declares nothing."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.seeding import generator
from .region import ORDER, PointMap, Quadrature, Region
from .unit_cube import Factors, gauss, product, stratified

_PROBES = 256
_NUDGE = 1e-7  # of a column, for the rank of the slopes
_STEP = 1e-4  # of a node's distance from the cube's face, for central differences
_MEASURE_ORDER, _MEASURE_POINTS = 32, 100_000  # the most along a direction, and in all


@dataclass(frozen=True)
class Probed(Region):
    """Finds what a region declares by calling a function on trial points.

    The dimension and the drivers are those in `task`. The measure and the quadrature take the
    function to be smooth, and to cover its region once.
    """

    function: PointMap
    task: Any = field(compare=False)

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return np.asarray(self.function(task, unit))

    @cached_property
    def dimension(self) -> int:
        unit, points = self._unit, self._scaled(self._unit)
        nudges = _NUDGE * np.eye(unit.shape[1])
        slopes = np.stack([self._scaled(unit * (1 - nudge)) - points for nudge in nudges], 1)
        return int(np.median(np.linalg.matrix_rank(slopes / _NUDGE, tol=1e-5)))

    @property
    def drivers(self) -> dict[int, int]:
        is_equal = np.isclose(self._scaled(self._unit)[:, :, None], self._unit[:, None])
        return dict(np.argwhere(is_equal.all(axis=0)).tolist())

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Those of the trial points, which lie a little inside the true ones."""
        points = self(task, self._unit)
        return points.min(axis=0), points.max(axis=0)

    def measure(self, task: Any = None) -> float:
        order = min(_MEASURE_ORDER, int(_MEASURE_POINTS ** (1 / max(self.dimension, 1))))
        return float(self.quadrature(task, order).weights.sum())

    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        """Gauss weights times the `density`."""
        if self.dimension == 0:
            points, rows = np.unique(self(task, self._unit), axis=0, return_index=True)
            return Quadrature(points, np.ones(len(points)), self._unit[rows])
        rules: Factors = {(column,): gauss(order) for column in self.columns_read(task)}
        unit, shares = product(rules, self._unit.shape[1])
        return Quadrature(self(task, unit), shares * self.density(task, unit), unit)

    def density(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """√det(JᵀJ), with the Jacobian J by central differences."""
        columns, size = self.columns_read(task), self._unit.shape[1]
        if len(columns) != self.dimension:
            raise InputError(
                f"A region of your own has {self.dimension} dimensions and reads {len(columns)} "
                "columns of `unit`, so its measure is unknown. Let it read one for each."
            )
        slopes = []
        for column in columns:
            step = _STEP * np.minimum(unit, 1 - unit) * np.eye(size)[column]
            change = self(task, unit + step) - self(task, unit - step)
            slopes.append(change / (2 * step[:, [column]]))
        # R's diagonal gives the root without squaring J, whose rows may differ by many decades.
        triangle = np.linalg.qr(np.stack(slopes, axis=2), mode="r")
        return np.abs(np.diagonal(triangle, axis1=1, axis2=2).prod(axis=1))

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        """The domain's, if all the points lie on its boundary."""
        return self.domain.normals(points, task)

    @cached_property
    def _unit(self) -> np.ndarray:
        return stratified(generator("regions"), 1, _PROBES, len(self.domain.coordinates))

    def _scaled(self, unit: np.ndarray) -> np.ndarray:
        """The points, where each coordinate's range is 0 to 1."""
        return self.domain.at(self.task).shares(self(self.task, unit))

    def columns_read(self, task: Any) -> list[int]:
        unit, points = self._unit, self(task, self._unit)
        return [
            column
            for column, is_own in enumerate(np.eye(unit.shape[1], dtype=bool))
            if not np.array_equal(self(task, np.where(is_own, unit[::-1], unit)), points)
        ]
