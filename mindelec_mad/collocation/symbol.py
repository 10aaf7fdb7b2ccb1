"""The linearised equations with their coefficients frozen at a point, and the modes that they have.

A mode exp(k · x) solves such equations where the determinant of their symbol vanishes. Its roots
say how many conditions a problem needs and how fast an error can grow, whatever a network can
represent (Kreiss and Lorenz, 1989).
"""

import functools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..runtime.seeding import generator
from .sampler import RegionSampler
from .samples import Sample
from .system import System

_MOST_EQUATIONS = 10  # the determinant's cost doubles with each
_ORDER_POINTS = 128
_CANCELLED = 1e-12  # of its summands, under which a coefficient of the determinant is zero


def equations_of(system: System, part: int = 0) -> list[RegionSampler]:
    """The terms that fill one part, or the domain. One that is stated again counts once."""
    filling = [r for r in system.regions if r.fills_domain and r.lies_in(part)]
    residuals = [region.term.constraint.residual for region in filling]
    return [region for k, region in enumerate(filling) if residuals[k] not in residuals[:k]]


def has_equations(system: System) -> bool:
    return all(equations_of(system, part) for part in range(len(system.domain.bodies)))


def points_inside(system: System, unit: np.ndarray) -> np.ndarray:
    """Points at which the equations hold. The parts take turns."""
    points, count = np.empty(unit.shape), len(system.domain.bodies)
    for part in range(count):
        term = equations_of(system, part)[0].term
        points[part::count] = term.points(system.tasks[0], unit[part::count])
    return points


def orders_along(system: System, axis: int, part: int = 0) -> np.ndarray:
    """By channel, the highest derivative along one coordinate that the equations read."""
    orders = np.zeros(system.terms[0].channels, int)
    for region in equations_of(system, part):
        sample = region.sample(system.tasks, _ORDER_POINTS, generator("orders"), None)
        for stream, (axes, *_) in enumerate(sample.streams.terms):
            is_read = sample.coefficients[:, stream].any(axis=(0, 2))
            orders = np.maximum(orders, axes.count(axis) * is_read)
    return orders


@dataclass(frozen=True)
class Symbol:
    # By the axes of a derivative, its coefficients [equations, outputs, points].
    coefficients: dict[tuple[int, ...], np.ndarray]

    @classmethod
    def at(
        cls, system: System, vector: np.ndarray, points: np.ndarray, part: int | None = None
    ) -> "Symbol | None":
        """That of one part, or of the part that holds each point.

        None unless there is one equation for each output, and it is finite at the points.
        """
        domain, outputs = system.domain, system.terms[0].channels
        owners = (
            domain.owners(points, system.tasks[0]) if part is None else np.full(len(points), part)
        )
        shape = (outputs, outputs, len(points))
        found: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(shape))
        for owner in np.unique(owners):
            terms = [r.term for r in equations_of(system, owner)]
            counts = [len(term.program.results) for term in terms]
            if sum(counts) != outputs or outputs > _MOST_EQUATIONS:
                return None
            own = points[is_own := owners == owner]
            for term, end, count in zip(terms, np.cumsum(counts), counts, strict=True):
                try:
                    sample = Sample.at(
                        term, system.tasks, [domain.shares(own)], np.ones(len(own)), own
                    )
                except InputError:
                    return None
                by_stream = sample.cotangent(system.replay(vector, sample)).swapaxes(0, 1)
                for derivatives, slopes in zip(term.streams.terms, by_stream, strict=True):
                    for axes in derivatives:
                        found[axes][end - count : end, :, is_own] += slopes
        return cls(dict(found)) if all(np.isfinite(c).all() for c in found.values()) else None

    def roots(self, base: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """The z [points, degree] of the modes k = base + z · direction, padded with NaN.

        Both vectors are [coordinates] or [points, coordinates].
        """
        determinant, summands = _determinant(self._matrix(base, direction))
        determinant[np.abs(determinant) <= _CANCELLED * summands] = 0
        degrees = np.max((determinant != 0) * np.arange(len(determinant))[:, None], axis=0)
        roots = np.full((len(degrees), degrees.max()), np.nan, complex)
        for degree in set(degrees) - {0}:
            own = determinant[: degree + 1, degrees == degree]
            companion = np.tile(np.eye(degree, k=-1, dtype=complex), (own.shape[1], 1, 1))
            companion[:, :, -1] = np.nan_to_num(-own[:-1] / own[-1]).T
            roots[degrees == degree, :degree] = np.linalg.eigvals(companion)
        return roots

    def _matrix(self, base: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Polynomials in z: [equations, outputs, powers, points], each equation near one."""
        *square, points = self.coefficients[()].shape
        powers = max(map(len, self.coefficients)) + 1
        matrix = np.zeros((*square, powers, points), complex)
        for axes, coefficient in self.coefficients.items():
            factors = [np.reshape([base[..., a], direction[..., a]], (2, -1)) for a in axes]
            monomial = functools.reduce(_times, factors, np.ones((1, points)))
            matrix[:, :, : len(monomial)] += coefficient[:, :, None] * monomial
        return matrix / (np.abs(matrix).max(axis=(1, 2), keepdims=True) + np.finfo(float).tiny)


def _times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The product of two polynomials [powers, points]."""
    product = np.zeros((len(a) + len(b) - 1, a.shape[1]), np.result_type(a, b))
    for power, coefficient in enumerate(b):
        product[power : power + len(a)] += a * coefficient
    return product


def _determinant(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By Laplace's expansion, with the summed sizes of the products that make it up."""
    _, _, powers, points = matrix.shape

    @functools.cache
    def minor(columns: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        shape = (len(columns) * (powers - 1) + 1, points)
        total, sizes = np.full(shape, not columns, complex), np.full(shape, not columns, float)
        for k, column in enumerate(columns):
            if (entry := matrix[-len(columns), column]).any():
                rest, rest_sizes = minor(columns[:k] + columns[k + 1 :])
                total += (-1) ** k * _times(rest, entry)
                sizes += _times(rest_sizes, np.abs(entry))
        return total, sizes

    whole = minor(tuple(range(len(matrix))))
    minor.cache_clear()  # it refers to itself, so its arrays would wait for a collection
    return whole
