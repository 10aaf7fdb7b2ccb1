"""Every random number is a function of the seed and of what it is for.

No generator lives longer than one draw, so there is no random state to save, and resumed or
sharded runs see the same numbers as plain ones.
"""

import zlib

import numpy as np


def generator(*key: int | str) -> np.random.Generator:
    """The generator for a key such as `(seed, "tasks", "test", 3)`."""
    words = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in key]
    # The length goes in too, because NumPy ignores trailing zeros.
    return np.random.default_rng([len(words), *words])
