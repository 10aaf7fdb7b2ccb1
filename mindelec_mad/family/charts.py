"""A region as maps from cubes, which an adaptive rule may cut up as it likes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .box import Box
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
    within: Region | None = None  # if it is a box, the interior whose points alone count

    @property
    def dimension(self) -> int:
        return self.region.dimension - (self.moment is not None)

    @property
    def is_smooth(self) -> bool:
        """Between its cuts. Any other chart is known by its region's own rules alone."""
        is_known = isinstance(self.region, UniformRegion | Probed)
        return is_known and len(self.directions) >= self.dimension

    @property
    def smooth_pieces(self) -> int:
        return math.prod(len(direction.cuts) - 1 for direction in self.directions)

    def boxed(self, low: np.ndarray, high: np.ndarray) -> "Chart":
        """Its part within these ends of space, as a smooth chart with a mask."""
        domain, (start, end) = self.region.domain.at(self.task), self.region.bounds(self.task)
        low, high = np.maximum(low, start), np.minimum(high, end)
        is_time = np.array(domain.coordinates) == "t"
        ends = np.where(is_time, [domain.low, domain.high], [low, high]).T
        box = Box(**dict(zip(domain.coordinates, map(tuple, ends), strict=True)))
        (chart,) = self._like(box.interior)
        return replace(chart, within=self.region)

    def walls(self) -> list["Chart"]:
        """Those of its domain, at its own times."""
        return self._like(self.region.domain.walls)

    def unit(self, shares: np.ndarray) -> np.ndarray:
        unit = np.full((len(shares), len(self.region.domain.coordinates)), 0.5)
        for (column, _, power), share in zip(self.directions, shares.T, strict=True):
            unit[:, column] = share**power
        return self.held(unit)

    def held(self, unit: np.ndarray) -> np.ndarray:
        """It moves the rows to its own time, in place."""
        if self.moment is not None:
            unit[:, self._time_column] = self.moment
        return unit

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Which of its points count."""
        return self.within.holds(points, self.task) if self.within else np.ones(len(points), bool)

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

    def _like(self, region: Region) -> list["Chart"]:
        charts = [replace(own, parts=self.parts) for own in charts_of(region, self.task)]
        if "t" in self.region.domain.coordinates:
            times = self.quadrature(2).points[:, self.region.domain.axis("t")]
            return charts if np.ptp(times) else [chart.at_time(times[0]) for chart in charts]
        return charts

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
    if isinstance(region, Probed):
        yield from (Direction(column, whole) for column in region.columns_read(task))
    elif isinstance(region, UniformRegion):
        # A rule of order one has a node in each smooth piece. Over two columns those are
        # triangles, in which the second is the square of a radius. A solid has no such pieces.
        for (first, *radial), (_, shares) in region.factors(task, 1).items():
            if len(radial) < 2:
                cuts = np.unique(np.append(0.0, np.cumsum(shares)))
                yield Direction(first, cuts / cuts[-1])
                yield from (Direction(column, whole, 2.0) for column in radial)
