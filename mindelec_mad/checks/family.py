"""Checks of a family before training: its residuals on a known solution, and its regions."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..family.base import Family, Task, task_reader
from ..losses.known_solution import check_residuals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


def plot_regions(
    family: Family | type[Family], task: Task = None, path: str | Path | None = None
) -> "Figure":
    """Draw the points of each constraint, to see what was selected, and name edges that overlap.

    The default task is a random one. With `path`, the picture is saved there too.
    """
    from ..plots.regions import regions_figure
    from ..plots.style import save_figure

    family = family if isinstance(family, Family) else family()
    figure = regions_figure(family, task_reader(family).example if task is None else task)
    if path is not None:
        save_figure(figure, Path(path))
    return figure
