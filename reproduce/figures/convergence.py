"""Figures 4, 5, 8, 12 and 14: every method's error against its fine-tuning iterations."""

from collections.abc import Mapping
from typing import Any

from mindelec_mad.plots.curves import draw_out_early_steps
from mindelec_mad.plots.style import METHODS, new_figure

from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, first_tasks, plot_curve

BASELINES = ("from-scratch", "transfer-learning", "maml", "reptile")


def figure4(options: Options) -> Plan:
    return _panels(
        options, {"burgers": "Burgers", "maxwell": "Maxwell", "laplace": "Laplace, triangles"}
    )


def figure5(options: Options) -> Plan:
    titles = {
        "burgers_extrapolation": "Burgers, a rougher field",
        "maxwell_extrapolation": "Maxwell at (7, 7)",
    }
    return _panels(options, titles)


def figure8(options: Options) -> Plan:
    return _panels(options, {"burgers_viscosity": "Burgers, variable viscosity"})


def figure12(options: Options) -> Plan:
    return _panels(options, {"laplace_polygons": "Laplace, polygons"})


def figure14(options: Options) -> Plan:
    return _panels(options, {"laplace_ellipses": "Laplace, from polygons to ellipses"})


def _panels(options: Options, titles: Mapping[str, str]) -> Plan:
    runs = {
        name: [
            *(options.run(name, method) for method in (*BASELINES, "mad")),
            options.run(name, fast=True),
        ]
        for name in titles
    }

    def draw() -> Drawn:
        # Each problem twice: evenly spaced, and with the first iterations drawn out.
        rows, columns = (1, 2) if len(titles) == 1 else (2, len(titles))
        figure, grid = new_figure(rows, columns, width=5.4, height=3.9)
        numbers = {}
        for (name, title), whole, early in zip(titles.items(), *grid.reshape(2, -1), strict=True):
            for axes in (whole, early):
                numbers[name] = _curves(axes, runs[name])
            count = runs[name][0].config.tasks.test
            whole.set_title(f"{title}: {first_tasks(count)}")
            early.set(title="The same, early iterations drawn out", xlim=(0, None))
            draw_out_early_steps(early)
        labels = {
            label: line
            for axes in grid.flat
            for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(labels.values(), labels, loc="outside upper center", ncols=4)
        return figure, numbers

    return Plan([run for group in runs.values() for run in group], draw)


def _curves(axes: Any, runs: list[Run]) -> Numbers:
    numbers = {}
    for run in runs:
        for variant in run.variants:
            label, colour = METHODS[variant]
            if run.config.fast is None:
                numbers[variant] = plot_curve(axes, run, variant, label, color=colour)
            else:
                label += ", fast (ours; not Adam)"
                numbers[f"{variant}-fast"] = plot_curve(
                    axes, run, variant, label, color=colour, linestyle="--"
                )
    return numbers
