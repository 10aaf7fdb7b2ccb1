"""Convergence curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from ..experiment.scoring import mean_and_ci95
from ..runtime.history import ERROR, FIRST_LOSS, LOSSES, STEP
from .style import label_of, line_styles, new_figure


@dataclass(frozen=True)
class Curve:
    variant: str  # which decides its colour
    label: str
    histories: Sequence[np.ndarray]  # the samples of its band


def mean_curve(histories: Sequence[np.ndarray], column: int = ERROR) -> tuple[np.ndarray, ...]:
    """Steps, and the mean and 95% half-width over tasks. A task that has ended keeps its value."""
    steps = np.unique(np.concatenate([history[:, STEP] for history in histories]))
    values = [np.interp(steps, history[:, STEP], history[:, column]) for history in histories]
    return steps, *mean_and_ci95(np.array(values))


def mean_history(histories: Sequence[np.ndarray]) -> np.ndarray:
    """The same mean for every column."""
    columns = range(histories[0].shape[1])
    curves = [mean_curve(histories, column) for column in columns]
    return np.column_stack([curves[k][0 if k == STEP else 1] for k in columns])


def draw_band(
    axes: Any, steps: np.ndarray, mean: np.ndarray, ci95: np.ndarray, **style: Any
) -> None:
    dot = {"marker": "o", "clip_on": False} if len(steps) == 1 else {}  # it lies on the axis
    (line,) = axes.plot(steps, mean, **dot, **style)
    # On a logarithmic axis an interval that reaches zero is cut a decade below the mean.
    low = np.maximum(mean - ci95, mean / 10)
    axes.fill_between(steps, low, mean + ci95, color=line.get_color(), alpha=0.18, linewidth=0)
    if dot:
        axes.vlines(steps, low, mean + ci95, color=line.get_color(), alpha=0.4, linewidth=8)
    axes.set_yscale("log")
    axes.grid(visible=True, alpha=0.3)


def draw_out_early_steps(axes: Any) -> None:
    """Even up to step 10, and logarithmic from there."""
    axes.set_xscale("symlog", linthresh=10)
    ticks = [0, 5, *(first * 10**power for power in range(1, 6) for first in (1, 3))]
    axes.xaxis.set(major_locator=FixedLocator(ticks), major_formatter="{x:g}")


def convergence_figure(
    terms: Sequence[str],
    pretraining: np.ndarray,
    adaptation: Mapping[str, Sequence[np.ndarray]],
    labels: Mapping[str, str] | None = None,
) -> Figure:
    """Pre-training's loss terms, and each variant's error on the unseen tasks."""
    figure, ((left, right),) = new_figure(1, 2, width=5.2, height=3.8)
    left.set(title="Pre-training", xlabel="step", ylabel="mean square residual", yscale="log")
    if len(pretraining):
        left.plot(pretraining[:, STEP], pretraining[:, LOSSES])
        left.legend(terms)
        left.grid(visible=True, alpha=0.3)
    right.set_title("Unseen tasks: mean and 95% interval")
    labels = labels or {variant: label_of(variant) for variant in adaptation}
    curves = [Curve(variant, labels[variant], each) for variant, each in adaptation.items()]
    if lines := _draw_curves(right, curves, terms[0]):
        _as_text(right.legend(handles=lines), curves)
    return figure


def curves_figure(curves: Sequence[Curve], term: str) -> Figure:
    """The curves alone, with the legend below them, where any number of long names fit."""
    columns = 2 if max((len(curve.label) for curve in curves), default=0) <= 32 else 1
    figure, ((axes,),) = new_figure(1, 1, width=6.4, height=4.0 + 0.22 * len(curves) / columns)
    if lines := _draw_curves(axes, curves, term):
        _as_text(figure.legend(handles=lines, loc="outside lower center", ncols=columns), curves)
    return figure


def _draw_curves(axes: Any, curves: Sequence[Curve], term: str) -> list[Any]:
    """The errors, or without a reference the first loss term. Returns a line for each."""
    has_errors = all(np.isfinite(curve.histories[0][-1, ERROR]) for curve in curves)
    axes.set_xlabel("step")
    axes.set_ylabel(
        "relative L2 error" if has_errors else f"mean square residual: {term}", parse_math=False
    )
    draw_out_early_steps(axes)
    styles = line_styles([curve.variant for curve in curves])
    # An earlier variant lies on top, since a later one may begin by retracing it.
    for index, (curve, style) in enumerate(zip(curves, styles, strict=True)):
        band = mean_curve(curve.histories, ERROR if has_errors else FIRST_LOSS)
        draw_band(axes, *band, label=str(index), zorder=3 - index / len(curves), **style)
    axes.set_xlim(left=0, auto=None)
    return list(axes.lines)


def _as_text(legend: Any, curves: Sequence[Curve]) -> None:
    """Given as a line's label, a user's name would be hidden by a leading _ and typeset by $."""
    for text, curve in zip(legend.get_texts(), curves, strict=True):
        text.set(text=curve.label, parse_math=False)
