"""What the cases share: one parameter, and a true solution that the package never sees."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import mindelec_mad as mad
from mindelec_mad.experiment.scoring import relative_l2


class Case(mad.Family):
    span: ClassVar[tuple[float, float]]  # of the parameter
    baseline: ClassVar[float] = 0.0  # an offset that the strict score leaves out
    cause: ClassVar[str] = ""  # for a case without an answer: the words that must say why
    excuse: ClassVar[str] = ""  # those that must say why it has not converged, if it has not
    solved_at: ClassVar[float | None] = None  # the parameter that shows its point, if only one does

    @dataclass(frozen=True)
    class Task:
        p: float

    def draw(self, rng: np.random.Generator) -> Task:
        return self.Task(rng.uniform(*self.span))

    def telling_task(self, rng: np.random.Generator) -> Task:
        return self.draw(rng) if self.solved_at is None else self.Task(self.solved_at)

    def truth(self, p: float, *coordinates: np.ndarray) -> Any:
        raise NotImplementedError

    def true_fields(self, task: Task, points: np.ndarray) -> np.ndarray:
        """[n, outputs]"""
        return np.reshape(self.truth(task.p, *points.T), (-1, len(points))).T

    def spread_points(self, solution: mad.Solution) -> np.ndarray:
        size = len(self.domain.coordinates)
        if self.domain.parts:  # each would get equally many, whatever its size
            return solution.grid.reshape(-1, size)
        unit = np.random.default_rng(0).random((4000, size))
        return self.domain.interior(solution.problem.task, unit)

    def true_error(self, solution: mad.Solution, *, strict: bool = False) -> float:
        """The relative L2 error at random points, as a mean over the outputs.

        The `strict` one is that of the worst output, without the baseline.
        """
        points = self.spread_points(solution)
        truth = self.true_fields(solution.problem.task, points)
        offset = self.baseline if strict else 0.0
        errors = relative_l2(solution.fields_at(points) - offset, truth - offset)
        return float(errors.max() if strict else errors.mean())


def integrated(
    slopes: Callable[..., Sequence[Any]], start: Sequence[float], times: np.ndarray
) -> np.ndarray:
    """The solution [unknowns, times] of y′ = slopes(*y) from time zero."""
    from scipy.integrate import solve_ivp

    path = solve_ivp(
        lambda _, y: slopes(*y),
        (0, times.max()),
        start,
        "LSODA",
        dense_output=True,
        rtol=1e-12,
        atol=1e-16,
    )
    return path.sol(times)
