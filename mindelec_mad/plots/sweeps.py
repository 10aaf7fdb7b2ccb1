"""The picture of a sweep."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from .style import new_figure

_MOST_POINTS = 6  # whose values are drawn
_MOST_QUANTITIES = 4


def sweep_figure(
    label: str,
    along: np.ndarray,
    errors: np.ndarray,
    converged: np.ndarray,
    tolerance: float,
    values: Mapping[str, np.ndarray],
    quantities: Mapping[str, np.ndarray] | None = None,
    interpolated: np.ndarray | None = None,
) -> Figure:
    """The first few quantities, each field at the first few points, and the estimated errors."""
    shown_quantities = list((quantities or {}).items())[:_MOST_QUANTITIES]
    count = len(shown_quantities) + len(values)
    figure, ((*panels, last),) = new_figure(1, count + 1, width=5.0, height=3.8)
    size = float(np.clip(2000 / len(along), 3, 25))
    place = "best" if len(along) < 1000 else "lower left"  # the search reads every point
    is_solved = np.ones(len(along), bool) if interpolated is None else ~interpolated
    for axes, (name, column) in zip(panels, shown_quantities, strict=False):
        axes.scatter(along, column, s=size, linewidths=0)
        axes.set_title(name, parse_math=False)
    for axes, (name, field) in zip(panels[len(shown_quantities) :], values.items(), strict=True):
        for k, column in enumerate(field.T[:_MOST_POINTS], 1):
            shown = np.abs(column) if np.iscomplexobj(column) else column
            axes.scatter(along, shown, s=size, linewidths=0, label=f"point {k}")
        axes.set(ylabel=f"|{name}|" if np.iscomplexobj(field) else name, title="Values")
        axes.legend(markerscale=(25 / size) ** 0.5, fontsize="small", loc=place)
    for rows, colour, text in (
        (~is_solved, "#999999", "interpolated"),
        (converged & is_solved, "#0072B2", "converged"),
        (~converged, "#D55E00", "missed"),
    ):
        if rows.any():
            own = float(np.clip(2000 / rows.sum(), 3, 25))
            last.scatter(along[rows], errors[rows], s=own, linewidths=0, color=colour, label=text)
    last.axhline(tolerance, color="black", linewidth=1, linestyle="--", label="tolerance")
    last.set(yscale="log", ylabel="relative L2", title="Estimated error")
    last.legend(fontsize="small", loc=place)
    for axes in (*panels, last):
        is_wide = label != "row" and along.max() > 20 * along.min() > 0
        axes.set(xlabel=label, xscale="log" if is_wide else "linear")
    return figure
