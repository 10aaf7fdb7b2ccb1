"""Lets several stages of training, one after the other, share one checkpoint."""

from collections.abc import Mapping

import numpy as np

from ..runtime import Arrays
from .records import Keeper


class StageKeeper:
    """The checkpoint holds the latest stage's state. A resumed run repeats the earlier stages."""

    def __init__(self, keeper: Keeper, index: int) -> None:
        self.keeper, self.index, self._stored_index = keeper, index, 0

    def load(self) -> Arrays | None:
        arrays = self.keeper.load()
        self._stored_index = int((arrays or {}).get("stage", 0))
        return arrays if self._stored_index == self.index else None

    def save(self, arrays: Mapping[str, np.ndarray]) -> None:
        if self._stored_index <= self.index:
            self.keeper.save({**arrays, "stage": np.array(self.index)})
