"""The affine change of variables between a user's units and a family's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Units:
    """inner point = (user's point − origin) / lengths;  user's field = offset + scale · inner.

    The field is solved in a frame that moves along the first axis at the inner speed `drift`,
    time being the last axis. The domain stays where it is.
    """

    origin: np.ndarray
    lengths: np.ndarray
    offset: float = 0.0
    scale: float = 1.0
    drift: float = 0.0

    @classmethod
    def identity(cls, dimensions: int) -> "Units":
        return cls(np.zeros(dimensions), np.ones(dimensions))

    def to_domain(self, points: np.ndarray) -> np.ndarray:
        return (points - self.origin) / self.lengths

    def from_domain(self, points: np.ndarray) -> np.ndarray:
        return self.origin + points * self.lengths

    def to_frame(self, coordinates: Sequence[Any]) -> list[Any]:
        """From the user's coordinates, as arrays or jets, to those of the inner task."""
        inner = [
            (coordinate - origin) * (1 / length)
            for coordinate, origin, length in zip(
                coordinates, self.origin, self.lengths, strict=True
            )
        ]
        if self.drift:
            inner[0] = inner[0] - self.drift * inner[-1]
        return inner

    def from_frame(self, point: np.ndarray) -> np.ndarray:
        """The user's coordinates of one inner point. A moving frame is periodic, with period 1."""
        moved = [(point[0] + self.drift * point[-1]) % 1, *point[1:]] if self.drift else point
        return self.from_domain(np.asarray(moved))

    def from_field(self, field: Any) -> Any:
        return self.offset + self.scale * field


def standardised(values: np.ndarray) -> tuple[np.ndarray, float, float]:
    """(shape, middle, size) with values = middle + size · shape and the shape within [−1, 1].

    Data that differ by rounding alone are constant, and their size is zero.
    """
    low, high = values.min() / 2, values.max() / 2
    middle, size = float(low + high), float(high - low)
    if size <= 1e-14 * abs(middle):
        return np.zeros_like(values), middle, 0.0
    return (values - middle) / size, middle, size
