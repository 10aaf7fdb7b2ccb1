"""Boxes in the shares of a chart, and the nodes in each."""

import functools
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial import legendre

from ...family.base import named
from ...family.source import Spot
from ...family.unit_cube import Rule, gauss
from .reader import Reader

_INSIDE = 1e-9  # of a panel: its end nodes keep off the cuts, where the chart jumps
_FIRST = (128, 1024, 4096)  # about how many points the first panels hold, by their dimension
_ORDERS = 3, 8  # the fewest and the most Gauss nodes along a panel
_SOURCE = 6.0  # widths: how far a source reaches, and the largest panel there
MANY = 3000  # smooth pieces, past which most are too small to be worth a panel
_DEEPEST = 60  # rounds of cuts around sources


@dataclass(frozen=True)
class Panels:
    low: np.ndarray  # [panels, directions]
    high: np.ndarray
    order: int  # of the Gauss rule in each

    @classmethod
    def between_cuts(cls, reader: Reader) -> "Panels":
        """The chart's smooth pieces."""
        cuts = [direction.cuts for direction in reader.chart.directions]
        low, high = (
            np.array(list(product(*(own[ends] for own in cuts))))
            for ends in (slice(-1), slice(1, None))
        )
        each = (_FIRST[min(len(cuts), len(_FIRST)) - 1] / len(low)) ** (1 / len(cuts))
        return cls(low, high, int(np.clip(each + 1e-9, *_ORDERS)))

    def prepared(self, reader: Reader) -> "Panels":
        """Cut evenly where they are few, and then until no source can hide in one."""
        panels, wanted = self, _FIRST[min(self.dimension, len(_FIRST)) - 1]
        count = int((wanted / len(panels)) ** (1 / panels.dimension) / panels.order + 1e-9)
        for axis in range(panels.dimension if count > 1 else 0):
            panels = panels.cut(np.full(len(panels), axis), count)
        for spot in reader.sources:
            panels = panels._around(spot, reader)
        return panels

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, rows: np.ndarray) -> "Panels":
        return Panels(self.low[rows], self.high[rows], self.order)

    def __add__(self, other: "Panels") -> "Panels":
        return Panels(
            np.vstack([self.low, other.low]), np.vstack([self.high, other.high]), self.order
        )

    @property
    def dimension(self) -> int:
        return self.low.shape[1]

    def cut(self, axes: np.ndarray, count: int) -> "Panels":
        """Each into `count` along its own of the `axes`."""
        steps = (self.high - self.low) * np.eye(self.dimension)[axes] / count
        low = [self.low + k * steps for k in range(count)]
        high = [self.high - (count - 1 - k) * steps for k in range(count)]
        return Panels(np.vstack(low), np.vstack(high), self.order)

    def nodes(self, rule: Rule) -> tuple[np.ndarray, np.ndarray]:
        """A rule along every direction: shares [panels · nodes, directions], and their volumes."""
        nodes = np.array(list(product(rule.nodes[:, 0], repeat=self.dimension)))
        weights = functools.reduce(np.multiply.outer, [rule.shares] * self.dimension).ravel()
        sides = self.high - self.low
        shares = self.low[:, None] + sides[:, None] * nodes
        return shares.reshape(-1, self.dimension), np.outer(sides.prod(axis=1), weights).ravel()

    def _around(self, spot: Spot, reader: Reader) -> "Panels":
        domain, panels = reader.family.domain.at(reader.chart.task), self
        axes, done = list(map(domain.axis, spot.names)), self[np.arange(0)]
        for _ in range(_DEEPEST):
            points = reader.inner(reader.chart.points(panels.nodes(lobatto(3))[0]))
            squares = spot.squared_distance(named(domain.coordinates, points.T), domain)
            grid = points[:, axes].reshape(len(panels), *[3] * panels.dimension, -1)
            sides = np.column_stack(
                [
                    np.linalg.norm(np.ptp(grid, axis=1 + k), axis=-1).reshape(len(grid), -1).max(1)
                    for k in range(panels.dimension)
                ]
            )
            gaps = np.sqrt(squares.reshape(len(panels), -1).min(axis=1))
            gaps -= np.linalg.norm(sides, axis=1) / 4
            is_coarse = sides.max(axis=1) > _SOURCE * spot.width * self.order / _ORDERS[1]
            is_coarse &= gaps < _SOURCE * spot.width
            done, panels = done + panels[~is_coarse], panels[is_coarse]
            if not len(panels):
                break
            panels = panels.cut(sides[is_coarse].argmax(axis=1), 2)
        return done + panels


inner_rule = functools.cache(gauss)


@functools.cache
def lobatto(count: int) -> Rule:
    """It has both ends among its nodes, and the degree of the Gauss rule with one node fewer."""
    last = legendre.Legendre.basis(count - 1)
    nodes = np.array([-1.0, *np.real(last.deriv().roots()), 1.0])
    shares = 1 / (count * (count - 1) * last(nodes) ** 2)
    return Rule(np.clip((nodes[:, None] + 1) / 2, _INSIDE, 1 - _INSIDE), shares)


def tails(grid: np.ndarray) -> np.ndarray:
    """From values [panels, nodes, nodes, …] at Lobatto's nodes to [panels, directions, 2].

    Those are the largest sizes of the last two Legendre coefficients along each direction.
    """
    last = to_legendre(grid.shape[1])[-2:]
    found = [np.moveaxis(grid, axis, -1) @ last.T for axis in range(1, grid.ndim)]
    return np.stack([np.abs(own).reshape(len(grid), -1, 2).max(axis=1) for own in found], axis=1)


@functools.cache
def to_legendre(count: int) -> np.ndarray:
    """From the values at Lobatto's nodes to the coefficients of their polynomial."""
    return np.linalg.inv(legendre.legvander(2 * lobatto(count).nodes[:, 0] - 1, count - 1))


def pieces_for(count: int, nodes: int) -> int:
    """A round has a cost of its own, so few panels are each cut into more pieces."""
    return int(np.clip(_FIRST[1] // (count * nodes), 2, 8))
