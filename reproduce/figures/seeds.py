"""How a picture shows several seeds, and how its title names them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from mindelec_mad.plots.curves import draw_band, draw_out_early_steps
from mindelec_mad.plots.style import METHODS

from .plan import Numbers


def method_style(variant: str) -> dict[str, Any]:
    """MAD's lines are the thicker. MAD-L lies on top, since fast MAD-LM begins by retracing it."""
    width, layer = {"mad-l": (1.9, 2.2), "mad-lm": (1.9, 2.1)}.get(variant, (1.2, 2))
    return {"color": METHODS[variant][1], "linewidth": width, "zorder": layer}


def plot_seeds(axes: Any, scores: Sequence[Numbers], label: str, **style: Any) -> None:
    """The mean over the tasks of all seeds, with its 95% interval.

    A method that diverged under any seed gets a note and no line, since the seeds that are left
    would flatter it.
    """
    axes.set(xlabel="iterations", ylabel="mean relative $L_2$ error", yscale="log")
    if lost := sum("diverged" in score for score in scores):
        seeds = f" under {lost} of {len(scores)} seeds" if len(scores) > 1 else ""
        _note(axes, f"{label} diverged{seeds}", style["color"])
    else:
        draw_band(axes, *pooled(scores), label=label, **style)


def pooled(scores: Sequence[Numbers]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Steps, and the mean and Student's 95% half-width over the tasks of all seeds.

    Each seed's mean and half-width give its sum of squares, so no task's own curve is needed.
    """
    curves, tasks = [score["curve"] for score in scores], len(scores[0]["per_task"])
    steps = np.unique(np.concatenate([curve["steps"] for curve in curves]))

    def by_seed(key: str) -> np.ndarray:
        return np.array([np.interp(steps, curve["steps"], curve[key]) for curve in curves])

    means, count = by_seed("mean"), tasks * len(curves)
    if count == 1:
        return steps, means[0], np.zeros(len(steps))
    squares = tasks * len(curves) * means.var(axis=0)
    if tasks > 1:
        variances = tasks * (by_seed("ci95") / stdtrit(tasks - 1, 0.975)) ** 2
        squares += (tasks - 1) * variances.sum(axis=0)
    half_width = stdtrit(count - 1, 0.975) * np.sqrt(squares / (count - 1) / count)
    return steps, means.mean(axis=0), half_width


def stretch_early_steps(axes: Any) -> None:
    """A long axis gets ticks at the powers of ten alone, which a narrow panel has room for."""
    last = axes.get_xlim()[1]
    draw_out_early_steps(axes)
    if last > 100:
        powers = range(1, int(np.log10(last)) + 1)
        labels = [f"$10^{k}$" if len(powers) > 4 else str(10**k) for k in powers]
        axes.set_xticks([0, *(10**k for k in powers)], ["0", *labels])
    axes.set_xlim(0, last)


def _note(axes: Any, text: str, colour: str) -> None:
    """In the top right corner, which falling curves leave free, and under any earlier note."""
    height = 0.97 - 0.07 * len(axes.texts)
    place = {"ha": "right", "va": "top", "transform": axes.transAxes}
    axes.text(0.97, height, text, color=colour, fontsize="small", **place)


def sample_of(tasks: int, seeds: int) -> str:
    first = "the first task of S2" if tasks == 1 else f"the first {tasks} tasks of S2"
    return first + (f" under each of {seeds} seeds" if seeds > 1 else "")
