"""The changes of variable that bring a family near one in size, whatever its units."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..config import Positive, Record
from ..family.poles import Corner, Hole
from ..family.start_jump import StartJump

StoredPlace = Annotated[Corner | Hole | StartJump, Field(discriminator="kind")]


class Stretch(Record):
    """Gives a thin layer at one end of a coordinate half of the network's range."""

    axis: int = Field(ge=0)
    at_end: bool = False  # the layer is at the high end
    thickness: Positive  # as a share of the domain

    def apply(self, share: Any) -> Any:
        """From 0 to 1 onto 0 to 1, half evenly and half by the logarithm. It takes jets."""
        depth = 1 - share if self.at_end else share
        # The root keeps it finite a rounding error outside the domain.
        decades = (
            np.log((1 + depth * (1 / self.thickness)) ** 2 + 1e-12)
            / np.log1p(1 / self.thickness)
            / 2
        )
        stretched = (depth + decades) * 0.5
        return 1 - stretched if self.at_end else stretched

    def invert(self, stretched: Any) -> np.ndarray:
        """The share that `apply` takes there."""
        depths = np.append(0, np.geomspace(1e-3 * self.thickness, 1, 2000))
        shares = 1 - depths[::-1] if self.at_end else depths
        return np.interp(stretched, self.apply(shares), shares)


class LinearBlock(Record):
    """The size of one task's block of sines, and the places whose inputs it alone reads."""

    sines: int = Field(ge=1)
    places: tuple[StoredPlace, ...] = ()


class Scales(Record):
    """The family's `output` gets  offset + size · (the network's output).

    An output that is `exponential` is  offset · exp(size · (the network's output))  instead. It
    keeps its sign, and its digits over many decades.
    """

    offsets: tuple[float, ...]
    sizes: tuple[Positive, ...]
    factors: dict[str, tuple[Positive, ...]] = Field(
        default_factory=dict
    )  # by constraint and residual
    exponential: tuple[int, ...] = ()  # indices of outputs
    stretch: Stretch | None = None  # of a coordinate, before the family's `features`
    window: tuple[float, float] | None = None  # of time, which the features take for all of it
    # Those of a typical task. In another, the network gets the inputs of the nearest like ones.
    places: tuple[StoredPlace, ...] = ()
    block: LinearBlock | None = None

    @classmethod
    def none(cls, channels: int) -> "Scales":
        """Scales that change nothing."""
        return cls(offsets=(0.0,) * channels, sizes=(1.0,) * channels)

    def apply(self, output: int, raw: Any) -> Any:
        """From one of the network's outputs, as an array or a jet."""
        offset, scaled = self.offsets[output], raw * self.sizes[output]
        return np.exp(scaled) * offset if output in self.exponential else scaled + offset
