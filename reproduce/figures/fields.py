"""Figures 6, 10, 11, 13 and 15: adapted fields beside their references."""

import numpy as np

from mindelec_mad.plots.fields import Canvas, comparison_figure
from mindelec_mad.plots.style import METHODS, new_figure
from mindelec_mad.training.evaluation import KEPT_VECTORS

from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, cell, score_of


def figure6(options: Options) -> Plan:
    run = options.run("burgers", tasks=1)

    def draw() -> Drawn:
        figure, (panels,) = new_figure(1, 3)
        family, task = run.experiment.family, run.task(0)
        grid, reference = family.grid(task), family.reference(task)
        assert reference is not None
        predictions = {variant: run.prediction(variant, 0) for variant in run.variants}
        for axes, k in zip(panels, (0, grid.shape[1] // 2, -1), strict=True):
            x = grid[:, k, 0]
            axes.plot(x, reference[:, k], color="black", linewidth=3, label="Reference")
            for (variant, values), dashes in zip(predictions.items(), ("--", ":"), strict=True):
                label, colour = METHODS[variant]
                axes.plot(x, values[:, k], dashes, color=colour, linewidth=2, label=label)
            axes.set(title=f"t = {grid[0, k, 1]:g}", xlabel="x", ylabel="u")
        panels[0].legend()
        figure.suptitle("Burgers: the first task of S2")
        return figure, _scores(run)

    return Plan([run], draw)


def figure10(options: Options) -> Plan:
    run, operator = options.run("maxwell", tasks=1), options.run("maxwell", "pi-deeponet")

    def draw() -> Drawn:
        score = score_of(operator, "pi-deeponet")
        heading = f"PI-DeepONet's error over S2 is {cell(score)}.  Maxwell for (ε_r, μ_r) = (3, 5)"
        figure, numbers = _comparison(run, heading)
        return figure, numbers | {"all_of_s2": {"pi-deeponet": score}}

    return Plan([run, operator], draw)


def figure11(options: Options) -> Plan:
    run = options.run("laplace", tasks=1)
    return Plan([run], lambda: _comparison(run, "Laplace: the first triangle of S2"))


def figure13(options: Options) -> Plan:
    return _gallery(options.run("laplace_polygons", tasks=KEPT_VECTORS), "polygons")


def figure15(options: Options) -> Plan:
    return _gallery(options.run("laplace_ellipses", tasks=KEPT_VECTORS), "ellipses")


def _scores(run: Run) -> Numbers:
    return {variant: score_of(run, variant) for variant in run.variants}


def _comparison(run: Run, heading: str) -> Drawn:
    family, task = run.experiment.family, run.task(0)
    predictions = {METHODS[variant][0]: run.prediction(variant, 0) for variant in run.variants}
    figure = comparison_figure(Canvas(family, task), family.reference(task), predictions, heading)
    return figure, _scores(run)


def _gallery(run: Run, shapes: str) -> Plan:
    def draw() -> Drawn:
        family, count = run.experiment.family, min(KEPT_VECTORS, run.config.tasks.test)
        figure, grid = new_figure(3, count, width=3.6, height=2.8)
        for index, (top, middle, bottom) in enumerate(grid.T):
            task = run.task(index)
            canvas, reference = Canvas(family, task), np.ravel(family.reference(task))  # type: ignore[arg-type]
            prediction = run.prediction("mad-lm", index)[:, 0]
            canvas.draw(top, reference, "u")
            canvas.draw(middle, prediction, "u", like=reference)
            canvas.draw(bottom, np.abs(prediction - reference), "u", is_error=True)
            for axes, title in ((top, "Analytic"), (middle, "MAD-LM"), (bottom, "Absolute error")):
                axes.set(title=title, xlim=(-1, 1), ylim=(-1, 1))
        figure.suptitle(f"Laplace: the first {count} {shapes} of S2")
        return figure, _scores(run)

    return Plan([run], draw)
