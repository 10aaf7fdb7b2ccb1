"""The picture of a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..family.table import Table
from .style import new_figure, set_heading

_READINGS, _FIT = "#0072B2", "#D55E00"


def fit_figure(
    coordinates: Sequence[str],
    fields: Mapping[str, tuple[np.ndarray, np.ndarray, np.ndarray]],
    noise: Mapping[str, float],
    found: Mapping[str, tuple[Any, Any]],
    is_converged: bool,
) -> Figure:
    """A row for each measured field, from its points, readings and fitted values.

    `found` has each unknown's value and deviation. A table gets a row of its own.
    """
    tables = {key: pair for key, pair in found.items() if isinstance(pair[0], Table)}
    figure, rows = new_figure(len(fields) + len(tables), 2, width=5.0, height=3.6)
    for (name, (points, readings, fitted)), (left, right) in zip(
        fields.items(), rows, strict=False
    ):
        axis = int(np.argmax([len(np.unique(column)) for column in points.T]))
        dots = {"s": float(np.clip(3000 / len(points), 3, 25)), "color": _READINGS, "linewidths": 0}
        left.scatter(fitted, readings, label="readings", **dots)
        left.axline((fitted.mean(),) * 2, slope=1, color=_FIT, linewidth=1, label="a perfect fit")
        left.set(
            xlabel=f"fitted {name}", ylabel=f"measured {name}", title="Readings against the fit"
        )
        left.legend(loc="upper left")
        right.axhspan(-2 * noise[name], 2 * noise[name], color=_FIT, alpha=0.15, linewidth=0)
        right.scatter(points[:, axis], readings - fitted, **dots)
        right.set(xlabel=coordinates[axis], ylabel=f"measured less fitted {name}")
        right.set_title("Misses, and twice the noise")
    for (key, pair), panels in zip(tables.items(), rows[len(fields) :], strict=True):
        _draw_table(panels, key, *pair)
    numbers = [
        f"{key} = {value:.5g} ± {deviation:.2g}"
        for key, (value, deviation) in found.items()
        if isinstance(value, float)
    ]
    set_heading(figure, ", ".join([*(numbers or ["Fit"]), *["NOT CONVERGED"] * (not is_converged)]))
    return figure


def _draw_table(panels: Sequence[Any], key: str, value: Table, deviation: Table) -> None:
    titles = (f"Fitted {key}", "Its standard deviation")
    for axes, table, title in zip(panels, (value, deviation), titles, strict=True):
        axes.set_title(title)
        if table.variables == 1:
            axes.plot(*table.axes, table.values, color=_FIT)
            axes.set(xlabel=f"the variable of {key}", ylabel=key)
        else:
            axes.figure.colorbar(axes.pcolormesh(*table.axes, table.values.T), ax=axes)
    if value.variables == 1:
        band = (value.values + sign * 2 * deviation.values for sign in (-1, 1))
        panels[0].fill_between(*value.axes, *band, color=_FIT, alpha=0.2, linewidth=0)
        panels[0].set_title(f"Fitted {key}, within two deviations")
