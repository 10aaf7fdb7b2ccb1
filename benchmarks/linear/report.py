"""The benchmark's numbers as tables and a picture. Each function takes a record's problems."""

import math
from typing import Any

from matplotlib.figure import Figure

from mindelec_mad.plots.style import new_figure
from reproduce.record import markdown_table

from ..gallery.problems import ENTRIES
from .peer import LEVELS
from .release import RELEASE

Curve = list[dict[str, Any]]
_COLOURS = {"solve_task": "#D55E00", "scikit-fem": "#0072B2"}


def _time_to(curve: Curve, level: float) -> float:
    return min((point["seconds"] for point in curve if point["error"] <= level), default=math.inf)


def ahead(ours: Curve, theirs: Curve) -> str:
    """Where they stopped short of an error, we must reach it sooner than their longest solve."""
    longest = max(point["seconds"] for point in theirs)
    levels = [level for level in LEVELS if _time_to(ours + theirs, level) < math.inf]
    won = [
        level for level in levels if _time_to(ours, level) < min(_time_to(theirs, level), longest)
    ]
    if not won:
        return "never"
    if won == levels[-len(won) :]:
        return f"from {won[0]:.0e} on"
    return "only at " + ", ".join(f"{level:.0e}" for level in won)


def peer_table(problems: dict[str, Any]) -> str:
    def cell(curves: dict[str, Curve], level: float) -> str:
        times = (_time_to(curves[side], level) for side in _COLOURS)
        return " / ".join(
            "–" if seconds == math.inf else f"{seconds:.3f}" if seconds < 0.1 else f"{seconds:.2f}"
            for seconds in times
        )

    rows = [
        [
            ENTRIES[name].title,
            *(cell(curves, level) for level in LEVELS),
            ahead(*(curves[side] for side in _COLOURS)),
        ]
        for name, curves in problems.items()
    ]
    levels = (f"{level:.0e}" for level in LEVELS)
    return markdown_table(["Seconds, ours / scikit-fem", *levels, "We are ahead"], rows)


def _outcome(seconds: float, error: float, converged: bool) -> str:
    return f"{seconds:.1f} s, error {error:.1e}" + ("" if converged else ", not converged")


def release_table(problems: dict[str, Any]) -> str:
    rows = [
        [
            ENTRIES[name].title,
            f"{ENTRIES[name].target:.0e}",
            _outcome(**sides["release"]),
            _outcome(**sides["today"]),
            f"{sides['release']['seconds'] / sides['today']['seconds']:.1f}",
        ]
        for name, sides in problems.items()
    ]
    header = ["Problem", "Tolerance", f"{RELEASE}: pre-training and solve", "`solve_task`"]
    return markdown_table([*header, "Time ratio (release / today)"], rows)


def span_table(problems: dict[str, Any]) -> str:
    rows = [
        [
            days,
            _outcome(found["seconds"], found["error_of_rise"], found["converged"]),
            found["windows"],
            f"{found['peak_gb']:.2f} GB",
        ]
        for days, found in problems.items()
    ]
    return markdown_table(["Days", "`solve_task`", "Windows", "Peak memory"], rows)


def picture(problems: dict[str, Any]) -> Figure:
    figure, panels = new_figure(math.ceil(len(problems) / 3), 3, width=3.6, height=3.0)
    for axes, (name, curves) in zip(panels.flat, problems.items(), strict=False):
        for side, colour in _COLOURS.items():
            seconds, errors = (
                [point[key] for point in curves[side]] for key in ("seconds", "error")
            )
            axes.loglog(seconds, errors, "o-", label=side, color=colour, markersize=4)
        axes.set_title(ENTRIES[name].title)
        axes.grid(visible=True, alpha=0.3)
    figure.supxlabel("seconds, with meshing or the error estimate")
    figure.supylabel("relative L2 error")
    panels[0, 0].legend()
    return figure
