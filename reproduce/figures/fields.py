"""Figures 6, 10, 11, 13 and 15: adapted fields beside their references."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mindelec_mad.plots.canvas import Canvas
from mindelec_mad.plots.style import METHODS, new_figure
from mindelec_mad.training.evaluation import KEPT_VECTORS

from .. import protocol
from ..output import Picture, legend_above
from ..runs import Options, Run
from .plan import Drawn, Numbers, Plan, score_of
from .seeds import sample_of

_UNIT_CIRCLE = {
    "xlim": (-1.03, 1.03),
    "ylim": (-1.03, 1.03),
    "xticks": (-1, 0, 1),
    "yticks": (-1, 0, 1),
}


def figure6(options: Options) -> Plan:
    """The errors, and the steep reading of the random field, are our further panels."""
    run, steep = options.run("burgers", tasks=1), options.run("burgers_steep", tasks=1)

    def draw() -> Drawn:
        figure, (panels,) = new_figure(1, 3, width=3.3, height=3.0)
        _profiles(run, panels)
        further, rows = new_figure(4, 3, width=3.3, height=2.1)
        for each, pair, name in zip(
            (run, steep), rows.reshape(2, 2, 3), ("", "steep "), strict=True
        ):
            for panels, is_error in zip(pair, (False, True), strict=True):
                _profiles(each, panels, is_error)
                panels[0].set_ylabel("error of " * is_error + f"{name}$u$")
        for axes in rows[:-1].flat:
            axes.set_xlabel("")
        for axes in rows[1:].flat:
            axes.set_title("")
        for drawn in (figure, further):
            legend_above(drawn, drawn.axes)
        caption = f"Burgers' equation on the first task of S2. {_errors(run)}"
        more = f"{caption} The lower rows have the steep reading of the field. {_errors(steep)}"
        picture = Picture(figure, caption, Picture(further, more))
        return picture, _scores(run) | {"steep": _scores(steep)}

    return Plan([run, steep], draw)


def _profiles(run: Run, panels: np.ndarray, is_error: bool = False) -> None:
    """Along x, at the first, the middle and the last time."""
    grid, reference = run.experiment.family.grid(run.task(0)), _reference(run, 0)
    base = reference * is_error
    curves = [
        (reference - base, "Reference", {"color": "#bbbbbb", "linewidth": 4.5 - 3 * is_error})
    ]
    for variant, dashes in zip(run.variants, ("-", "--"), strict=True):
        label, colour = METHODS[variant]
        curves.append((run.prediction(variant, 0) - base, label, {"color": colour, "ls": dashes}))
    for axes, k in zip(panels, (0, grid.shape[1] // 2, -1), strict=True):
        for values, label, style in curves:
            axes.plot(grid[:, k, 0], values[:, k], label=label, **style)
        axes.set_title(f"$t$ = {grid[0, k, 1]:g}", fontsize="medium")
        axes.set(xlabel="$x$", xlim=(0, 1))
    panels[0].set_ylabel("$u$")
    for axes in panels[1:]:
        axes.sharey(panels[0])
        axes.tick_params(labelleft=False)
    panels[0].autoscale(axis="y")


def figure10(options: Options) -> Plan:
    tasks = protocol.TASKS["maxwell"]
    trials = [
        [seed.run("maxwell", method, tasks=tasks) for method in ("mad", "pi-deeponet")]
        for seed in options.each_seed()
    ]
    run, operator = options.run("maxwell", tasks=1), options.run("maxwell", "pi-deeponet")

    def draw() -> Drawn:
        return _maxwell(run), _scores(run) | {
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
        caption = (
            f"Laplace's equation on the roundest triangle among {sample_of(len(polygons), 1)}."
        )
        scores = {
            variant: score | {"mean_l2": errors[index], "ci95": 0.0, "per_task": [errors[index]]}
            if (errors := score.get("per_task"))
            else score
            for variant, score in _scores(run).items()
        }
        return _triangle(run, index, caption), scores | {"task": index}

    return Plan([run], draw)


def figure13(options: Options) -> Plan:
    return _gallery(options.run("laplace_polygons", tasks=KEPT_VECTORS), "polygons")


def figure15(options: Options) -> Plan:
    return _gallery(options.run("laplace_ellipses", tasks=KEPT_VECTORS), "ellipses")


def _scores(run: Run) -> Numbers:
    return {variant: score_of(run, variant) for variant in run.variants}


def _reference(run: Run, index: int) -> np.ndarray:
    return np.asarray(run.experiment.family.reference(run.task(index)))


def _error(run: Run, variant: str, index: int) -> str:
    return "diverged" if run.failure(variant) else f"{run.errors(variant)[index]:.2g}"


def _errors(run: Run) -> str:
    found = [f"{_error(run, v, 0)} for {METHODS[v][0]}" for v in run.variants]
    return f"The relative $L_2$ error is {' and '.join(found)}."


def _titled(run: Run, variant: str, index: int) -> str:
    return f"{METHODS[variant][0]}, $L_2$ error {_error(run, variant, index)}"


def _draw_on_one_scale(
    canvas: Canvas,
    panels: Sequence[Any],
    fields: Sequence[np.ndarray],
    *,
    is_error: bool = False,
    like: np.ndarray | None = None,
    label: str = "",
) -> None:
    """With one colour bar. Its range is that of `like`, or else of the first field."""
    for axes, field in zip(panels, fields, strict=True):
        scale = fields[0] if like is None else like
        image = canvas.draw(axes, field, "", like=scale, is_error=is_error, has_bar=False)
        image.set_rasterized(True)  # as vectors, a field would take megabytes
        axes.label_outer()
        axes.locator_params(nbins=2)
    # Beside the panels as they are drawn, which are squares within their places.
    place = axes.inset_axes((1.05, 0, 0.06, 1))
    bar = axes.figure.colorbar(image, cax=place, label=label, format=_short)
    bar.ax.locator_params(nbins=4)
    bar.ax.tick_params(labelsize="small")


def _short(value: float, _: int) -> str:
    is_small = 0 < abs(value) < 1e-3
    text = (
        np.format_float_scientific(value, 2, trim="-", exp_digits=1) if is_small else f"{value:.3g}"
    )
    return text.replace("-", "−")


def _maxwell(run: Run) -> Picture:
    """For each method, a column for each field: the reference, the prediction and the error."""
    family: Any = run.experiment.family
    task = run.task(0)
    canvas, reference = Canvas(family, task), _reference(run, 0)
    found = {variant: run.prediction(variant, 0) for variant in run.variants}
    largest = np.fmax.reduce([np.abs(fields - reference) for fields in found.values()])
    figure = Figure(figsize=(13.0, 5.3), layout="constrained")
    halves: Any = figure.subfigures(1, len(found), wspace=0.03)
    for half, letter, (variant, fields) in zip(halves, "ab", found.items(), strict=True):
        half.suptitle(f"({letter}) {_titled(run, variant, 0)}")
        grid = half.subplots(3, len(family.outputs))
        for k, (name, column) in enumerate(zip(family.outputs, grid.T, strict=True)):
            truth, values = reference[..., k], fields[..., k]
            for axes, field in zip(column, (truth, values), strict=False):
                _draw_on_one_scale(canvas, [axes], [field], like=truth)
            miss = np.abs(values - truth)
            _draw_on_one_scale(canvas, column[2:], [miss], is_error=True, like=largest[..., k])
            column[0].set_title(f"${name[0]}_{name[1]}$ [{family.symbols[name]}]")
        for axes, row in zip(grid[:, 0], ("FDTD", "Prediction", "Absolute error"), strict=True):
            axes.set_ylabel(f"{row}\n{axes.get_ylabel()}")
        for axes in grid.flat:
            axes.set(xlim=(0, family.box[0]), ylim=(0, family.box[1]))
    caption = (
        rf"Maxwell's equations for $(\epsilon_r, \mu_r)$ = ({task.eps_r:g}, {task.mu_r:g}) at "
        f"{1e9 * family.end_time:g} ns. A field has one colour scale for FDTD and both "
        "predictions, and one for both errors. A title's error is relative, over all times, and "
        "the mean of the three fields."
    )
    return Picture(figure, caption)


def _triangle(run: Run, index: int, caption: str) -> Picture:
    canvas, truth = Canvas(run.experiment.family, run.task(index)), _reference(run, index)[:, 0]
    found = [run.prediction(variant, index)[:, 0] for variant in run.variants]
    titles = [_titled(run, variant, index) for variant in run.variants]
    figure, (panels,) = new_figure(1, 3, width=3.2, height=3.1)
    _draw_on_one_scale(canvas, panels, [truth, *found], label="$u$")
    further, (others,) = new_figure(1, len(found), width=4.0, height=3.1)
    for axes, values in zip(others, found, strict=True):
        miss = np.abs(values - truth)
        _draw_on_one_scale(canvas, [axes], [miss], is_error=True, label="absolute error")
    for axes, title in zip(
        [*panels, *others], ["Analytic solution", *titles, *titles], strict=True
    ):
        axes.set_title(title, fontsize="medium")
        axes.set(**_UNIT_CIRCLE)
    return Picture(
        figure, f"{caption} The panels share one colour scale.", Picture(further, caption)
    )


def _gallery(run: Run, shapes: str) -> Plan:
    def draw() -> Drawn:
        family, count = run.experiment.family, min(KEPT_VECTORS, run.config.tasks.test)
        figure, grid = new_figure(2, count, width=2.4, height=2.0)
        further, (row,) = new_figure(1, count, width=2.4, height=2.2)
        for index, (top, bottom, other) in enumerate(zip(*grid, row, strict=True)):
            canvas, truth = Canvas(family, run.task(index)), _reference(run, index)[:, 0]
            values = run.prediction("mad-lm", index)[:, 0]
            for axes, field in ((top, truth), (bottom, values)):
                _draw_on_one_scale(canvas, [axes], [field], like=truth)
            _draw_on_one_scale(canvas, [other], [np.abs(values - truth)], is_error=True)
            title = _titled(run, "mad-lm", index)
            for axes, text in ((top, "Analytic solution"), (bottom, title), (other, title)):
                axes.set_title(text, fontsize="small")
                axes.set(**_UNIT_CIRCLE)
        caption = f"Laplace's equation on {shapes}: {sample_of(count, 1)}."
        errors = Picture(further, f"{caption} The colours give the absolute error.")
        return Picture(figure, f"{caption} A column has one colour scale.", errors), _scores(run)

    return Plan([run], draw)
