"""The points of each constraint, to see what its region selects."""

import numpy as np
from matplotlib.figure import Figure

from ..family.base import Family, Task
from ..family.overlaps import slivers
from ..losses.tracing import naming, points_of, probes, region_of
from .style import new_figure, set_heading

_COLUMNS = 3


def regions_figure(family: Family, task: Task) -> Figure:
    """A panel a constraint, in the plane of space or else in the first two coordinates."""
    domain, constraints = family.domain.at(task), list(family.constraints())
    names, unit = domain.coordinates, probes(len(domain.coordinates))
    rows, columns = -(-len(constraints) // _COLUMNS), min(len(constraints), _COLUMNS)
    figure, grid = new_figure(rows, columns, width=3.6)
    for axes in grid.flat[len(constraints) :]:
        axes.set_axis_off()
    for axes, constraint in zip(grid.flat, constraints, strict=False):
        with naming(constraint):
            points = points_of(region_of(family, constraint, task), constraint.name, task, unit)
        shown = domain.space if len(domain.space) == 2 else list(range(min(len(names), 2)))
        x, y = _in_plane(points, shown).T
        if (outline := family.outline(task)) is not None:
            is_closed = np.isnan(outline).any()  # several rings, each with its first point again
            axes.plot(*(outline if is_closed else np.vstack([outline, outline[:1]])).T, c="0.7")
            axes.set_aspect("equal")
        else:
            axes.update_datalim(_in_plane(np.array([domain.low, domain.high]), shown))
        axes.scatter(x, y, s=5, color="#0072B2", zorder=3)
        axes.set_title(constraint.name, parse_math=False)
        axes.set_xlabel(names[shown[0]])
        if len(shown) > 1:
            axes.set_ylabel(names[shown[1]])
        else:
            axes.set_yticks([])
    if found := slivers(family, task):
        set_heading(figure, "\n".join(sentence.partition(", where")[0] for sentence in found))
    return figure


def _in_plane(points: np.ndarray, shown: list[int]) -> np.ndarray:
    return np.pad(points[:, shown], ((0, 0), (0, 2 - len(shown))))
