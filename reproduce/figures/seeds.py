"""How a picture shows several seeds, and how its title names them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .plan import Numbers


def plot_seeds(axes: Any, scores: Sequence[Numbers], label: str, **style: Any) -> None:
    """One line for the mean of the seeds' curves, and a bar at its end for their range.

    A seed that diverged is left out of both, and a note in the panel says so.
    """
    axes.set(xlabel="iterations", ylabel="mean relative L2 error", yscale="log")
    axes.grid(visible=True, alpha=0.3)
    curves = [score["curve"] for score in scores if "diverged" not in score]
    if lost := len(scores) - len(curves):
        seeds = f" under {lost} of {len(scores)} seeds" if len(scores) > 1 else ""
        _note(axes, f"{label} diverged{seeds}", style["color"])
    if not curves:
        return
    steps = np.unique(np.concatenate([curve["steps"] for curve in curves]))
    errors = np.array([np.interp(steps, curve["steps"], curve["mean"]) for curve in curves])
    (line,) = axes.plot(steps, errors.mean(axis=0), label=label, **style)
    ends = [errors[:, -1].min(), errors[:, -1].max()]
    axes.plot([steps[-1]] * 2, ends, marker="_", color=line.get_color(), linewidth=1)


def _note(axes: Any, text: str, colour: str) -> None:
    """In the top right corner, which falling curves leave free, and under any earlier note."""
    height = 0.97 - 0.07 * len(axes.texts)
    axes.text(0.97, height, text, color=colour, ha="right", va="top", transform=axes.transAxes)


def sample_of(tasks: int, seeds: int) -> str:
    first = "the first task of S2" if tasks == 1 else f"the first {tasks} tasks of S2"
    return first + (f" under each of {seeds} seeds" if seeds > 1 else "")
