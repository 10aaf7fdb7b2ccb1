"""A jump between the start and a wall, which diffusion smooths out."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .rough import BLUNT, SHARP, RoughPlace

if TYPE_CHECKING:
    from .domain import Domain

SPREAD = 36.0
_NEAREST = 1e-6  # of the reach: no point is drawn nearer
_LARGEST = 3.0  # of ρ in its own unit
_WEIGHTED = 0.5  # of the reach: where the residual's weight is half of its full value


@dataclass(frozen=True)
class StartJump(RoughPlace):
    """With the depth d behind the wall, the field is smooth in ρ = √(d² + 36kt) and d/ρ.

    The factor puts the end of the layer, three times √(4kt) deep, in the middle of the angles.
    """

    names: tuple[str, str]  # the coordinate across the wall, and time
    centre: tuple[float, float]
    inward: float  # 1 or −1
    diffusivity: float  # k
    reach: float  # the largest ρ of its own points
    share: float = field(default=0.5, compare=False)
    shift: float = BLUNT
    part: int | None = None
    kind: Literal["start-jump"] = "start-jump"

    def sharpened(self) -> "StartJump | None":
        return replace(self, shift=SHARP) if self.shift > SHARP else None

    def moved_to(self, domain: "Domain", task: Any) -> "StartJump":
        """The same at another task's wall and start."""
        box = domain.bodies[self.part or 0].at(task)
        wall = (box.low if self.inward > 0 else box.high)[box.axis(self.names[0])]
        return replace(self, centre=(float(wall), float(box.low[box.axis("t")])))

    def inputs(self, domain: "Domain", at: Any) -> list[Any]:
        """ρ, and d/ρ."""
        depth, squares = self._polar(at)
        rho, span = np.sqrt(squares), (domain.high - domain.low)[domain.axis("t")]
        # Over a long time ρ outgrows the reach, and would be far larger than the other inputs.
        unit = max(self.reach, np.sqrt(SPREAD * self.diffusivity * span) / _LARGEST)
        return [rho * (1 / unit) - 1, depth / rho * 2 - 1]

    def near(self, domain: "Domain", unit: np.ndarray) -> np.ndarray:
        rho, angles = self.reach * (_NEAREST + unit[:, 0] ** 3), np.pi / 2 * unit[:, 1]
        depths, times = rho * np.sin(angles) ** 2, rho**2 * (1 - np.sin(angles) ** 4)
        return self.centre + np.column_stack(
            [self.inward * depths, times / (SPREAD * self.diffusivity)]
        )

    def weight(self, domain: "Domain", at: Any) -> np.ndarray:
        _, squares = self._polar(at)
        return squares / (squares + (_WEIGHTED * self.reach) ** 2)

    def _polar(self, at: Any) -> tuple[Any, Any]:
        """d and ρ²."""
        x, t = (getattr(at, name) - own for name, own in zip(self.names, self.centre, strict=True))
        depth, spread = x * self.inward, t * (SPREAD * self.diffusivity)
        # The root keeps ρ real a rounding error before the start.
        spread = np.sqrt((spread + (self.shift * self.reach) ** 2) ** 2 + (SHARP * self.reach) ** 4)
        return depth, depth * depth + spread
