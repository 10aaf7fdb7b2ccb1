"""Places where a field may be rough, and how a network comes to resolve them.

Each place brings inputs in which the field is smooth, a share of the points, and a weight on the
residual. The solver asks for those three, and knows no kinds of place.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .region import Region, Resampled

if TYPE_CHECKING:
    from .domain import Domain


# Of a place's reach: how far outside the domain its inputs are singular. Blunt inputs resolve a
# mild singularity, and keep the derivatives at the place itself meaningful. Sharp ones resolve any.
BLUNT, SHARP = 3e-3, 1e-11


class RoughPlace(ABC):
    """One such place, in one task."""

    names: tuple[str, ...]  # the coordinates that locate it; it runs along all the others
    part: int | None = None  # whose field alone is rough there, if only one part's is

    @property
    def share(self) -> float:
        """Of the interior's points, below one. Several places split the largest in proportion."""
        return 0.5

    @property
    def is_sure(self) -> bool:
        """Whether nearly every field is rough there. Of the others, the residual must show it."""
        return False

    def sharpened(self) -> "RoughPlace | None":
        """The same with inputs that are singular right at the place, if these are not yet."""
        return None

    @abstractmethod
    def inputs(self, domain: "Domain", at: Any) -> list[Any]:
        """Further inputs of the network, equally many in every task. `at` may hold jets.

        The first measures the distance from the place, and any others the direction.
        """

    def directions(self, domain: "Domain", at: Any) -> list[list[Any]]:
        """Vectors over `names`, of length one except at the place itself. The first points away.

        That one is an input too. A vector field gets a further output along each.
        """
        return []

    def strength(self, domain: "Domain", at: Any) -> Any:
        """The factor on those outputs, which is large where a vector field is."""
        return 1.0

    @abstractmethod
    def near(self, domain: "Domain", unit: np.ndarray) -> np.ndarray:
        """Its own points [n, names], from as many of the unit cube. Some may lie outside."""

    @abstractmethod
    def weight(self, domain: "Domain", at: Any) -> np.ndarray:
        """The factor on a residual, from near zero at the place to one far from it."""

    def check(self, domain: "Domain") -> None:  # noqa: B027
        """Raise an `InputError` if it has no part in the domain."""


@dataclass(frozen=True)
class Absent(RoughPlace):
    """Stands in for a place that other tasks have, and this one lacks."""

    like: RoughPlace

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.like.names

    def inputs(self, domain: "Domain", at: Any) -> list[Any]:
        with np.errstate(all="ignore"):
            return [0.0] * len(self.like.inputs(domain, at))

    def near(self, domain: "Domain", unit: np.ndarray) -> np.ndarray:
        return self.like.near(domain, unit)

    def weight(self, domain: "Domain", at: Any) -> np.ndarray:
        return np.ones(np.shape(getattr(at, self.names[0])))


class Neighbourhood(ABC):
    """Stands for the points around one place, until a constraint gives it a domain."""

    @abstractmethod
    def place(self, task: Any) -> RoughPlace: ...


@dataclass(frozen=True)
class Refined(Resampled):
    """An interior whose points crowd around rough places, and whose residuals they weight."""

    @classmethod
    def of(
        cls,
        interior: Region,
        places: Callable[[Any], Sequence[RoughPlace]],
        example: Any,
        spread: Callable[[Region, Sequence[RoughPlace], Any, np.ndarray], np.ndarray],
    ) -> "Refined":
        """`places` lists them for a task, and `spread` is `partly_around` or `all_around`."""
        domain = interior.domain
        moved = frozenset(domain.axis(name) for place in places(example) for name in place.names)
        moved &= frozenset(domain.space)  # a place at the start leaves the order of time as it is
        return cls(domain, interior, lambda task, u: spread(interior, places(task), task, u), moved)


def residual_weight(domain: "Domain", places: Sequence[RoughPlace], at: Any) -> np.ndarray:
    """The least of the places' weights."""
    return np.min([place.weight(domain, at) for place in places], axis=0)


def partly_around(
    interior: Region, places: Sequence[RoughPlace], task: Any, unit: np.ndarray
) -> np.ndarray:
    """The places' share of the points around them, and the others over the whole interior."""
    share, axis = max(place.share for place in places), interior.domain.axis(places[0].names[0])
    column, own = unit[:, axis], unit.copy()
    # The middle of one column goes to the places, so that its ends still lead to the faces.
    is_near = np.abs(column - 0.5) < share / 2
    far = (column - share * (column > 0.5)) / (1 - share)
    own[:, axis] = np.where(is_near, (column - (1 - share) / 2) / share, far) % 1
    points = interior(task, own)
    points[is_near] = all_around(interior, places, task, own[is_near])
    return points


def all_around(
    interior: Region, places: Sequence[RoughPlace], task: Any, unit: np.ndarray
) -> np.ndarray:
    """The places' own points. One that falls outside the domain gives way to one inside."""
    points, domain = interior(task, unit), interior.domain.at(task)
    widths = np.array([place.share for place in places]) / max(place.share for place in places)
    position = unit[:, domain.axis(places[0].names[0])] * widths.sum()
    for place, start, width in zip(places, np.cumsum(widths) - widths, widths, strict=True):
        rows = np.flatnonzero((start <= position) & (position < start + width))
        axes = [domain.axis(name) for name in place.names]
        own = np.column_stack([(position[rows] - start) / width, unit[rows][:, axes[1:]]])
        near = points[rows]
        near[:, axes] = place.near(domain, own)
        for axis in map(domain.axis, domain.periodic):
            low, period = domain.low[axis], (domain.high - domain.low)[axis]
            near[:, axis] = low + (near[:, axis] - low) % period
        is_inside = interior.holds(near, task)
        points[rows[is_inside]] = near[is_inside]
    return points
