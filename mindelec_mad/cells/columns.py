"""Which weights move in a least-squares step, in the order of the Jacobian's columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..config import Network
from .layout import LATENTS, Layout


@dataclass(frozen=True)
class Columns:
    """All biases, the first and last matrices, and the leading `moving` rows of each hidden one.

    With several tasks the latent map and every latent vector follow. With one, a change of z is
    a change of the first bias, and needs no columns of its own.
    """

    layout: Layout
    network: Network
    moving: int

    @classmethod
    def at_most(cls, count: int, layout: Layout, network: Network) -> "Columns":
        """As many as fit in `count`, though never fewer than those that always move."""
        subnets, depth, width, _ = layout.block("hidden").shape
        spare = count - len(cls(layout, network, 0))
        return cls(layout, network, int(np.clip(spare // (subnets * depth * width), 0, width)))

    def __len__(self) -> int:
        return len(self.indices)

    @cached_property
    def _places(self) -> dict[str, np.ndarray]:
        return self.layout.split(np.arange(self.layout.size))

    @property
    def has_latents(self) -> bool:
        return len(self._places[LATENTS]) > 1

    @cached_property
    def indices(self) -> np.ndarray:
        """Each column's place in the flat vector."""
        at, parts = self._places, []
        for subnet, first_bias in enumerate(at["first_bias"].reshape(-1, self.network.width)):
            parts += [at["first"][subnet], first_bias]
            for matrix, bias in zip(at["hidden"][subnet], at["hidden_bias"][subnet], strict=True):
                parts += [matrix[: self.moving], bias]
            parts.append(at["last"][subnet])
        parts.append(at["last_bias"])
        parts += [at["latent_map"], at[LATENTS]] if self.has_latents else []
        return np.concatenate([part.ravel() for part in parts])

    @cached_property
    def first_biases(self) -> np.ndarray:
        """The columns of the first bias."""
        return np.flatnonzero(np.isin(self.indices, self._places["first_bias"]))

    def change(self, step: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """A step in the columns as a change of the flat vector.

        The last layer's columns are in units of each output's size, and the first matrix's
        include its input factor.
        """
        change = np.zeros(self.layout.size)
        change[self.indices] = step
        blocks = self.layout.split(change)
        blocks["first"] /= np.reshape(self.network.input_factors, (-1, 1, 1))
        blocks["last"] *= sizes
        blocks["last_bias"] *= sizes[:, None]
        return change
