"""A family's residuals on a known solution, with derivatives by finite differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..cells.streams import derivative_axes
from ..errors import InputError
from ..family.base import Family, Task, fields_at
from ..runtime.seeding import generator
from .batches import stratified
from .differences import differentiate
from .fields import unknowns
from .term import Term

_POINTS = 200
_STEP = 1e-4  # of the domain's size


def check_residuals(
    family: Family,
    task: Task = None,
    solution: Callable[[Any, Task], Any] | None = None,
    tolerance: float = 1e-3,
) -> dict[str, float]:
    """Each residual relative to the size of its terms. One past `tolerance` is an error."""
    task = family.tasks("validation", 1, 0)[0] if task is None else task
    misfits = {
        constraint.name: _misfit(Term(family, constraint, task), task, solution or family.exact)
        for constraint in family.constraints()
    }
    for name, misfit in misfits.items():
        if not misfit <= tolerance:
            raise InputError(
                f"{type(family).__name__}: the residual '{name}' does not vanish on the known "
                f"solution: it is {misfit:.2g} of its terms. Check its signs and factors."
            )
    return misfits


def has_known_solution(family: Family) -> bool:
    return type(family).exact is not Family.exact


def _misfit(term: Term, task: Task, solution: Callable[[Any, Task], Any]) -> float:
    family, domain = term.family, term.family.domain
    unit = stratified(generator("check"), 1, _POINTS, len(domain.coordinates))
    points, axes = term.points(task, unit), derivative_axes(domain.coordinates)

    def known(where: np.ndarray) -> np.ndarray:
        if (fields := fields_at(solution, domain.coordinates, where, task)) is None:
            raise InputError(
                f"{type(family).__name__} has no known solution. Give it exact(self, at, task)."
            )
        return fields

    # A derivative that vanishes on a wall is measured against the field's size elsewhere.
    lengths = domain.high - domain.low
    elsewhere = family.grid(task).reshape(-1, len(lengths))
    size = _rms(known(elsewhere[generator("check").integers(len(elsewhere), size=_POINTS)]), axis=0)
    values, sizes = {}, {}

    def derivative(output: int, name: str) -> np.ndarray:
        if (output, name) not in values:
            parts = [
                differentiate(known, points, a, _STEP * lengths)[:, output] for a in axes[name]
            ]
            floor = size[output] / np.prod(lengths[list(axes[name][0])])
            values[output, name] = np.sum(parts, axis=0)
            sizes[output, name] = max(sum(map(_rms, parts)), 0.01 * floor)
        return values[output, name]

    def residuals(changed: tuple[int, str] | None) -> np.ndarray:
        u = unknowns(family, lambda *key: derivative(*key) + (sizes[key] if key == changed else 0))
        return np.array(term.residuals(u, task, unit, points))

    exact = residuals(None)
    scale = sum(_rms(residuals(key) - exact, axis=1) for key in list(values))
    return float(np.max(_rms(exact, axis=1) / (scale + 1e-300)))


def _rms(values: np.ndarray, axis: int | None = None) -> Any:
    return np.sqrt(np.mean(values**2, axis=axis))
