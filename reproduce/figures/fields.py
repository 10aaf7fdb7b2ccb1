"""Figures 6, 10, 11, 13 and 15: adapted fields beside their references."""

import numpy as np
from matplotlib.figure import Figure

from mindelec_mad.plots.fields import Canvas
from mindelec_mad.plots.style import METHODS, new_figure
from mindelec_mad.training.evaluation import KEPT_VECTORS

from .. import protocol
from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, score_of
from .seeds import sample_of


def figure6(options: Options) -> Plan:
    """Each reading of the random field has a row of solutions, and one of their errors."""
    runs = {"u": options.run("burgers", tasks=1), "steep u": options.run("burgers_steep", tasks=1)}

    def draw() -> Drawn:
        figure, rows = new_figure(4, 3, width=3.8, height=2.2)
        for (name, run), pair in zip(runs.items(), rows.reshape(2, 2, 3), strict=True):
            _profiles(run, pair)
            pair[0, 0].set_ylabel(name)
            pair[1, 0].set_ylabel(f"error of {name}")
        for axes in rows[-1]:
            axes.set_xlabel("x")
        figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        figure.suptitle("Burgers: the first task of S2, under both readings of the random field")
        return figure, _scores(runs["u"]) | {"steep": _scores(runs["steep u"])}

    return Plan(runs.values(), draw)


def _profiles(run: Run, panels: np.ndarray) -> None:
    family, task = run.experiment.family, run.task(0)
    grid, reference = family.grid(task), np.asarray(family.reference(task))
    predictions = {variant: run.prediction(variant, 0) for variant in run.variants}
    for (top, bottom), k in zip(panels.T, (0, grid.shape[1] // 2, -1), strict=True):
        x = grid[:, k, 0]
        top.plot(x, reference[:, k], color="#bbbbbb", linewidth=5, label="Reference")
        top.set_title(f"t = {grid[0, k, 1]:g}")
        bottom.axhline(0, color="#bbbbbb", linewidth=1)
        for (variant, values), dashes in zip(predictions.items(), ("-", "--"), strict=True):
            label, colour = METHODS[variant]
            top.plot(x, values[:, k], dashes, color=colour, label=label)
            bottom.plot(x, values[:, k] - reference[:, k], dashes, color=colour)


def figure10(options: Options) -> Plan:
    tasks = protocol.TASKS["maxwell"]
    trials = [
        [seed.run("maxwell", method, tasks=tasks) for method in ("mad", "pi-deeponet")]
        for seed in options.each_seed()
    ]
    run, operator = options.run("maxwell", tasks=1), options.run("maxwell", "pi-deeponet")

    def draw() -> Drawn:
        return _comparison(run, 0, "Maxwell for (ε_r, μ_r) = (3, 5)"), _scores(run) | {
            "all_of_s2": _scores(operator),
            "trials": [_scores(mad) | _scores(other) for mad, other in trials],
        }

    return Plan([run, operator, *(each for trial in trials for each in trial)], draw)


def figure11(options: Options) -> Plan:
    """Most random triangles are slivers, so the one to draw is chosen by its shape alone."""
    run = options.run("laplace", tasks=KEPT_VECTORS)

    def draw() -> Drawn:
        polygons = [run.task(index).polygon for index in range(run.config.tasks.test)]
        index = int(np.argmax([polygon.area / polygon.perimeter**2 for polygon in polygons]))
        heading = f"Laplace: the roundest triangle among {sample_of(len(polygons), 1)}"
        scores = {
            variant: score | {"mean_l2": errors[index], "ci95": 0.0, "per_task": [errors[index]]}
            if (errors := score.get("per_task"))
            else score
            for variant, score in _scores(run).items()
        }
        return _comparison(run, index, heading), scores | {"task": index}

    return Plan([run], draw)


def figure13(options: Options) -> Plan:
    return _gallery(options.run("laplace_polygons", tasks=KEPT_VECTORS), "polygons")


def figure15(options: Options) -> Plan:
    return _gallery(options.run("laplace_ellipses", tasks=KEPT_VECTORS), "ellipses")


def _scores(run: Run) -> Numbers:
    return {variant: score_of(run, variant) for variant in run.variants}


def _comparison(run: Run, index: int, heading: str) -> Figure:
    """A row for each field. The solutions share one colour bar, and each error has its own."""
    family, task = run.experiment.family, run.task(index)
    canvas, reference = Canvas(family, task), np.asarray(family.reference(task))
    found = {METHODS[variant][0]: run.prediction(variant, index) for variant in run.variants}
    figure, rows = new_figure(len(family.outputs), 5, width=2.8, height=2.4)
    figure.set_figheight(figure.get_figheight() + 0.8)
    for k, (name, panels) in enumerate(zip(family.outputs, rows, strict=True)):
        truth, values = reference[..., k], [fields[..., k] for fields in found.values()]
        for axes, each in zip(panels[:3], [truth, *values], strict=True):
            canvas.draw(axes, each, name, like=truth, has_bar=axes is panels[2])
        for axes, each in zip(panels[3:], values, strict=True):
            canvas.draw(axes, np.abs(each - truth), f"error of {name}", is_error=True)
        for axes in panels:
            axes.label_outer()
    titles = ["Reference", *found, *(f"Error of {label}" for label in found)]
    for axes, title in zip(rows[0], titles, strict=True):
        axes.set_title(title)
    figure.suptitle(heading + canvas.where())
    return figure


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
            canvas.draw(bottom, np.abs(prediction - reference), "error of u", is_error=True)
            for axes, title in ((top, "Analytic"), (middle, "MAD-LM"), (bottom, "Absolute error")):
                axes.set(title=title, xlim=(-1, 1), ylim=(-1, 1))
                axes.label_outer()
        figure.suptitle(f"Laplace: the first {count} {shapes} of S2")
        return figure, _scores(run)

    return Plan([run], draw)
