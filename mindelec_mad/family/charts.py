"""A region as maps from cubes, which an adaptive rule may cut up as it likes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .box_regions import BoxWalls
from .domain import SLACK
from .probed import Probed
from .region import Quadrature, Region, UniformRegion, Wrapped

_DIFFERENTIABLE = 1e-5  # a function's slopes are taken no nearer to the cube's faces


class Direction(NamedTuple):
    """A share s from 0 to 1, which sets one column of `unit` to s to a power."""

    column: int
    cuts: np.ndarray  # the region's points are smooth in s between these
    power: float = 1.0


@dataclass(frozen=True)
class Chart:
    """From shares [n, directions] to the points of a region in one task."""

    region: Region
    task: Any
    directions: tuple[Direction, ...]
    parts: tuple[int, ...] = ()  # whose fields are read there
    moment: float | None = None  # the share of its time at which it is held

    @property
    def dimension(self) -> int:
        return self.region.dimension - (self.moment is not None)

    @property
    def has_density(self) -> bool:
        """Any other region is integrated by its own rules alone."""
        return isinstance(self.region, UniformRegion | Probed)

    def unit(self, shares: np.ndarray) -> np.ndarray:
        unit = np.full((len(shares), len(self.region.domain.coordinates)), 0.5)
        for (column, _, power), share in zip(self.directions, shares.T, strict=True):
            unit[:, column] = share**power
        if self.moment is not None:
            unit[:, self._time_column] = self.moment
        return unit

    def points(self, shares: np.ndarray) -> np.ndarray:
        return self.region(self.task, self.unit(shares))

    def density(self, shares: np.ndarray) -> np.ndarray:
        """The region's measure for each volume of shares."""
        powers = np.array([direction.power for direction in self.directions])
        slopes = np.prod(powers * shares ** (powers - 1), axis=1) / self._duration
        if isinstance(self.region, Probed):
            unit = np.clip(self.unit(shares), _DIFFERENTIABLE, 1 - _DIFFERENTIABLE)
            return slopes * self.region.density(self.task, unit)
        return slopes * self.region.measure(self.task)

    def quadrature(self, order: int) -> Quadrature:
        """The region's own rule."""
        rule = self.region.quadrature(self.task, order)
        if self.moment is None:
            return rule
        domain, column = self.region.domain.at(self.task), self._time_column
        rows, axis = rule.unit[:, column] == rule.unit[0, column], domain.axis("t")
        points, weights, unit = rule.points[rows], rule.weights[rows], rule.unit[rows]
        points[:, axis] = domain.low[axis] + self.moment * self._duration
        unit[:, column] = self.moment
        return Quadrature(
            points, weights * rule.weights.sum() / weights.sum() / self._duration, unit
        )

    def at_time(self, time: float) -> "Chart":
        domain, axis = self.region.domain.at(self.task), self.region.domain.axis("t")
        share = float((time - domain.low[axis]) / (domain.high - domain.low)[axis])
        if axis not in self.region.drivers:
            raise InputError("Its region does not run through all times. Leave t out.")
        if not -SLACK <= share <= 1 + SLACK:
            raise InputError("Its t lies outside the domain's time. Check its units.")
        others = tuple(own for own in self.directions if own.column != self._time_column)
        return replace(self, directions=others, moment=min(max(share, 0.0), 1.0))

    def cut_at(self, times: list[float]) -> "Chart":
        """The same with further cuts in time, where the field may jump."""
        domain, axis = self.region.domain.at(self.task), self.region.domain.axis("t")
        shares = np.clip((times - domain.low[axis]) / (domain.high - domain.low)[axis], 0, 1)
        column = self.region.drivers.get(axis)
        directions = (
            own._replace(cuts=np.union1d(own.cuts, shares)) if own.column == column else own
            for own in self.directions
        )
        return replace(self, directions=tuple(directions))

    @property
    def _time_column(self) -> int:
        return self.region.drivers[self.region.domain.axis("t")]

    @property
    def _duration(self) -> float:
        domain = self.region.domain.at(self.task)
        return 1.0 if self.moment is None else (domain.high - domain.low)[domain.axis("t")]


def charts_of(region: Region, task: Any) -> Iterator[Chart]:
    """They cover the region once."""
    for piece in region.pieces(task):
        parts = piece.parts
        while isinstance(piece, Wrapped):
            piece = piece.region
        for own in piece.faces if isinstance(piece, BoxWalls) else piece.pieces(task):
            yield Chart(own, task, tuple(_directions(own, task)), parts or own.parts)


def _directions(region: Region, task: Any) -> Iterator[Direction]:
    whole = np.array([0.0, 1.0])
    if not isinstance(region, UniformRegion):
        columns = (
            region.columns_read(task) if isinstance(region, Probed) else range(region.dimension)
        )
        yield from (Direction(column, whole) for column in columns)
        return
    # A rule of order one has a node in the middle of each smooth piece. Its first column picks
    # the piece, and any other is a power of a radius.
    for (first, *radial), (nodes, shares) in region.factors(task, 1).items():
        cuts = np.unique(np.append(0.0, np.cumsum(shares)))
        yield Direction(first, cuts / cuts[-1])
        for column, node in zip(radial, nodes[0, 1:], strict=True):
            yield Direction(column, whole, float(-np.log2(node)))
