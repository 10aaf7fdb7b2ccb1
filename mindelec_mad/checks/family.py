"""Runs a family's residuals on a known solution, to catch a wrong sign before training does."""

from collections.abc import Callable
from typing import Any

from ..family.base import Family, Task
from ..losses.known_solution import check_residuals


def check_family(
    family: Family | type[Family],
    task: Task = None,
    solution: Callable[[Any, Task], Any] | None = None,
    *,
    tolerance: float = 1e-3,
) -> dict[str, float]:
    """Each residual on `solution(at, task)`, relative to the size of its terms.

    The defaults are a random task and the family's `exact`. Raises `InputError` past `tolerance`.
    """
    family = family if isinstance(family, Family) else family()
    return check_residuals(family, task, solution, tolerance)
