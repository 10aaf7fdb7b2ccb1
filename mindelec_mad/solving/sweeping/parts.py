"""A sweep is cut into parts, each a run of rows that one process solves and one file holds."""

import dataclasses
import hashlib
import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, StorageError
from ...family.base import Problem
from ...family.channels import split
from ...family.tasks import fields_of, to_plain
from ...losses.expression import Tabulated
from ...losses.tracing import probes, tabulated
from ...runtime import Arrays
from ...storage.arrays import checksum
from ...storage.checkpoints import Checkpoint
from ..request import Request
from ..solver import objections
from ..verdict import Verdict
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
    """A part's results are the arrays `converged`, `estimated_error`, `seconds`, `values` and
    `advice`. They depend on its rows alone, so neither a stop nor the number of processes does
    anything to them.
    """

    tasks: Tasks
    points: np.ndarray | None
    request: Request
    device: str

    @property
    def length(self) -> int:
        return int(min(np.ceil(len(self.tasks) / _PARTS), _LONGEST))

    def __len__(self) -> int:
        return -(-len(self.tasks) // self.length)

    def rows(self, part: int) -> range:
        return range(part * self.length, min((part + 1) * self.length, len(self.tasks)))

    def check(self, part: int) -> Checked:
        """Refuse a bad row."""
        model, digest, warnings = self.tasks.model, hashlib.sha256(), []
        given = {"points": np.empty(0) if self.points is None else self.points}
        digest.update(
            (checksum({**model.weights, **given}) + self.request.model_dump_json()).encode()
        )
        for row in self.rows(part):
            problem, place = self.tasks.problem(row), self.tasks.rows.place(row)
            try:
                self._check_points(problem)
                warnings += [f"{place}: {text}" for text in objections(model, problem)[:1]]
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            for record in (tabulated(model.family, problem.task), problem.units):
                for value in fields_of(record).values():
                    is_array = isinstance(value, np.ndarray) and value.dtype != object
                    digest.update(value.tobytes() if is_array else repr(to_plain(value)).encode())
        # The family's code may have changed too, and that shows in what its terms compute.
        unit = probes(len(model.family.domain.coordinates))
        for term in (term.for_task(problem.task) for term in model.experiment.terms):
            features, forms = term.inputs(problem.task, unit)
            numbers = [
                features,
                *(n for f in forms for n in (f.constant, *f.coefficients.values())),
            ]
            numbers += [
                n for f in forms if isinstance(f, Tabulated) for n in (f.curve.x, f.curve.c)
            ]
            digest.update(repr(term.program).encode())
            digest.update(b"".join(np.asarray(number, float).tobytes() for number in numbers))
        return Checked(digest.digest(), len(warnings), "".join(warnings[:1]))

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
        runner = Runner(model, self.request, self.device)
        columns: dict[str, list[Any]] = {
            name: list(stored[name]) if stored else []
            for name in ("converged", "estimated_error", "seconds", "values")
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

    def _check_points(self, problem: Problem) -> None:
        family = self.tasks.model.family
        if (
            self.points is not None
            and (row := problem.first_outside(family, self.points)) is not None
        ):
            raise InputError(
                f"the point {self.points[row].tolist()} lies outside this task's domain, which "
                f"is within {problem.extent(family)}. Give points that every task's domain holds."
            )


def advice_of(arrays: Arrays) -> list[str]:
    return json.loads(arrays["advice"].tobytes())
