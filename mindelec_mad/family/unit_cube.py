"""Points of the unit cube, from which every region makes its own: random ones, and Gauss rules."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..errors import InputError


def stratified(rng: np.random.Generator, steps: int, count: int, dimensions: int) -> np.ndarray:
    """`count` evenly spread points a step in the unit cube, as [steps · count, dimensions].

    Each step shifts one lattice at random, so every point is uniform and estimates are unbiased.
    """
    strides = _strides(count, dimensions)
    # Built with the coordinate as the first axis, so that each column is contiguous.
    points = rng.random((dimensions, steps, 1)) + strides[:, None, None] * np.arange(count)
    return (points - np.floor(points)).reshape(dimensions, -1).T


def lattice(count: int, dimensions: int) -> np.ndarray:
    """The same points, with no random shift."""
    return (np.arange(count)[:, None] + 0.5) * _strides(count, dimensions) % 1


def _strides(count: int, dimensions: int) -> np.ndarray:
    root = 2.0  # of x^d = x + 1; its powers are as far from rational as d − 1 numbers can be
    for _ in range(20):
        root = (1 + root) ** (1 / max(dimensions, 2))
    return np.array([1 / count, *(root ** -np.arange(1.0, dimensions))])


class Rule(NamedTuple):
    """A mean over some columns of the unit cube."""

    nodes: np.ndarray  # [n, columns]
    shares: np.ndarray  # [n], which sum to one


Factors = Mapping[tuple[int, ...], Rule]  # by the columns that each rule fills


def check_order(order: int) -> None:
    if not isinstance(order, int | np.integer) or order < 1:
        raise InputError(f"A quadrature's order is {order!r}. Give a whole number, at least 1.")


def gauss(order: int, sizes: ArrayLike = (1.0,)) -> Rule:
    """Gauss–Legendre with `order` nodes in each piece of [0, 1], cut in proportion to `sizes`.

    In a piece it is exact for polynomials of degree 2·order − 1.
    """
    check_order(order)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    ends = np.append(0.0, np.cumsum(sizes))
    ends = np.unique(ends / ends[-1])[:, None]
    starts, widths = ends[:-1], np.diff(ends, axis=0)
    return Rule((starts + widths * (nodes + 1) / 2).reshape(-1, 1), (widths * weights / 2).ravel())


def radial(order: int) -> Rule:
    """For a column whose square root is a radius: Gauss–Jacobi in that radius."""
    from scipy.special import roots_sh_jacobi

    check_order(order)
    radii, shares = roots_sh_jacobi(order, 2, 2)
    return Rule(radii[:, None] ** 2, shares / shares.sum())


def over_triangles(corners: np.ndarray, order: int) -> Rule:
    """For the two columns that `Sectors` spreads over the triangles [k, 3, 2].

    That collapses a square onto each triangle, so the rule is exact to degree 2·order − 2.
    """
    areas = shapely.area(shapely.polygons(corners))
    return product({(0,): gauss(order, areas), (1,): radial(order)}, 2)


def product(factors: Factors, size: int) -> Rule:
    """The tensor product over `size` columns. One that no factor fills is 1/2."""
    nodes, shares = np.full((1, size), 0.5), np.ones(1)
    for columns, rule in factors.items():
        nodes = np.repeat(nodes, len(rule.shares), axis=0)
        nodes[:, columns] = np.tile(rule.nodes, (len(shares), 1))
        shares = np.outer(shares, rule.shares).ravel()
    return Rule(nodes, shares)
