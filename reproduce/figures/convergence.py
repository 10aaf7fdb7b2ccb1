"""Figures 4, 5, 8, 12 and 14: every method's error against its fine-tuning iterations."""

from collections.abc import Mapping, Sequence
from typing import Any

from mindelec_mad.plots.curves import draw_out_early_steps
from mindelec_mad.plots.style import METHODS, new_figure

from .. import protocol
from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, curve_of
from .seeds import plot_seeds, sample_of

_HEADINGS = {setting: f"Adam, {words}" for setting, words in protocol.SETTINGS.items()}
_HEADINGS["fast"] = "Our fast methods, in their own steps"


def figure4(options: Options) -> Plan:
    titles = {
        "burgers": "Burgers",
        "burgers_steep": "Burgers, the steep reading",
        "maxwell": "Maxwell",
        "laplace": "Laplace on triangles",
    }
    return _panels(options, titles)


def figure5(options: Options) -> Plan:
    titles = {
        "burgers_extrapolation": "Burgers, a rougher field",
        "maxwell_extrapolation": "Maxwell at (7, 7)",
    }
    return _panels(options, titles)


def figure8(options: Options) -> Plan:
    return _panels(options, {"burgers_viscosity": "Burgers, variable viscosity"})


def figure12(options: Options) -> Plan:
    return _panels(options, {"laplace_polygons": "Laplace on polygons"})


def figure14(options: Options) -> Plan:
    return _panels(options, {"laplace_ellipses": "Laplace, from polygons to ellipses"})


def _panels(options: Options, titles: Mapping[str, str]) -> Plan:
    """A row for each problem, with a panel for each setting and one for the fast methods."""
    settings = protocol.settings_of(options.profile)

    def trial(seed: Options, name: str, setting: str) -> list[Run]:
        if setting == "fast":
            return [seed.run(name, fast=True, tasks=protocol.TASKS[protocol.family_of(name)])]
        return protocol.trial(seed, name, setting)

    runs = {
        (name, setting): [trial(seed, name, setting) for seed in options.each_seed()]
        for name in titles
        for setting in (*settings, "fast")
    }

    def draw() -> Drawn:
        trials: Numbers = {name: {} for name in titles}
        for (name, setting), seeds in runs.items():
            trials[name][setting] = [
                {variant: curve_of(run, variant) for run in seed for variant in run.variants}
                for seed in seeds
            ]
        # The bundled config under the first seed also stands on its own, as format 1 has it.
        first = {
            name: found[settings[-1]][0] | {f"{v}-fast": s for v, s in found["fast"][0].items()}
            for name, found in trials.items()
        }
        counts = {name: runs[name, "fast"][0][0].config.tasks.test for name in titles}
        rows = {
            name: f"{titles[name]}: {sample_of(n, options.seeds)}" for name, n in counts.items()
        }
        return _figure(trials, rows), first | {"trials": trials}

    return Plan([run for seeds in runs.values() for seed in seeds for run in seed], draw)


def _figure(trials: Numbers, titles: Mapping[str, str]) -> Any:
    columns = len(next(iter(trials.values())))
    figure, _ = new_figure(1, 1, width=3.7 * columns, height=3.3 * len(trials) + 0.5)
    figure.clear()
    lines: dict[str, Any] = {}
    for name, row in zip(trials, figure.subfigures(len(trials), squeeze=False).flat, strict=True):
        row.suptitle(titles[name], fontweight="bold")
        panels = row.subplots(1, columns, sharey=True)
        for axes, (setting, seeds) in zip(panels, trials[name].items(), strict=True):
            _panel(axes, setting, seeds, protocol.level(name))
            axes.label_outer()
            handles, labels = axes.get_legend_handles_labels()
            lines |= dict(zip(labels, handles, strict=True))
    figure.legend(handles=lines.values(), loc="outside lower center", ncols=min(7, 2 * columns))
    return figure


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
