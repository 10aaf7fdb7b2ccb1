"""What a script declares, and the numbers it keeps of a run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mindelec_mad.experiment.scoring import mean_and_ci95
from mindelec_mad.plots.curves import mean_curve
from mindelec_mad.runtime.history import ERROR, STEP

from ..output import Shown
from ..runs import Run

Numbers = dict[str, Any]
Drawn = tuple[Shown, Numbers]


@dataclass(frozen=True)
class Plan:
    runs: Iterable[Run]
    draw: Callable[[], "Drawn | Plan"]  # a further plan, where runs depend on these results
    rules: Mapping[str, Any] = field(default_factory=dict)  # what else decides its numbers


@dataclass(frozen=True)
class Comparison:
    """A plan that sets our fast methods beside the paper's, with a record for each half."""

    runs: Sequence[Run]
    numbers: Callable[[bool], Numbers]  # of the fast runs, or of the others
    show: Callable[[Numbers], Shown]  # from the numbers of both

    def half(self, is_fast: bool) -> list[Run]:
        return [run for run in self.runs if run.is_fast == is_fast]


def score_of(run: Run, variant: str) -> Numbers:
    if failure := run.failure(variant):
        return {"diverged": failure}
    errors = run.errors(variant)
    mean, ci95 = mean_and_ci95(errors)
    return {"mean_l2": float(mean), "ci95": float(ci95), "per_task": _rounded(errors)}


def curve_of(run: Run, variant: str) -> Numbers:
    """The score, with each task's error along the way, and their mean."""
    if run.failure(variant):
        return score_of(run, variant)
    histories = [outcome.history for outcome in run.outcomes(variant)]
    steps, mean, ci95 = mean_curve(histories)
    curve = {
        "steps": steps.astype(int).tolist(),
        "mean": _rounded(mean),
        "ci95": _rounded(ci95),
        "per_task": [_rounded(np.interp(steps, h[:, STEP], h[:, ERROR])) for h in histories],
    }
    return score_of(run, variant) | {"curve": curve}


def cell(score: Numbers) -> str:
    if "diverged" in score:
        return "diverged"
    return f"{score['mean_l2']:.2g}" + (f" ± {score['ci95']:.1g}" if score["ci95"] else "")


def _rounded(values: Iterable[float] | np.ndarray) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
