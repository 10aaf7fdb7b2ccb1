"""The state of unfinished work, one file for each named piece of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..runtime.atomic import writing
from ..runtime.ranks import Ranks
from .arrays import Arrays, load_arrays, save_arrays


@dataclass(frozen=True)
class Checkpoint:
    """With no path it keeps nothing. Rank 0 alone touches the disk, and tells the other `ranks`."""

    path: Path | None = None
    ranks: Ranks = Ranks()  # noqa: RUF009

    def load(self) -> Arrays | None:
        arrays = None
        if self.path and self.ranks.rank == 0 and self.path.exists():
            arrays = load_arrays(self.path, "Delete it, and that part of the run starts afresh.")
        return self.ranks.broadcast(arrays, source=0)

    def save(self, arrays: Mapping[str, np.ndarray]) -> None:
        if self.path and self.ranks.rank == 0:
            save_arrays(self.path, arrays)

    def discard(self) -> None:
        if self.path and self.ranks.rank == 0:
            with writing(self.path):
                self.path.unlink(missing_ok=True)
