"""What goes into a run of training and what comes out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..runtime import Array, Arrays
from ..runtime.history import SECONDS, STEP

Key = Sequence[int | str]  # names a stream of random points


class Keeper(Protocol):
    """Keeps the state of unfinished work, as a checkpoint file does."""

    def load(self) -> Arrays | None: ...

    def save(self, arrays: Mapping[str, np.ndarray]) -> None: ...


class _Forgetful:
    def load(self) -> None:
        return None

    def save(self, arrays: Mapping[str, np.ndarray]) -> None:
        pass


_NO_CHECKPOINT = _Forgetful()


@dataclass(frozen=True)
class Watch:
    """Who looks on. Nothing here feeds back into training."""

    label: str | None = None  # of the progress bar
    checkpoint: Keeper = _NO_CHECKPOINT
    score: Callable[[Array], float] | None = None
    on_row: Callable[[Sequence[float]], object] | None = None

    def error_of(self, vector: Array) -> float:
        return self.score(vector) if self.score else np.nan

    def report(self, rows: Iterable[Sequence[float]]) -> None:
        """Rows of the history, in order. A run that resumes first reports those that it had."""
        for row in rows:
            if self.on_row:
                self.on_row(row)


@dataclass(frozen=True)
class Run:
    vector: np.ndarray
    history: np.ndarray  # with the columns of `runtime.history`

    @property
    def seconds(self) -> float:
        return float(self.history[-1, SECONDS]) if len(self.history) else 0.0

    def then(self, later: "Run") -> "Run":
        """This run followed by one that began where it ended."""
        shifted = later.history.copy()
        shifted[:, [STEP, SECONDS]] += self.history[-1, [STEP, SECONDS]]
        return Run(later.vector, np.concatenate([self.history[:-1], shifted]))


def marks_of(steps: int) -> set[int]:
    """The steps that go into the history: dense early on, and then evenly spaced."""
    spaced = np.concatenate([np.geomspace(1, max(steps, 1), 20), np.linspace(0, steps, 11)])
    return {int(step) for step in np.rint(spaced)}
