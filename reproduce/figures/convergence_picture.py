"""The pictures of a convergence figure, drawn from the numbers of its record alone."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from mindelec_mad.plots.style import METHODS, new_figure

from .. import protocol
from ..output import Picture, legend_above, lettered
from .plan import Numbers
from .seeds import method_style, plot_seeds, sample_of, stretch_early_steps

_TITLES = {
    "burgers": "Burgers' equation",
    "burgers_steep": "Burgers' equation, the steep reading",
    "burgers_extrapolation": "Burgers' equation, a rougher field",
    "burgers_viscosity": "Burgers' equation, variable viscosity",
    "maxwell": "Maxwell's equations",
    "maxwell_extrapolation": "Maxwell's equations at (7, 7)",
    "laplace": "Laplace's equation on triangles",
    "laplace_polygons": "Laplace's equation on polygons",
    "laplace_ellipses": "Laplace's equation, from polygons to ellipses",
}
_NOT_IN_THE_PAPER = ("burgers_steep",)
_ENLARGED = {"laplace_polygons": 1000, "laplace_ellipses": 1000}  # iterations, in a second panel
_PAPERS = "published"  # the setting that stands beside the paper
_BANDS = (
    "Lines are means over tasks and seeds, and bands their 95% intervals. The dotted level is "
    "the error at which the paper's baselines converge."
)


def picture(record: Numbers) -> Picture:
    """The paper's panels under the paper's rates. Every setting, and the fast methods, follow."""
    trials, profile = record["trials"], record["profile"]
    names = [name for name in trials if name not in _NOT_IN_THE_PAPER]
    samples = [
        f"{_TITLES[name]}: {_sample(trials[name][_PAPERS])}, "
        f"with {_setting(name, _PAPERS, profile)}."
        for name in names
    ]
    further = Picture(
        _all_settings(trials, profile),
        f"All but the fast methods run Adam. {_BANDS} In the panels for speed and for the fast "
        "methods, the iterations' axis is linear up to 10, and logarithmic beyond.",
    )
    return Picture(_papers_panels(trials, names), " ".join([*samples, _BANDS]), further)


def _papers_panels(trials: Numbers, names: Sequence[str]) -> Figure:
    views: list[tuple[str, str, int | None]] = [(name, _TITLES[name], None) for name in names]
    if early := _ENLARGED.get(name := names[0]):
        views = [(name, "Entire fine-tuning", None), (name, f"First {early} iterations", early)]
    width = {1: 6.0, 2: 4.4}.get(len(views), 3.3)
    figure, (panels,) = new_figure(1, len(views), width=width, height=3.3 + 0.8 * (len(views) == 1))
    for axes, (name, title, last) in zip(panels, views, strict=True):
        _panel(axes, trials[name][_PAPERS], protocol.level(name))
        axes.set_title(title, fontsize="medium")
        if last:
            axes.set_xlim(0, min(last, axes.get_xlim()[1]))
        axes.locator_params(axis="x", nbins=5)
    for axes in panels[1:]:
        axes.set_ylabel("")
    if len(panels) > 1:
        lettered(panels)
    legend_above(figure, panels)
    return figure


def _all_settings(trials: Numbers, profile: str) -> Figure:
    """A row for each problem, with a panel for each setting and one for the fast methods."""
    columns = len(next(iter(trials.values())))
    figure = Figure(figsize=(3.0 * columns, 2.8 * len(trials) + 0.5), layout="constrained")
    for name, row in zip(trials, figure.subfigures(len(trials), squeeze=False).flat, strict=True):
        heading = f"{_TITLES[name]}: {_sample(trials[name][_PAPERS])}"
        row.suptitle(heading, fontweight="bold", fontsize="medium")
        panels = row.subplots(1, columns, sharey=True)
        for axes, (setting, seeds) in zip(panels, trials[name].items(), strict=True):
            _panel(axes, seeds, protocol.level(name))
            words = _setting(name, setting, profile)
            axes.set_title(words[0].upper() + words[1:], fontsize="medium")
            axes.locator_params(axis="x", nbins=4)
            if setting in ("speed", "fast"):
                stretch_early_steps(axes)
            axes.label_outer()
    legend_above(figure, figure.axes)
    return figure


def _setting(name: str, setting: str, profile: str) -> str:
    if setting == "fast":
        return "our fast methods, in their own steps"
    is_ours = profile != "paper" and "problem" not in protocol.conditions(name, setting, profile)
    if setting == _PAPERS and is_ours:
        return "the paper's rates and our formulation"
    return protocol.SETTINGS[setting]


def _sample(seeds: Sequence[Numbers]) -> str:
    tasks = max(len(score.get("per_task", ())) for score in seeds[0].values())
    return sample_of(tasks, len(seeds))


def _panel(axes: Any, seeds: Sequence[Numbers], level: float) -> None:
    for variant in seeds[0]:
        scores = [seed[variant] for seed in seeds]
        plot_seeds(axes, scores, METHODS[variant][0], **method_style(variant))
    axes.axhline(level, color="black", linestyle=":", linewidth=1)
    axes.margins(x=0)
