"""Solves one family's tasks and scores them, in a process of its own."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.runtime.atomic import write_json
from mindelec_mad.runtime.seeding import generator

from ..cases import CASES
from ..cases.base import Case
from ..cases.generated import generated
from ..cases.shipped import TASKS
from .quantities import excesses
from .suite import GALLERY, GENERATED, tolerances

Result = dict[str, Any]
_KEPT = {"tolerance", "converged", "estimated_error", "steps", "advice", "sines", "windows"}


@dataclass(frozen=True)
class Trial:
    half: str
    name: str
    count: int  # of tasks; where each costs a pre-training or a solve from nothing, half as many
    seed: int

    def results(self) -> Iterator[Result]:
        fewer = range((self.count + 1) // 2)
        indices = range(self.count) if self.half == "pretrained" else fewer
        if self.name in TASKS:
            yield from self._of_shipped(indices)
        elif self.name in GALLERY:
            yield from self._of_gallery(indices)
        elif self.name in CASES:
            yield from self._of_case(CASES[self.name], indices)
        else:
            for index in fewer:
                yield from self._of_case(generated(GENERATED[self.name], self.seed, index), [index])

    def _of_shipped(self, indices: Iterable[int]) -> Iterator[Result]:
        model = mad.load(self.name)
        for index in indices:
            task = TASKS[self.name](self._rng(index), index % 3 == 2)
            for solution, result in self._solved(model.solve, task, index):
                yield (
                    result
                    | {"true_error": solution.check()}
                    | _of_quantities(solution, *_classical(solution))
                )

    def _of_gallery(self, indices: Iterable[int]) -> Iterator[Result]:
        entry = GALLERY[self.name]
        solve = self._solver(entry.family)
        for index in indices:
            task = entry.family().draw(self._rng(index)) if entry.can_draw else entry.posed()
            reference = entry.reference(task)
            for solution, result in self._solved(solve, task, index):
                result |= _of_quantities(solution, *reference, entry.anywhere(task), entry.mismatch)
                yield result | _errors(partial(entry.error, solution, reference))

    def _of_case(self, kind: type[Case], indices: Iterable[int]) -> Iterator[Result]:
        case = kind()
        try:
            solve = self._solver(kind)
            for index in indices:
                task = case.telling_task(self._rng(index))
                for solution, result in self._solved(solve, task, index):
                    if not case.cause:
                        truth, points = (
                            partial(case.true_fields, task),
                            case.spread_points(solution),
                        )
                        result |= _errors(partial(case.true_error, solution))
                        result |= _of_quantities(solution, points, truth(points), truth)
                    yield result
        except mad.InputError as refusal:
            yield {"converged": False, "advice": str(refusal)}

    def _solver(self, family: type[mad.Family]) -> Callable[..., mad.Solution]:
        if self.half == "solve_task":
            return partial(mad.solve_task, family)
        return mad.pretrain(family, settings={"seed": self.seed}).solve

    def _solved(
        self, solve: Callable[..., mad.Solution], task: Any, index: int
    ) -> Iterator[tuple[mad.Solution, Result]]:
        # With no pre-training, the solver's seed is all that varies for a family of one task.
        seed = int(self._rng(index).integers(2**31)) if self.half == "solve_task" else 0
        for tolerance in tolerances(self.name):
            solution = solve(task, tolerance=tolerance, seed=seed)
            yield solution, solution.report.model_dump(include=_KEPT)

    def _rng(self, index: int) -> Any:
        return generator(self.seed, "trust", self.name, index)


def _of_quantities(solution: mad.Solution, *truth: Any) -> Result:
    return {"quantities": excesses(solution, *truth)} if solution.report.converged else {}


def _classical(solution: mad.Solution) -> tuple[np.ndarray, np.ndarray]:
    """The family's grid and its reference there, in the user's units."""
    points = solution.grid.reshape(-1, solution.grid.shape[-1])
    reference = solution.problem.units.from_field(solution.family.reference(solution.problem.task))
    return points, reference.reshape(len(points), -1)


def _errors(error: Callable[..., float]) -> Result:
    return {"true_error": error(strict=False), "strict_error": error(strict=True)}


if __name__ == "__main__":
    _, half, name, count, seed, path = sys.argv
    write_json(Path(path), list(Trial(half, name, int(count), int(seed)).results()))
