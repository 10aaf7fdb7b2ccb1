"""Everything that trains lies in one flat vector; a `Layout` says where.

Optimisers, all-reduce, meta-learning and checkpoints then handle a single array.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..config import Config
from ..errors import InputError
from ..inputs.validation import suggest
from ..runtime.seeding import generator

LATENTS = "latents"
UNCERTAINTY = "uncertainty"


def by_role(blocks: tuple[Any, ...]) -> tuple[tuple[Any, ...], Any, Any]:
    """The network's weights, the uncertainties and the latent vectors, from a layout's blocks."""
    return blocks[:-2], blocks[-2], blocks[-1]


@dataclass(frozen=True)
class Block:
    """One named array of those that train. Its first values are random, by the run's seed."""

    name: str
    shape: tuple[int, ...]
    coupled_axes: int = 0
    """How many trailing axes SOAP may mix: 0, 1 or 2."""
    deviation: float = 0.0
    mean: float | np.ndarray = 0.0
    trains: bool = True
    is_uniform: bool = False
    """Whether the first values are uniform, with that mean and deviation, and not normal."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def drawn(self, rng: np.random.Generator) -> np.ndarray:
        if self.is_uniform:
            return self.mean + self.deviation * 3**0.5 * rng.uniform(-1, 1, self.shape)
        return rng.normal(self.mean, self.deviation, self.shape)


def _he_uniform(block: Block, fan_in: int) -> Block:
    """Within ±1/√fan_in: He et al. (2015) with the slope √5, as MindSpore's `Dense` starts."""
    return replace(block, deviation=(3 * fan_in) ** -0.5, is_uniform=True)


@dataclass(frozen=True)
class Layout:
    """The network's blocks, then the loss's uncertainties, then one latent vector a task."""

    blocks: tuple[Block, ...]

    @classmethod
    def of(
        cls, config: Config, *, features: int, outputs: int, latent: int, terms: int, tasks: int
    ) -> "Layout":
        network, operator = config.network, config.traits.cell == "deeponet"
        subnets, depth, width = len(network.input_factors), network.layers - 2, network.width
        unit, columns = width**-0.5, outputs * config.deeponet.basis if operator else outputs
        blocks = [
            Block("first", (subnets, features, width), 2, features**-0.5),
            Block("first_bias", (subnets * width,), 0, 1.0),
            Block("hidden", (subnets, depth, width, width), 2, network.gain * unit),
            Block("hidden_bias", (subnets, depth, width), 0, 0.1),
            Block("last", (subnets, width, columns), 2, (1.0 if operator else 0.1) * unit),
            Block("last_bias", (outputs, 1)),
        ]
        if operator:
            depth = config.deeponet.branch_layers - 2
            blocks += [
                Block("branch_first", (latent, width), 2, 0.5 * latent**-0.5),
                Block("branch_hidden", (depth, width, width), 2, unit),
                Block("branch_bias", (depth + 1, width), 0, 0.1),
                Block("branch_last", (width, columns), 2, 0.1 * unit),
            ]
        else:
            blocks.append(Block("latent_map", (latent, subnets * width), 2, latent**-0.5))
        if network.initializer == "he-uniform":
            inputs = features if operator else features + latent
            fans = dict.fromkeys(["first", "first_bias", "latent_map"], inputs)
            fans["branch_first"] = latent
            blocks = [_he_uniform(block, fans.get(block.name, width)) for block in blocks]
        deviation = network.latent_deviation
        return cls.around(blocks, latent=latent, terms=terms, tasks=tasks, deviation=deviation)

    @classmethod
    def around(
        cls,
        network: Sequence[Block],
        *,
        latent: int,
        terms: int,
        tasks: int,
        deviation: float = 0.1,
    ) -> "Layout":
        """`deviation` is that of the first latent vectors."""
        latents = Block(LATENTS, (tasks, latent), 1, deviation)
        return cls((Block(UNCERTAINTY, (terms,), mean=1.0), latents)).extended(network)

    def extended(self, more: Sequence[Block]) -> "Layout":
        """With further blocks after the network's."""
        network, *rest = by_role(self.blocks)
        names = [block.name for block in (*self.blocks, *more)]
        if len(set(names)) < len(names):
            raise InputError(f"Two blocks are named '{max(names, key=names.count)}'. Rename yours.")
        return Layout((*network, *more, *rest))

    @property
    def network_blocks(self) -> tuple[Block, ...]:
        return by_role(self.blocks)[0]

    def initial(self, seed: int) -> dict[str, np.ndarray]:
        return {
            block.name: block.drawn(generator(seed, "weights", block.name)).astype(np.float32)
            for block in self.blocks
        }

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)

    def block(self, name: str) -> Block:
        return next(block for block in self.blocks if block.name == name)

    def join(self, arrays: Mapping[str, np.ndarray], dtype: type = np.float32) -> np.ndarray:
        flat = [np.reshape(arrays[block.name], block.size) for block in self.blocks]
        return np.concatenate(flat).astype(dtype)

    def split(self, vector: np.ndarray) -> dict[str, np.ndarray]:
        """Views of the vector, by block."""
        blocks, start = {}, 0
        for block in self.blocks:
            blocks[block.name] = vector[start : start + block.size].reshape(block.shape)
            start += block.size
        if start != len(vector):
            raise ValueError(f"The layout has {start} numbers, and the vector {len(vector)}.")
        return blocks

    def taking(self, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        """A float64 vector with as much of each array as its block holds, and zeros elsewhere."""
        vector = np.zeros(self.size)
        for name, block in self.split(vector).items():
            if name in arrays:
                shared = tuple(map(slice, np.minimum(block.shape, arrays[name].shape)))
                block[shared] = arrays[name][shared]
        return vector

    def mask(self, *, weights: bool | Collection[str], latents: bool) -> np.ndarray:
        """One where the vector trains and zero where it is frozen. `weights` may name blocks."""
        known = [block.name for block in self.blocks if block.name != LATENTS]
        if not isinstance(weights, Collection):
            weights = known if weights else ()
        moving = {weights} if isinstance(weights, str) else set(weights)
        if name := min(moving - set(known), default=None):
            raise InputError(f"There are no weights named '{name}'.{suggest(name, known)}")
        moving |= {LATENTS} if latents else set()
        return self.join(
            {b.name: np.full(b.shape, b.trains and b.name in moving) for b in self.blocks}
        )
