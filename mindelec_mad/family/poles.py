"""Corners and holes: places in a plane, around which a field is smooth in polar coordinates.

At a corner the field is a sum of powers of the distance r (Williams, 1952), which are smooth in
its cube root. Around a hole it is a Laurent series, which is smooth in the inverse of that.
"""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .rough import SHARP, RoughPlace

if TYPE_CHECKING:
    from .domain import Domain

RE_ENTRANT = 1.1 * np.pi
_NEAREST = 1e-8  # of the reach: no point is drawn nearer to a corner
_WEIGHTED = 0.5  # of the reach: where the residual's weight is half of its full value


@dataclass(frozen=True)
class Pole(RoughPlace):
    """The domain fills the angle `opening` around `centre`, and `bearing` is its middle."""

    names: tuple[str, str]
    centre: tuple[float, float]
    bearing: float
    opening: float
    reach: float  # how far from the centre its own points go
    share: float = field(default=0.5, compare=False)
    part: int | None = None

    @abstractmethod
    def radii(self, unit: np.ndarray) -> np.ndarray:
        """The distances of its own points, from numbers between 0 and 1."""

    def near(self, domain: "Domain", unit: np.ndarray) -> np.ndarray:
        angles = self.bearing + self.opening * (unit[:, 1] - 0.5)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        return self.centre + self.radii(unit[:, :1]) * directions

    def weight(self, domain: "Domain", at: Any) -> np.ndarray:
        along, across = self._offsets(at)
        squares = along**2 + across**2
        return squares / (squares + (_WEIGHTED * self.reach) ** 2)

    def _offsets(self, at: Any) -> tuple[Any, Any]:
        """From the centre, along the bearing and across it."""
        x, y = (getattr(at, name) - own for name, own in zip(self.names, self.centre, strict=True))
        cos, sin = np.cos(self.bearing), np.sin(self.bearing)
        return x * cos + y * sin, y * cos - x * sin


@dataclass(frozen=True)
class Corner(Pole):
    """A corner of the boundary, or a point of it where one condition meets another.

    An angle around it must jump somewhere. It does so on a cut that runs straight back from the
    corner, outside the domain, and has the length 1/`bend`.
    """

    bend: float = 0.0
    shift: float = SHARP
    kind: Literal["corner"] = "corner"

    @property
    def is_sure(self) -> bool:
        return self.opening > RE_ENTRANT or self.part is not None

    def sharpened(self) -> "Corner | None":
        return replace(self, shift=SHARP) if self.shift > SHARP else None

    def inputs(self, domain: "Domain", at: Any) -> list[Any]:
        """The cube root of the distance, and the tangent of a quarter of the angle."""
        along, across = self._offsets(at)
        squares = along * along + across * across
        along = along + squares * self.bend  # by a Möbius map, which takes the cut to a ray
        length = np.sqrt(along * along + across * across)
        # With `across`, a vector at half the angle. It stays finite on a cut through another part.
        halved = length * (1 + 1e-15) + along
        quarter = across / (np.sqrt(2 * length * halved) + halved)
        root = (squares * self.reach**-2) ** (1 / 6)
        return [root * 1.5 - 1, quarter * (1 / np.tan(self.opening / 8))]

    def radii(self, unit: np.ndarray) -> np.ndarray:
        """They crowd towards both ends of the first input, as Chebyshev's points do."""
        root = self.shift ** (1 / 3) + np.sin(np.pi / 2 * unit) ** (5 / 3)
        return self.reach * (root**3 - self.shift + _NEAREST)

    def _offsets(self, at: Any) -> tuple[Any, Any]:
        along, across = super()._offsets(at)
        return along + self.shift * self.reach, across


@dataclass(frozen=True)
class Hole(Pole):
    """A hole, a notch or a fillet: the centre of a circle that the boundary follows."""

    radius: float = 0.0
    kind: Literal["hole"] = "hole"

    @property
    def is_sure(self) -> bool:
        return True

    def inputs(self, domain: "Domain", at: Any) -> list[Any]:
        """The inverse cube root of the distance, and the direction."""
        along, across = self._offsets(at)
        # Another part may fill the hole, and the inputs must be finite there.
        squares = along * along + across * across + (SHARP * self.radius) ** 2
        root = (squares * self.radius**-2) ** (-1 / 6)
        inverse = squares**-0.5
        return [1 - 2 * root, along * inverse, across * inverse]

    def radii(self, unit: np.ndarray) -> np.ndarray:
        return self.radius * (self.reach / self.radius) ** unit**1.5
