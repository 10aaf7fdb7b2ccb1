"""Draws one field into one pair of axes, whatever the domain."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..family.base import Family, Task
from ..family.display import Display, is_scattered
from ..family.units import Units

_ONE_SIGN = 0.02  # a field that has less of the other sign than this share counts as having one


@dataclass(frozen=True)
class Canvas:
    """Draws values on a family's grid. Past two dimensions it takes the slice at the last time
    and the middle of other axes.
    """

    family: Family
    task: Task
    units: Units | None = None
    to_the_outline: bool = False  # on a mesh of the domain, in place of the grid

    @cached_property
    def display(self) -> Display:
        choose = Display.to_the_outline if self.to_the_outline else Display.on_grid
        return choose(self.family, self.task)

    @cached_property
    def points(self) -> np.ndarray:
        """Where the values belong, in the user's units."""
        return self.units.from_domain(self.display.points) if self.units else self.display.points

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
        has_bar: bool = True,
    ) -> Any:
        """One field. `like` sets the colour range. Returns what Matplotlib drew."""
        names, points = self.family.domain.coordinates, self.points
        if len(names) == 1:
            axes.set(xlabel=self.label(names[0]), ylabel=self.label(name))
            return axes.plot(points[:, 0], values)[0]
        shown, cut = self._cut(points)
        x, y = (points[cut][..., axis] for axis in shown)
        colours = colours_for(values[cut] if like is None else like[cut], is_error)
        if (triangles := self.display.triangles) is not None:
            image = axes.tripcolor(x, y, triangles, values[cut], shading="gouraud", **colours)
            if (corners := self.family.outline(self.task)) is not None:
                if np.isfinite(corners).all():
                    corners = np.vstack([corners, corners[:1]])
                if self.units and len(names) == 2:
                    corners = self.units.from_domain(corners)
                axes.plot(*corners.T, color="black", linewidth=1.0)
        else:
            image = axes.pcolormesh(x, y, values[cut], shading="nearest", **colours)
        axes.set(xlabel=self.label(names[shown[0]]), ylabel=self.label(names[shown[1]]))
        axes.set_aspect("auto" if "t" in (names[axis] for axis in shown) else "equal")
        if has_bar:
            # Beside the axes as they are drawn, so that the bar is no taller than a flat domain.
            bar, extend = axes.inset_axes((1.04, 0, 0.05, 1)), _extend(values[cut], colours)
            axes.figure.colorbar(image, cax=bar, label=self.label(name), extend=extend)
        return image

    def shown(self) -> tuple[Any, ...]:
        """The index of the part of the grid that is drawn."""
        _, cut = self._cut(self.points)
        return cut

    def where(self) -> str:
        """The slice in words, such as " at t = 4e-09 s"."""
        names, points = self.family.domain.coordinates, self.points
        shown, cut = self._cut(points)
        place = points[cut].reshape(-1, len(names))[0]
        fixed = [
            f"{name} = {place[axis]:.3g} {self.family.symbols.get(name, '')}".strip()
            for axis, name in enumerate(names)
            if axis not in shown and points.ndim > 2
        ]
        return " at " + ", ".join(fixed) if fixed else ""

    def _cut(self, points: np.ndarray) -> tuple[list[int], tuple[Any, ...]]:
        names = self.family.domain.coordinates
        shown = sorted(range(len(names)), key=lambda axis: names[axis] == "t")[:2]
        if is_scattered(points) and points.ndim == 3:
            return shown, (slice(None), -1)
        if points.ndim <= 3:
            return shown, (...,)
        return shown, tuple(
            slice(None) if axis in shown else -1 if name == "t" else points.shape[axis] // 2
            for axis, name in enumerate(names)
        )


def colours_for(values: np.ndarray, is_error: bool) -> dict[str, Any]:
    # A few extreme points, such as those next to a source, would wash out the rest.
    low, high = np.quantile(np.nan_to_num(values), [0.0005, 0.9995])
    if is_error:  # its peak is what a reader looks for
        return {"cmap": "magma", "vmin": 0.0, "vmax": np.nan_to_num(values).max() or 1.0}
    if min(-low, high) > _ONE_SIGN * max(-low, high):
        return {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    return {"cmap": "viridis", "vmin": low, "vmax": high}


def _extend(values: np.ndarray, colours: Mapping[str, Any]) -> str:
    """Arrows on the colour bar where values go well beyond it."""
    slack = 0.05 * (colours["vmax"] - colours["vmin"])
    below, above = values.min() < colours["vmin"] - slack, values.max() > colours["vmax"] + slack
    return ["neither", "min", "max", "both"][int(below) + 2 * int(above)]
