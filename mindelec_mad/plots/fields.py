"""Pictures of fields: a solution, or reference, prediction and error side by side."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError
from ..family.base import Family
from ..family.display import place_of
from ..family.domain import SLACK
from ..family.sections import times_of
from ..family.solved import Solved
from ..runtime.atomic import replacing
from .canvas import Canvas, colours_for
from .style import new_figure, set_heading
from .surfaces import SurfaceCanvas, has_surface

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


def solution_figure(solution: Solved, **cut: float) -> Figure:
    """Each field and its estimated error, through the coordinates of `cut`.

    A field of x and t also gets its profiles, and one in space its surface and three slices.
    """
    family, report, canvases = solution.family, solution.report, _canvases(solution, cut)
    first, names = canvases[0], family.domain.coordinates
    is_solid = len(family.domain.space) == 3 and cut.keys() <= {"t"}
    figure = _solid_figure(solution, canvases) if is_solid else _plane_figure(solution, first)
    size = "unknown" if report.estimated_error is None else f"{report.estimated_error:.2g}"
    status, where = (
        "" if report.converged else ", NOT CONVERGED",
        first.where(["t"] if is_solid else names),
    )
    set_heading(figure, f"{type(family).__name__}{where}: estimated error {size}{status}")
    return figure


def _plane_figure(solution: Solved, canvas: Canvas) -> Figure:
    """A row for each field."""
    names, fields = solution.family.domain.coordinates, _drawn(solution, canvas)
    profiles = {}
    if len(names) == 2 and "t" in names and not canvas.cut:
        times = canvas.points[..., names.index("t")]
        lines = (replace(canvas, cut={"t": t}) for t in np.linspace(times.min(), times.max(), 5))
        profiles = {line.cut["t"]: (line, _drawn(solution, line)) for line in lines}
    errors = _drawn(solution, canvas, is_error=True) if solution.has_error_estimate else {}
    figure, rows = new_figure(len(fields), 2 + bool(profiles), width=4.6, height=3.5)
    for name, (field, *middle, error) in zip(fields, rows, strict=True):
        canvas.draw(field, fields[name], name)
        field.set_title("Solution")
        for axes in middle:
            for t, (line, values) in profiles.items():
                line.draw(axes, values[name], name).set_label(f"t = {t:.3g}")
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize="small")
        if errors:
            canvas.draw(error, errors[name], name, is_error=True)
            error.set_title("Estimated absolute error")
        else:
            error.set_axis_off()
            error.text(0.5, 0.5, "No error estimate", ha="center")
    return figure


def _solid_figure(solution: Solved, slices: list[Canvas]) -> Figure:
    """A row for each field, and one for its error. The panels of a row share their colours."""
    family = solution.family
    space = [family.domain.coordinates[axis] for axis in family.domain.space]
    surfaces = [SurfaceCanvas(slices[0])] * has_surface(family)
    views: list[Any] = [*surfaces, *slices]
    kinds = (False, True) if solution.has_error_estimate else (False,)
    drawn = {kind: [_drawn(solution, view, is_error=kind) for view in views] for kind in kinds}
    rows = list(itertools.product(drawn[False][0], kinds))
    figure, grid = new_figure(len(rows), len(views), width=3.9, height=3.3)
    for (name, is_error), panels in zip(rows, grid, strict=True):
        values = [own[name] for own in drawn[is_error]]
        colours = colours_for(np.concatenate(values, axis=None), is_error)
        subject = "Estimated error" if is_error else "Solution"
        for view, axes, own in zip(views, panels, values, strict=True):
            if isinstance(view, SurfaceCanvas):
                view.draw(axes, own, colours).set_title(f"{subject} on the surface")
            else:
                view.draw(axes, own, name, colours=colours, has_bar=view is slices[-1])
                axes.set_title(subject + view.where(space))
    return figure


def _canvases(solution: Solved, cut: Mapping[str, float]) -> list[Canvas]:
    """One through the cut, or for a solid that none cuts, one across each axis."""
    family, problem, names = solution.family, solution.problem, solution.family.domain.coordinates
    domain = family.domain.at(problem.task)
    ends = np.sort(problem.units.from_domain(np.array([domain.low, domain.high])), axis=0)
    for name, value in cut.items():
        low, high = ends[:, domain.axis(name)]
        if not (
            isinstance(value, Real) and abs(2 * value - low - high) <= (1 + SLACK) * (high - low)
        ):
            raise InputError(
                f"The cut has {name} = {value!r}. Give a number from {low:g} to {high:g}."
            )
    if len(cut) == len(names):
        raise InputError("The cut fixes every coordinate. Leave one out, to draw along it.")
    cuts = [cut]
    if len(domain.space) == 3 and cut.keys() <= {"t"}:
        middle = problem.units.from_domain(place_of(family, problem.task, {}))
        cuts = [{**cut, names[axis]: middle[axis]} for axis in domain.space]
    canvases = [Canvas(family, problem.task, problem.units, True, own) for own in cuts]
    if not (canvases := [canvas for canvas in canvases if canvas.points.size]):
        place = ", ".join(f"{name} = {value:g}" for name, value in cuts[-1].items())
        raise InputError(f"The cut at {place} misses the domain. Choose another.")
    return canvases


def _drawn(
    solution: Solved, view: Any, *, is_error: bool = False, time: float | None = None
) -> dict[str, np.ndarray]:
    """The real fields at the points of a canvas, each from the part that the canvas names."""
    family, points = solution.family, np.array(view.points)
    if time is not None:
        points[..., family.domain.axis("t")] = time
    parts = np.zeros(points.shape[:-1], int) if view.parts is None else view.parts
    evaluate = solution.signed_errors_at if is_error else solution.fields_at
    values = np.empty((*parts.shape, len(family.outputs)), complex if family.is_complex else float)
    for part in np.unique(parts).tolist():
        values[parts == part] = evaluate(points[parts == part], "value", part)
    return {n: np.abs(own) if is_error else own for n, own in real_fields(family, values).items()}


def write_animation(solution: Solved, path: Path) -> None:
    """A GIF of the fields over time, in a plane or on three slices of a solid."""
    from matplotlib.animation import PillowWriter

    family, problem, canvases = solution.family, solution.problem, _canvases(solution, {})
    axis, space = family.domain.axis("t"), {*family.domain.coordinates} - {"t"}
    times = problem.units.origin[axis] + problem.units.lengths[axis] * times_of(
        family, problem.task
    )
    frames = [[_drawn(solution, canvas, time=t) for canvas in canvases] for t in times]
    names, images = list(frames[0][0]), {}
    shape = (len(names), len(canvases)) if len(canvases) > 1 else (1, len(names))
    figure, grid = new_figure(*shape, width=5.2, height=4.0)
    for name, panels in zip(names, grid.reshape(len(names), -1), strict=True):
        values = np.concatenate([own[name] for frame in frames for own in frame], axis=None)
        colours = colours_for(values, is_error=False)
        for k, (canvas, axes) in enumerate(zip(canvases, panels, strict=True)):
            images[k, name] = canvas.draw(axes, frames[-1][k][name], name, colours=colours)
            axes.set_title(canvas.where(space).removeprefix(" at "))
    writer = PillowWriter(fps=6)
    with replacing(path) as partial, writer.saving(figure, str(partial), dpi=70):
        for t, frame in zip(times, frames, strict=True):
            for (k, name), image in images.items():
                image.set_array(frame[k][name])
            set_heading(figure, f"t = {t:.3g} {family.symbols.get('t', '')}")
            writer.grab_frame()
            figure.set_layout_engine("none")  # or the panels would jitter
