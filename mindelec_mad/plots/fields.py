"""Pictures of fields: a solution, or reference, prediction and error side by side."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..family.base import Family
from ..family.solved import Solved
from ..runtime.atomic import replacing
from .canvas import Canvas, colours_for
from .style import new_figure, set_heading

__all__ = ["Canvas", "comparison_figure", "solution_figure", "write_animation"]


def real_fields(family: Family, fields: np.ndarray) -> dict[str, np.ndarray]:
    """What is drawn of [..., outputs]: each output, or its modulus and its two parts."""
    named = dict(zip(family.outputs, np.moveaxis(fields, -1, 0), strict=True))
    if not family.is_complex:
        return named
    parts: dict[str, Any] = {"|{}|": np.abs, "Re {}": np.real, "Im {}": np.imag}
    return {form.format(n): part(f) for n, f in named.items() for form, part in parts.items()}


def comparison_figure(
    canvas: Canvas,
    reference: np.ndarray | None,
    predictions: Mapping[str, np.ndarray],
    heading: str,
) -> Figure:
    """A row for each field: the reference, then each prediction and its absolute error."""
    truths = {} if reference is None else real_fields(canvas.family, reference)
    found = {label: real_fields(canvas.family, fields) for label, fields in predictions.items()}
    names = list(truths or next(iter(found.values())))
    columns = 1 + 2 * len(predictions) if truths else len(predictions)
    figure, rows = new_figure(len(names), columns, width=3.9, height=3.1)
    for name, panels in zip(names, map(iter, rows), strict=True):
        if (truth := truths.get(name)) is not None:
            canvas.draw(axes := next(panels), truth, name)
            axes.set_title("Reference")
        for label, fields in found.items():
            canvas.draw(axes := next(panels), fields[name], name, like=truth)
            axes.set_title(label)
            if truth is not None:
                canvas.draw(axes := next(panels), np.abs(fields[name] - truth), name, is_error=True)
                axes.set_title(f"{label}: absolute error")
    set_heading(figure, heading + canvas.where())
    return figure


def solution_figure(solution: Solved) -> Figure:
    """A row for each field: the field, its profiles if it has x and t, and its estimated error."""
    family, report, canvas = solution.family, solution.report, _canvas(solution)
    names, points, cut = family.domain.coordinates, canvas.points, canvas.shown()
    has_profiles = len(names) == 2 and names[1] == "t" and points.ndim == 3
    kind = complex if family.is_complex else float
    values, misses = np.zeros((2, *points.shape[:-1], len(family.outputs)), kind)
    values[cut] = solution.fields_at(points[cut])
    if solution.has_error_estimate:
        misses[cut] = solution.signed_errors_at(points[cut])
    fields, errors = real_fields(family, values), real_fields(family, misses)
    figure, rows = new_figure(len(fields), 2 + has_profiles, width=4.6, height=3.5)
    for name, (field, *profiles, error) in zip(fields, rows, strict=True):
        canvas.draw(field, fields[name], name)
        for axes in profiles:
            for j in np.linspace(0, points.shape[1] - 1, 5).astype(int):
                x, t = points[:, j].T
                axes.plot(x, fields[name][:, j], label=f"t = {t[0]:.3g}")
            axes.set(xlabel=canvas.label(names[0]), ylabel=canvas.label(name))
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize="small")
        field.set_title("Solution")
        if not solution.has_error_estimate:
            error.set_axis_off()
            error.text(0.5, 0.5, "No error estimate", ha="center")
            continue
        canvas.draw(error, np.abs(errors[name]), name, is_error=True)
        error.set_title("Estimated absolute error")
    size = "unknown" if report.estimated_error is None else f"{report.estimated_error:.2g}"
    status = "" if report.converged else ", NOT CONVERGED"
    set_heading(figure, f"{type(family).__name__}{canvas.where()}: estimated error {size}{status}")
    return figure


def _canvas(solution: Solved) -> Canvas:
    problem = solution.problem
    return Canvas(solution.family, problem.task, problem.units, to_the_outline=True)


def write_animation(solution: Solved, path: Path) -> None:
    """A GIF of the fields over time, for two space dimensions."""
    from matplotlib.animation import PillowWriter

    canvas, unit = _canvas(solution), solution.family.symbols.get("t", "")
    fields = real_fields(solution.family, solution.fields_at(canvas.points))
    figure, (panels,) = new_figure(1, len(fields), width=5.2, height=4.0)
    images = {}
    for axes, (name, field) in zip(panels, fields.items(), strict=True):
        images[name], colours = canvas.draw(axes, field, name), colours_for(field, is_error=False)
        images[name].set(cmap=colours["cmap"], clim=(colours["vmin"], colours["vmax"]))
    writer, times = PillowWriter(fps=6), canvas.points[..., -1]
    with replacing(path) as partial, writer.saving(figure, str(partial), dpi=70):
        for frame in range(times.shape[-1]):
            for name, image in images.items():
                image.set_array(fields[name][..., frame])
            set_heading(figure, f"t = {times[..., frame].flat[0]:.3g} {unit}")
            writer.grab_frame()
            figure.set_layout_engine("none")  # or the panels would jitter
