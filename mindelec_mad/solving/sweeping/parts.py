"""A sweep is cut into parts, each a run of rows that one process solves and one file holds."""

import dataclasses
import json
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, StorageError
from ...experiment.quantities import named_quantities
from ...family.base import Problem
from ...family.channels import split
from ...runtime import Arrays
from ...storage.checkpoints import Checkpoint
from ..request import Request
from ..solver import objections
from ..verdict import Verdict
from .checks import check_points, digest_of
from .result import VERDICTS
from .runner import Runner
from .tasks import Tasks

_PARTS, _LONGEST = 16, 64  # rows are cut into about so many parts, of at most so many rows
_SAVE_SECONDS = 1.0


@dataclasses.dataclass(frozen=True)
class Checked:
    digest: bytes  # of all that a part's results depend on
    unfamiliar: int  # how many of its rows lie outside what the model saw
    warning: str  # for the first of those


@dataclasses.dataclass(frozen=True)
class Parts:
    """A part's results are the arrays `converged`, `estimated_error`, `seconds`, `values`,
    `advice`, and any `quantities`. They depend on its rows alone, so neither a stop nor the number
    of processes does anything to them.
    """

    tasks: Tasks
    points: np.ndarray | None
    request: Request
    device: str
    only: Sequence[int] | None = None  # the rows that a surrogate has left

    @property
    def length(self) -> int:
        return int(np.clip(np.ceil(len(self._rows) / _PARTS), 1, _LONGEST))

    def __len__(self) -> int:
        return -(-len(self._rows) // self.length)

    def rows(self, part: int) -> Sequence[int]:
        return self._rows[part * self.length : (part + 1) * self.length]

    def check(self, part: int) -> Checked:
        """Refuse a bad row."""
        model = self.tasks.model
        warnings: list[str] = []

        def problems() -> Iterator[Problem]:
            for row in self.rows(part):
                problem, place = self.tasks.problem(row), self.tasks.rows.place(row)
                try:
                    check_points(model.family, problem, self.points)
                    warnings.extend(f"{place}: {text}" for text in objections(model, problem)[:1])
                except InputError as error:
                    raise InputError(f"{place}: {error}") from None
                yield problem

        digest = digest_of(model, self.request, self.points, problems())
        return Checked(digest, len(warnings), "".join(warnings[:1]))

    def stored(self, path: Path | None, digest: bytes) -> Arrays | None:
        """What an earlier run solved of the same rows."""
        try:
            arrays = Checkpoint(path).load()
        except StorageError:  # it is solved again
            return None
        return arrays if arrays and arrays["digest"].tobytes() == digest else None

    def is_whole(self, part: int, arrays: Arrays | None) -> bool:
        return arrays is not None and len(arrays["seconds"]) == len(self.rows(part))

    def solve(self, part: int, digest: bytes, path: Path | None) -> Arrays:
        """Goes on from what `path` holds, and saves there at least every second."""
        model, stored = self.tasks.model, self.stored(path, digest)
        if stored and self.is_whole(part, stored):
            return stored
        runner, names = Runner(model, self.request, self.device), named_quantities(model.family)
        columns: dict[str, list[Any]] = {
            name: list(stored[name]) if stored else []
            for name in (*VERDICTS, "values", *["quantities"] * bool(names))
        }
        advice = advice_of(stored) if stored else []
        if stored:
            runner.recall(stored)

        def results() -> Arrays:
            text = np.frombuffer(json.dumps(advice).encode(), np.uint8)
            arrays = {name: np.array(column) for name, column in columns.items()}
            return arrays | {"advice": text, "digest": np.frombuffer(digest, np.uint8)}

        saved, rows = time.monotonic(), self.rows(part)
        for row in rows[len(advice) :]:
            began = time.monotonic()
            try:
                verdict, fields = runner.solve(self.tasks.problem(row), self.points)
            except (ValueError, ArithmeticError) as error:  # no start has finite residuals, say
                verdict, fields = Verdict(False, None, str(error)), self._nothing()
            columns["converged"].append(verdict.converged)
            columns["estimated_error"].append(
                np.nan if verdict.estimated_error is None else verdict.estimated_error
            )
            columns["values"].append(np.empty(0) if fields is None else split(model.family, fields))
            if names:
                found = map(verdict.quantities.get, names)
                columns["quantities"].append(
                    [(own.value, own.error) if own else (np.nan, np.inf) for own in found]
                )
            columns["seconds"].append(time.monotonic() - began)
            advice.append(verdict.advice)
            if row != rows[-1] and time.monotonic() - saved > _SAVE_SECONDS:
                Checkpoint(path).save(results() | runner.memory())
                saved = time.monotonic()
        Checkpoint(path).save(arrays := results())
        return arrays

    def _nothing(self) -> np.ndarray | None:
        outputs = len(self.tasks.model.family.outputs)
        return None if self.points is None else np.full((len(self.points), outputs), np.nan)

    @property
    def _rows(self) -> Sequence[int]:
        return range(len(self.tasks)) if self.only is None else self.only


def advice_of(arrays: Arrays) -> list[str]:
    return json.loads(arrays["advice"].tobytes())
