"""Pictures of fields: a solution, or reference, prediction and error side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..family.base import Family, Task
from ..family.mesh import triangles_of
from ..family.solved import Solved
from ..family.units import Units
from ..runtime.atomic import replacing
from .style import new_figure, set_heading


@dataclass(frozen=True)
class Canvas:
    """Draws values on a family's grid. Past two dimensions it takes the slice at the last time
    and the middle of other axes.
    """

    family: Family
    task: Task
    units: Units | None = None

    def label(self, name: str) -> str:
        return f"{name} [{self.family.symbols[name]}]" if name in self.family.symbols else name

    def draw(
        self,
        axes: Any,
        values: np.ndarray,
        name: str,
        *,
        like: np.ndarray | None = None,
        is_error: bool = False,
    ) -> Any:
        """One field. `like` sets the colour range. Returns what Matplotlib drew."""
        names, inner = self.family.domain.coordinates, self.family.grid(self.task)
        points = self.units.from_domain(inner) if self.units else inner
        if len(names) == 1:
            axes.set(xlabel=self.label(names[0]), ylabel=self.label(name))
            return axes.plot(points[:, 0], values)[0]
        shown, cut = self._cut(points)
        x, y = (points[cut][..., axis] for axis in shown)
        colours = _colours(values[cut] if like is None else like[cut], is_error)
        if points.ndim == 2:
            triangles = triangles_of(self.family, self.task, np.ascontiguousarray(inner[:, shown]))
            image = axes.tripcolor(x, y, triangles, values, shading="gouraud", **colours)
            if (corners := self.family.outline(self.task)) is not None:
                corners = self.units.from_domain(corners) if self.units else corners
                axes.fill(*corners.T, fill=False, linewidth=1.5)
        else:
            image = axes.pcolormesh(x, y, values[cut], shading="nearest", **colours)
        axes.set(xlabel=self.label(names[shown[0]]), ylabel=self.label(names[shown[1]]))
        axes.set_aspect("auto" if "t" in (names[axis] for axis in shown) else "equal")
        axes.figure.colorbar(
            image, ax=axes, label=self.label(name), extend=_extend(values[cut], colours)
        )
        return image

    def shown(self) -> tuple[Any, ...]:
        """The index of the part of the grid that is drawn."""
        _, cut = self._cut(self.family.grid(self.task))
        return cut

    def where(self) -> str:
        """The slice in words, such as " at t = 4e-09 s"."""
        names, points = self.family.domain.coordinates, self.family.grid(self.task)
        shown, cut = self._cut(points)
        place = points[cut].reshape(-1, len(names))[0]
        fixed = [
            f"{name} = {place[axis]:.3g} {self.family.symbols.get(name, '')}".strip()
            for axis, name in enumerate(names)
            if axis not in shown and points.ndim > 3
        ]
        return " at " + ", ".join(fixed) if fixed else ""

    def _cut(self, points: np.ndarray) -> tuple[list[int], tuple[Any, ...]]:
        names = self.family.domain.coordinates
        shown = sorted(range(len(names)), key=lambda axis: names[axis] == "t")[:2]
        if points.ndim <= 3:
            return shown, (...,)
        return shown, tuple(
            slice(None) if axis in shown else -1 if name == "t" else points.shape[axis] // 2
            for axis, name in enumerate(names)
        )


def _colours(values: np.ndarray, is_error: bool) -> dict[str, Any]:
    # A few extreme points, such as those next to a source, would wash out the rest.
    low, high = np.quantile(np.nan_to_num(values), [0.0005, 0.9995])
    if is_error:  # its peak is what a reader looks for
        return {"cmap": "magma", "vmin": 0.0, "vmax": np.nan_to_num(values).max() or 1.0}
    if low < 0 < high:
        return {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    return {"cmap": "viridis", "vmin": low, "vmax": high}


def _extend(values: np.ndarray, colours: Mapping[str, Any]) -> str:
    """Arrows on the colour bar where values go well beyond it."""
    slack = 0.05 * (colours["vmax"] - colours["vmin"])
    below, above = values.min() < colours["vmin"] - slack, values.max() > colours["vmax"] + slack
    return ["neither", "min", "max", "both"][int(below) + 2 * int(above)]


def comparison_figure(
    canvas: Canvas,
    reference: np.ndarray | None,
    predictions: Mapping[str, np.ndarray],
    heading: str,
) -> Figure:
    """A row for each field: the reference, then each prediction and its absolute error."""
    outputs = canvas.family.outputs
    columns = len(predictions) if reference is None else 1 + 2 * len(predictions)
    figure, rows = new_figure(len(outputs), columns, width=3.9, height=3.1)
    for k, name in enumerate(outputs):
        truth, panels = None if reference is None else reference[..., k], iter(rows[k])
        if truth is not None:
            canvas.draw(axes := next(panels), truth, name)
            axes.set_title("Reference")
        for label, prediction in predictions.items():
            canvas.draw(axes := next(panels), prediction[..., k], name, like=truth)
            axes.set_title(label)
            if truth is not None:
                canvas.draw(
                    axes := next(panels), np.abs(prediction[..., k] - truth), name, is_error=True
                )
                axes.set_title(f"{label}: absolute error")
    set_heading(figure, heading + canvas.where())
    return figure


def solution_figure(solution: Solved) -> Figure:
    """A row for each field: the field, its profiles if it has x and t, and its estimated error."""
    family, report = solution.family, solution.report
    canvas, names = _canvas(solution), family.domain.coordinates
    has_profiles = len(names) == 2 and names[1] == "t" and solution.grid.ndim == 3
    figure, rows = new_figure(len(family.outputs), 2 + has_profiles, width=4.6, height=3.5)
    errors, cut = np.zeros_like(solution.fields), canvas.shown()
    errors[cut] = solution.errors_at(solution.grid[cut])
    for k, (name, (field, *profiles, error)) in enumerate(zip(family.outputs, rows, strict=True)):
        canvas.draw(field, solution.fields[..., k], name)
        for axes in profiles:
            for j in np.linspace(0, solution.grid.shape[1] - 1, 5).astype(int):
                x, t = solution.grid[:, j].T
                axes.plot(x, solution.fields[:, j, k], label=f"t = {t[0]:.3g}")
            axes.set(xlabel=canvas.label(names[0]), ylabel=canvas.label(name))
            axes.legend()
        canvas.draw(error, errors[..., k], name, is_error=True)
        field.set_title("Solution")
        error.set_title("Estimated absolute error")
    size = "unknown" if report.estimated_error is None else f"{report.estimated_error:.2g}"
    status = "" if report.converged else ", NOT CONVERGED"
    set_heading(figure, f"{type(family).__name__}{canvas.where()}: estimated error {size}{status}")
    return figure


def _canvas(solution: Solved) -> Canvas:
    return Canvas(solution.family, solution.problem.task, solution.problem.units)


def write_animation(solution: Solved, path: Path) -> None:
    """A GIF of the fields over time, for two space dimensions."""
    from matplotlib.animation import PillowWriter

    outputs, fields, unit = (
        solution.family.outputs,
        solution.fields,
        solution.family.symbols.get("t", ""),
    )
    figure, (panels,) = new_figure(1, len(outputs), width=5.2, height=4.0)
    images = [
        _canvas(solution).draw(panels[k], fields[..., k], name) for k, name in enumerate(outputs)
    ]
    for k, image in enumerate(images):
        colours = _colours(fields[..., k], is_error=False)
        image.set(cmap=colours["cmap"], clim=(colours["vmin"], colours["vmax"]))
    writer = PillowWriter(fps=6)
    with replacing(path) as partial, writer.saving(figure, str(partial), dpi=70):
        for frame, time in enumerate(solution.grid[0, 0, :, 2]):
            for k, image in enumerate(images):
                image.set_array(fields[:, :, frame, k])
            set_heading(figure, f"t = {time:.3g} {unit}")
            writer.grab_frame()
            figure.set_layout_engine("none")  # or the panels would jitter
