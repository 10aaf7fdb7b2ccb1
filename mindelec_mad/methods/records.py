"""What goes into a run of training and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..files.checkpoints import Checkpoint
from ..runtime import Array

_NO_CHECKPOINT = Checkpoint()


@dataclass(frozen=True)
class Watch:
    """Who looks on. Nothing here feeds back into training."""

    label: str | None = None  # of the progress bar
    checkpoint: Checkpoint = _NO_CHECKPOINT
    score: Callable[[Array], float] | None = None

    def error_of(self, vector: Array) -> float:
        return self.score(vector) if self.score else np.nan


@dataclass(frozen=True)
class Run:
    vector: np.ndarray
    history: np.ndarray  # rows of step, seconds, error, and each term's mean square

    @property
    def seconds(self) -> float:
        return float(self.history[-1, 1]) if len(self.history) else 0.0

    def then(self, later: "Run") -> "Run":
        """This run followed by one that began where it ended."""
        shifted = later.history.copy()
        shifted[:, :2] += self.history[-1, :2]
        return Run(later.vector, np.concatenate([self.history[:-1], shifted]))
