"""The picture of a sweep."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from .style import new_figure

_MOST_POINTS = 6  # whose values are drawn


def sweep_figure(
    label: str,
    along: np.ndarray,
    errors: np.ndarray,
    converged: np.ndarray,
    tolerance: float,
    values: Mapping[str, np.ndarray],
) -> Figure:
    """Each field at the first few points, and the estimated errors, against one key."""
    figure, ((*panels, last),) = new_figure(1, len(values) + 1, width=5.0, height=3.8)
    size = float(np.clip(2000 / len(along), 3, 25))
    for axes, (name, field) in zip(panels, values.items(), strict=True):
        for k, column in enumerate(field.T[:_MOST_POINTS], 1):
            shown = np.abs(column) if np.iscomplexobj(column) else column
            axes.scatter(along, shown, s=size, linewidths=0, label=f"point {k}")
        axes.set(ylabel=f"|{name}|" if np.iscomplexobj(field) else name, title="Values")
        axes.legend(markerscale=(25 / size) ** 0.5, fontsize="small")
    for rows, colour, text in (
        (converged, "#0072B2", "converged"),
        (~converged, "#D55E00", "missed"),
    ):
        if rows.any():
            last.scatter(along[rows], errors[rows], s=size, linewidths=0, color=colour, label=text)
    last.axhline(tolerance, color="black", linewidth=1, linestyle="--", label="tolerance")
    last.set(yscale="log", ylabel="relative L2", title="Estimated error")
    last.legend(markerscale=(25 / size) ** 0.5, fontsize="small")
    for axes in (*panels, last):
        is_wide = label != "row" and along.max() > 20 * along.min() > 0
        axes.set(xlabel=label, xscale="log" if is_wide else "linear")
    return figure
