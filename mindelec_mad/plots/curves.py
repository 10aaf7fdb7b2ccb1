"""Convergence curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from ..experiment.scoring import mean_and_ci95
from ..runtime.history import ERROR, FIRST_LOSS, LOSSES, STEP
from .style import METHODS, new_figure


def mean_curve(histories: Sequence[np.ndarray], column: int = ERROR) -> tuple[np.ndarray, ...]:
    """Steps, and the mean and 95% half-width over tasks. A task that has ended keeps its value."""
    steps = np.unique(np.concatenate([history[:, STEP] for history in histories]))
    values = [np.interp(steps, history[:, STEP], history[:, column]) for history in histories]
    return steps, *mean_and_ci95(np.array(values))


def draw_band(
    axes: Any, steps: np.ndarray, mean: np.ndarray, ci95: np.ndarray, **style: Any
) -> None:
    (line,) = axes.plot(steps, mean, marker="o" if len(steps) == 1 else None, **style)
    # On a logarithmic axis an interval that reaches zero is cut a decade below the mean.
    low = np.maximum(mean - ci95, mean / 10)
    axes.fill_between(steps, low, mean + ci95, color=line.get_color(), alpha=0.18, linewidth=0)
    axes.set_yscale("log")
    axes.grid(visible=True, alpha=0.3)


def draw_out_early_steps(axes: Any) -> None:
    """Even up to step 10, and logarithmic from there."""
    axes.set_xscale("symlog", linthresh=10)
    ticks = [0, 5, *(first * 10**power for power in range(1, 6) for first in (1, 3))]
    axes.xaxis.set(major_locator=FixedLocator(ticks), major_formatter="{x:g}")


def convergence_figure(
    terms: Sequence[str], pretraining: np.ndarray, adaptation: Mapping[str, Sequence[np.ndarray]]
) -> Figure:
    """Pre-training's loss terms, and each variant's error on the unseen tasks."""
    figure, ((left, right),) = new_figure(1, 2, width=5.2, height=3.8)
    left.set(title="Pre-training", xlabel="step", ylabel="mean square residual", yscale="log")
    if len(pretraining):
        left.plot(pretraining[:, STEP], pretraining[:, LOSSES])
        left.legend(terms)
        left.grid(visible=True, alpha=0.3)
    right.set(title="Unseen tasks: mean and 95% interval", xlabel="step")
    draw_out_early_steps(right)
    # An earlier variant lies on top, since a later one may begin by retracing it.
    for index, (variant, histories) in enumerate(adaptation.items()):
        has_errors = np.isfinite(histories[0][-1, ERROR])
        label, colour = METHODS.get(variant, (variant, None))
        curve = mean_curve(histories, ERROR if has_errors else FIRST_LOSS)
        draw_band(right, *curve, label=label, color=colour, zorder=3 - index / len(adaptation))
        right.set_ylabel("relative L2 error" if has_errors else f"mean square residual: {terms[0]}")
        right.set_xlim(left=0, auto=None)
        right.legend()
    return figure
