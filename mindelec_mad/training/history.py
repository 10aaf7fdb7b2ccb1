"""history.csv, which grows as a run goes on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime.atomic import writing
from ..runtime.history import ERROR, LOSSES, SECONDS, STEP
from ..storage.run_directory import HISTORY
from ..storage.spreadsheets import as_number, as_text, write_csv, write_lines

Row = dict[str, Any]  # by column
Callback = Callable[[Row], object]
Numbers = Sequence[float] | np.ndarray  # with the columns of `runtime.history`
PRETRAINING = "pretrain"


class History:
    """The checkpoints hold the history, and the file is a view of them.

    It is begun again whenever a run starts, so no stop leaves a row missing or doubled.
    """

    def __init__(self, out: Path | None, terms: Sequence[str], variants: Sequence[str]) -> None:
        self.path = out and out / HISTORY
        self.columns = ["stage", "task", "step", "seconds", "error", *(f"loss_{t}" for t in terms)]
        self._is_ascii = "".join([*terms, *variants]).isascii()

    def row(self, numbers: Numbers, stage: str = PRETRAINING, task: int | None = None) -> Row:
        measured = np.array([numbers[SECONDS], numbers[ERROR], *numbers[LOSSES]], float).tolist()
        return dict(zip(self.columns, [stage, task, int(numbers[STEP]), *measured], strict=True))

    def begin(self, pretraining: Iterable[Numbers] = ()) -> None:
        if self.path:
            lines = [self.columns, *_lines(map(self.row, pretraining))]
            write_csv(lines, self.path, is_ascii=self._is_ascii)

    def append(self, rows: Iterable[Row]) -> None:
        if self.path:
            with writing(self.path), self.path.open("a", encoding="utf-8", newline="") as file:
                write_lines(_lines(rows), file)


def _lines(rows: Iterable[Row]) -> Iterator[list[str]]:
    for stage, *numbers in map(dict.values, rows):
        yield [as_text(stage), *map(as_number, numbers)]
