"""The points of each constraint, to see what its region selects."""

from typing import Any, cast

import numpy as np
from matplotlib.figure import Figure

from ..family.base import Family, Task
from ..family.box import Box
from ..family.display import closed, shown_axes
from ..family.overlaps import slivers
from ..family.solid import outlined
from ..losses.tracing import naming, points_of, probes, region_of
from .canvas import Canvas
from .style import new_figure, set_heading
from .surfaces import has_surface, in_space

_COLUMNS, _POINTS = 3, "#0072B2"


def regions_figure(family: Family, task: Task) -> Figure:
    """A panel a constraint: in space if that has two or three axes, or else in the first two."""
    domain, constraints = family.domain.at(task), list(family.constraints())
    unit = probes(len(domain.coordinates))
    rows, columns = -(-len(constraints) // _COLUMNS), min(len(constraints), _COLUMNS)
    figure, grid = new_figure(rows, columns, width=3.6)
    for axes in grid.flat[len(constraints) :]:
        axes.set_axis_off()
    for axes, constraint in zip(grid.flat, constraints, strict=False):
        with naming(constraint):
            points = points_of(region_of(family, constraint, task), constraint.name, task, unit)
        draw = _draw_in_space if has_surface(family) else _draw_in_plane
        draw(axes, family, task, points).set_title(constraint.name, parse_math=False)
    if found := slivers(family, task):
        set_heading(figure, "\n".join(sentence.partition(", where")[0] for sentence in found))
    return figure


def _draw_in_plane(axes: Any, family: Family, task: Task, points: np.ndarray) -> Any:
    domain, names = family.domain.at(task), family.domain.coordinates
    shown = shown_axes(family, {})
    if (outline := family.outline(task)) is not None:
        axes.plot(*closed(outline).T, c="0.7")
        axes.set_aspect("equal")
    else:
        axes.update_datalim(_in_plane(np.array([domain.low, domain.high]), shown))
    for body in domain.bodies if domain.parts and len(domain.space) == 1 else ():
        for end in body.interior.bounds(task):
            axes.axvline(end[shown[0]], color="0.7")
    axes.scatter(*_in_plane(points, shown).T, s=5, color=_POINTS, zorder=3)
    axes.set_xlabel(names[shown[0]])
    if len(shown) > 1:
        axes.set_ylabel(names[shown[1]])
    else:
        axes.set_yticks([])
    return axes


def _draw_in_space(axes: Any, family: Family, task: Task, points: np.ndarray) -> Any:
    """Among the sharp edges of the parts."""
    solids = [outlined(cast(Box, body)).figure(task) for body in family.domain.bodies]
    axes = in_space(axes, Canvas(family, task), np.vstack([solid.corners for solid in solids]))
    edges = np.concatenate([solid.sharp_edges for solid in solids])
    gaps = np.full((len(edges), 1, 3), np.nan)
    axes.plot(*np.hstack([edges, gaps]).reshape(-1, 3).T, color="0.6", linewidth=0.8)
    axes.scatter(*points[:, family.domain.space].T, s=4, color=_POINTS)
    return axes


def _in_plane(points: np.ndarray, shown: list[int]) -> np.ndarray:
    return np.pad(points[:, shown], ((0, 0), (0, 2 - len(shown))))
