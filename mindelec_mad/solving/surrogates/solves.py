"""Solves the tasks that a surrogate asks for, on all cores, and keeps each in a file."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...errors import StorageError
from ...experiment.quantities import named_quantities
from ...family.base import Family, Problem
from ...family.channels import split
from ...runtime import Arrays
from ...runtime.processes import in_processes
from ...runtime.progress import progress_bar
from ...runtime.seeding import generator
from ...storage import surrogates
from ...storage.checkpoints import Checkpoint
from ...storage.surrogates import Output
from ..measuring.reader import Fields
from ..request import Request
from ..sweeping.checks import digest_of
from ..sweeping.runner import Runner, Trust, processes_for
from ..trained import Trained
from ..verdict import Verdict
from .candidates import Candidates
from .refinement import Refinement
from .samples import Samples
from .series import Ranges
from .surrogate import widths_of

MOST_COLUMNS = 200_000
_SHARE = 0.7  # of the tolerance, for each solve
_LEAST_BATCH = 4  # so that up to as many cores choose the same tasks
_SURVEYED = 1024  # points that give a field's variation and its typical error
_FAINT = 0.05  # of that variation: the least size of a field at the points
_TYPICAL = 0.5  # of that error: the least at a point, where the estimate may vanish by chance
_REACH = 3.0  # where a value is too small for the tolerance, it is held to so many solves' errors
_SAMPLED = ("values", "errors", "sizes", "converged")


def outputs_of(family: Family, points: np.ndarray | None) -> tuple[Output, ...]:
    """The quantities, and then the fields at points [..., dimensions]."""
    found = [Output(name=name) for name in named_quantities(family)]
    if points is not None:
        shape, is_complex = points.shape[:-1], family.is_complex
        found += [Output(name=n, shape=shape, is_complex=is_complex) for n in family.outputs]
    return tuple(found)


@dataclass(eq=False)
class Solves:
    model: Trained
    pose: Callable[[np.ndarray], Problem]  # from a task's numbers
    ranges: Ranges
    points: np.ndarray | None  # [points, dimensions]
    request: Request
    device: str
    out: Path | None
    # By a task's numbers: the fields of `Samples`, its verdict, and its runner's memory.
    found: dict[tuple[float, ...], Arrays] = field(default_factory=dict)

    def refined(self, candidates: Candidates, limit: int) -> Refinement:
        """With at most `limit` solves."""
        cores = processes_for(self.model, self.request, self.device)
        batch = surrogates.settled_batch(self.out, max(cores, _LEAST_BATCH))

        def solve(numbers: np.ndarray) -> Samples:
            tasks, found = [*map(tuple, numbers)], {}
            if shortfall := max(cell.shortfall for cell in refinement.cells):
                bar.set_postfix_str(f"error {shortfall:.2g} times its aim", refresh=False)
            for task, arrays in in_processes(
                self._stored_or_solved, tasks, min(cores, len(tasks)), self.model.keep_to_one_thread
            ):
                found[task] = arrays
                bar.update()
            self.found |= {task: found[task] for task in tasks}
            return Samples(numbers, *(np.array([found[t][n] for t in tasks]) for n in _SAMPLED))

        with progress_bar("surrogate", None, unit="solve") as bar:
            refinement = Refinement(
                solve, candidates, self._widths, self.request.tolerance, limit, batch
            )
            refinement.run(self.ranges)
        if self.out:
            surrogates.keep_solves(self.out, [a["digest"].tobytes() for a in self.found.values()])
        return refinement

    def advice(self, numbers: np.ndarray) -> str:
        return self.found[tuple(numbers)]["advice"].tobytes().decode()

    @property
    def _widths(self) -> np.ndarray:
        return widths_of(outputs_of(self.model.family, self.points))

    def _stored_or_solved(self, task: tuple[float, ...]) -> Arrays:
        problem = self.pose(np.array(task))
        digest = digest_of(self.model, self.request, self.points, [problem])
        checkpoint = Checkpoint(surrogates.solve_path(self.out, digest))
        with contextlib.suppress(StorageError):  # it is solved again
            if stored := checkpoint.load():
                return stored
        began, runner = time.monotonic(), self._runner(np.array(task))
        try:
            verdict, fields = runner.result(problem, judged_by=self.request)
            arrays = self._measured(verdict, fields)
        except (ValueError, ArithmeticError) as error:  # no start has finite residuals, say
            verdict, nothing = Verdict(False, None, str(error)), np.full(self._widths.sum(), np.nan)
            arrays = {"values": nothing, "errors": nothing, "sizes": np.ones(len(self._widths))}
        arrays |= runner.memory() | {
            "converged": np.array(verdict.converged),
            "estimated_error": np.array(verdict.estimated_error, float),
            "seconds": np.array(time.monotonic() - began),
            "advice": np.frombuffer(verdict.advice.encode(), np.uint8),
            "digest": np.frombuffer(digest, np.uint8),
        }
        checkpoint.save(arrays)
        return arrays

    def _runner(self, numbers: np.ndarray) -> Runner:
        """It starts from the nearest task that has converged, and judges on all its points.

        However far that task is, its weights already suit the shared data and the tolerance.
        """
        request, model = self.request, self.model
        if request.tunes_weights and not request.choice(model).stage:
            request = request.model_copy(update={"tolerance": _SHARE * request.tolerance})
        runner, to_unit = Runner(model, request, self.device, nearer=np.inf), self.ranges.to_unit
        if known := [task for task, arrays in self.found.items() if arrays["converged"]]:
            nearest = np.argmin(np.linalg.norm(to_unit(np.array(known)) - to_unit(numbers), axis=1))
            memory = self.found[known[nearest]]
            own = {name: memory[name][-1:] for name in ("descriptions", "vectors")}
            runner.recall(memory | own | {"trust": np.array(Trust.UNTRIED)})
        return runner

    def _measured(self, verdict: Verdict, fields: Fields) -> Arrays:
        reach, parts = _REACH / self.request.tolerance * verdict.converged, []
        for found in verdict.quantities.values():
            may_be_zero = abs(found.value) < _REACH * found.error < np.inf
            size = max(abs(found.value), reach * found.error if may_be_zero else 0)
            parts.append(([found.value], [found.error], [size]))
        if self.points is not None:
            parts += _at_points(fields, self.points, reach)
        values, errors, sizes = map(np.concatenate, zip(*parts, strict=True))
        return {"values": values, "errors": errors, "sizes": sizes}


def _at_points(fields: Fields, points: np.ndarray, reach: float) -> list[tuple]:
    """For each output its values, their errors, and the size that the tolerance is relative to.

    That is their root mean square, or the field's variation over the domain if that is smaller.
    """
    assert fields.errors
    family, problem = fields.family, fields.problem
    grid = family.grid(problem.task).reshape(-1, points.shape[1])
    survey = problem.units.from_domain(generator("survey").choice(grid, _SURVEYED))
    both, found = np.vstack([survey, points]), []
    for values, errors in zip(fields.values(both).T, fields.errors(both).T, strict=True):
        (around, own), (typical, misses) = (
            (split(family, part) for part in np.split(array, [_SURVEYED]))
            for array in (values, errors)
        )
        variation = _rms(split(family, values[:_SURVEYED] - values[:_SURVEYED].mean()))
        variation = variation if variation > reach * _rms(typical) / _REACH else _rms(around)
        misses = np.maximum(np.abs(misses), _TYPICAL * _rms(typical))
        size = max(np.clip(_rms(own), _FAINT * variation, variation), reach * _rms(misses))
        found.append((own, misses, [size]))
    return found


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
