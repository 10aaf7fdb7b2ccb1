"""What every region of a domain declares of itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

import numpy as np

from ..errors import InputError
from .unit_cube import Factors, product

if TYPE_CHECKING:
    from .domain import Domain

# From a task and points [n, coordinates] spread over the unit cube to as many points of a region.
PointMap = Callable[[Any, np.ndarray], np.ndarray]

ORDER = 8  # of a quadrature, unless another is asked for


class NothingSelected(InputError):
    """A region has no points in some task."""


@dataclass(frozen=True)
class Quadrature:
    """`weights @ f(points)` is the integral of f over a region."""

    points: np.ndarray  # [n, coordinates]
    weights: np.ndarray  # [n], positive, and they sum to the region's measure
    unit: np.ndarray  # [n, coordinates], for a residual's `at.unit`


@dataclass(frozen=True)
class Region(ABC):
    """A part of a domain, such as its interior or one face. Call it as `region(task, unit)`.

    Its size and its place may depend on the task.
    """

    domain: "Domain"

    @abstractmethod
    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """Points [n, coordinates] of the region, from as many of the unit cube."""

    @property
    @abstractmethod
    def dimension(self) -> int:
        """0 for single points, 1 for a line, and so on. Time counts."""

    @property
    @abstractmethod
    def drivers(self) -> dict[int, int]:
        """By axis, the column of `unit` that runs evenly through that coordinate's whole range."""

    @abstractmethod
    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest value of each coordinate."""

    def spans(self, task: Any = None) -> tuple[str, ...]:
        """The coordinates that vary over the region."""
        (low, high), domain = self.bounds(task), self.domain.at(task)
        varies = high - low > 1e-9 * (domain.high - domain.low)
        return tuple(name for name, v in zip(self.domain.coordinates, varies, strict=True) if v)

    @abstractmethod
    def measure(self, task: Any = None) -> float:
        """Its length, area or volume, times its span of time. Single points are counted."""

    @abstractmethod
    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        """A Gauss rule with `order` points along each direction of each smooth piece."""

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        """Outward unit normals [n, coordinates] at its points, or None if it bounds nothing."""
        return None

    @property
    def parts(self) -> tuple[int, ...]:
        """The part that it lies in, or the two of an interface. It is empty for any other."""
        return ()

    @property
    def is_interior(self) -> bool:
        """Whether it is all of its domain, or all of one part."""
        return self == self.domain.interior

    def pieces(self, task: Any) -> Sequence["Region"]:
        """Itself, cut up by part where it is known to span several."""
        return [self]

    def holds(self, points: np.ndarray, task: Any) -> np.ndarray:
        """For an interior, which of the points [n, coordinates] lie in it."""
        return self.domain.contains(points, task)


class UniformRegion(Region):
    """A region that takes equal volumes of the unit cube to equal measures.

    A rule for the mean over the cube is then one for the mean over the region.
    """

    @abstractmethod
    def factors(self, task: Any, order: int) -> Factors:
        """Rules for the columns of `unit` that it reads, cut where its points jump or turn."""

    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        unit, shares = product(self.factors(task, order), len(self.domain.coordinates))
        return Quadrature(self(task, unit), shares * self.measure(task), unit)


@dataclass(frozen=True)
class Wrapped(Region):
    """It declares what `region` does, but for what a subclass changes."""

    region: Region

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.region(task, unit)

    @property
    def dimension(self) -> int:
        return self.region.dimension

    @property
    def drivers(self) -> dict[int, int]:
        return self.region.drivers

    @property
    def parts(self) -> tuple[int, ...]:
        return self.region.parts

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        return self.region.bounds(task)

    def measure(self, task: Any = None) -> float:
        return self.region.measure(task)

    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        return self.region.quadrature(task, order)

    def normals(self, points: np.ndarray, task: Any = None) -> np.ndarray | None:
        return self.region.normals(points, task)

    def holds(self, points: np.ndarray, task: Any) -> np.ndarray:
        return self.region.holds(points, task)


@dataclass(frozen=True)
class Resampled(Wrapped):
    """The same set as `region`, with its points drawn by another map."""

    draw: PointMap
    moved: frozenset[int]  # the axes along which `draw` differs from the region's own map

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.draw(task, unit)

    @property
    def drivers(self) -> dict[int, int]:
        return {axis: c for axis, c in self.region.drivers.items() if axis not in self.moved}


@dataclass(frozen=True)
class During(Wrapped):
    """The part of a region that lies in the shorter time of `domain`, which is of one task."""

    def __call__(self, task: Any, unit: np.ndarray) -> np.ndarray:
        return self.region(task, self.whole(task, unit))

    def whole(self, task: Any, unit: np.ndarray) -> np.ndarray:
        """What the whole region makes the same points from."""
        if self._column is None:
            return unit
        (start, end), unit = self._shares(task), unit.copy()
        unit[:, self._column] = start + unit[:, self._column] * (end - start)
        return unit

    def bounds(self, task: Any = None) -> tuple[np.ndarray, np.ndarray]:
        low, high = np.clip(self.region.bounds(task), self.domain.low, self.domain.high)
        return low, high

    def measure(self, task: Any = None) -> float:
        share = 1.0 if self._column is None else np.ptp(self._shares(task))
        return float(share * self.region.measure(task))

    def quadrature(self, task: Any = None, order: int = ORDER) -> Quadrature:
        rule = self.region.quadrature(task, order)
        weights = rule.weights * (self.measure(task) / self.region.measure(task))
        return Quadrature(self(task, rule.unit), weights, self.whole(task, rule.unit))

    def holds(self, points: np.ndarray, task: Any) -> np.ndarray:
        return self.domain.spans(points, task) & self.region.holds(points, task)

    @cached_property
    def _column(self) -> int | None:
        return self.region.drivers.get(self.domain.axis("t"))

    def _shares(self, task: Any) -> np.ndarray:
        ends = np.array([self.domain.low, self.domain.high])
        return self.region.domain.at(task).shares(ends)[:, self.domain.axis("t")]


Kind = TypeVar("Kind", bound=Region, covariant=True)


class region_property(Generic[Kind]):
    """A property that gives a region.

    On the class it is a method `(self, task, unit)`, which a subclass may call or replace.
    """

    def __init__(self, make: Callable[[Any], Kind]) -> None:
        self._make, self.__doc__ = make, make.__doc__

    @overload
    def __get__(self, owner: None, kind: type) -> Callable[[Any, Any, np.ndarray], np.ndarray]: ...

    @overload
    def __get__(self, owner: object, kind: type) -> Kind: ...

    def __get__(self, owner: Any, kind: type) -> Any:
        if owner is None:
            return lambda owner, task, unit: self._make(owner)(task, unit)
        return self._make(owner)
