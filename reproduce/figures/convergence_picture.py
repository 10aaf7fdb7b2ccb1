"""The picture of a convergence figure, drawn from the numbers of its record alone."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from mindelec_mad.plots.curves import draw_out_early_steps
from mindelec_mad.plots.style import METHODS, new_figure

from .. import protocol
from .plan import Numbers
from .seeds import plot_seeds, sample_of

_TITLES = {
    "burgers": "Burgers",
    "burgers_steep": "Burgers, the steep reading",
    "burgers_extrapolation": "Burgers, a rougher field",
    "burgers_viscosity": "Burgers, variable viscosity",
    "maxwell": "Maxwell",
    "maxwell_extrapolation": "Maxwell at (7, 7)",
    "laplace": "Laplace on triangles",
    "laplace_polygons": "Laplace on polygons",
    "laplace_ellipses": "Laplace, from polygons to ellipses",
}
_HEADINGS = {setting: f"Adam, {words}" for setting, words in protocol.SETTINGS.items()}
_HEADINGS["fast"] = "Our fast methods, in their own steps"


def picture(trials: Numbers) -> Figure:
    """A row for each problem, with a panel for each setting and one for the fast methods."""
    columns = len(next(iter(trials.values())))
    figure, _ = new_figure(1, 1, width=3.7 * columns, height=3.3 * len(trials) + 0.5)
    figure.clear()
    lines: dict[str, Any] = {}
    for name, row in zip(trials, figure.subfigures(len(trials), squeeze=False).flat, strict=True):
        row.suptitle(f"{_TITLES[name]}: {_sample(trials[name]['published'])}", fontweight="bold")
        panels = row.subplots(1, columns, sharey=True)
        for axes, (setting, seeds) in zip(panels, trials[name].items(), strict=True):
            _panel(axes, setting, seeds, protocol.level(name))
            axes.label_outer()
            handles, labels = axes.get_legend_handles_labels()
            lines |= dict(zip(labels, handles, strict=True))
    figure.legend(handles=lines.values(), loc="outside lower center", ncols=min(7, 2 * columns))
    return figure


def _sample(seeds: Sequence[Numbers]) -> str:
    tasks = max(len(score.get("per_task", ())) for score in seeds[0].values())
    return sample_of(tasks, len(seeds))


def _panel(axes: Any, setting: str, seeds: Sequence[Numbers], level: float) -> None:
    for variant in seeds[0]:
        label, colour = METHODS[variant]
        style = {"color": colour, "linewidth": 2.2 if variant.startswith("mad") else 1.3}
        style["zorder"] = 3 if variant == "mad-l" else 2  # fast MAD-LM begins by retracing it
        plot_seeds(axes, [seed[variant] for seed in seeds], label, **style)
    axes.axhline(level, color="black", linestyle=":", linewidth=1, label="The paper's level")
    axes.set_title(_HEADINGS[setting], fontsize="medium")
    if setting in ("speed", "fast"):
        draw_out_early_steps(axes)
    axes.set_xlim(left=0)
