"""How a picture shows several seeds, and how its title names them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .plan import Numbers


def plot_seeds(axes: Any, scores: Sequence[Numbers], label: str, **style: Any) -> None:
    """One line for the mean of the seeds' curves, and a bar at its end for their range."""
    axes.set(xlabel="iterations", ylabel="mean relative L2 error", yscale="log")
    axes.grid(visible=True, alpha=0.3)
    if any("diverged" in score for score in scores):
        axes.plot([], [], label=f"{label} (diverged)", **style)
        return
    curves = [score["curve"] for score in scores]
    steps = np.unique(np.concatenate([curve["steps"] for curve in curves]))
    errors = np.array([np.interp(steps, curve["steps"], curve["mean"]) for curve in curves])
    (line,) = axes.plot(steps, errors.mean(axis=0), label=label, **style)
    ends = [errors[:, -1].min(), errors[:, -1].max()]
    axes.plot([steps[-1]] * 2, ends, marker="_", color=line.get_color(), linewidth=1)


def sample_of(tasks: int, seeds: int) -> str:
    first = "the first task of S2" if tasks == 1 else f"the first {tasks} tasks of S2"
    return first + (f" under each of {seeds} seeds" if seeds > 1 else "")
