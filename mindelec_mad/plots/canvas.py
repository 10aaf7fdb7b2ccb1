"""Draws one field into one pair of axes, whatever the domain."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..family.base import Family, Task
from ..family.display import Display
from ..family.units import Units

_SLENDER = 8  # a domain this many times longer than wide is stretched to be seen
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
    cut: Mapping[str, float] = field(default_factory=dict)  # of that mesh, in the user's units

    @cached_property
    def display(self) -> Display:
        if self.to_the_outline:
            return Display.to_the_outline(self.family, self.task, self.own_cut)
        return Display.on_grid(self.family, self.task)

    @cached_property
    def points(self) -> np.ndarray:
        """Where the values belong, in the user's units."""
        return self.in_units(self.display.points)

    @property
    def parts(self) -> np.ndarray | None:
        return self.display.parts

    @property
    def own_cut(self) -> dict[str, float]:
        """In the family's own units."""
        names = self.family.domain.coordinates
        point = np.array([self.cut.get(name, 0.0) for name in names], float)
        point = self.units.to_domain(point) if self.units else point
        return {name: point[names.index(name)] for name in self.cut}

    def in_units(self, points: np.ndarray) -> np.ndarray:
        return self.units.from_domain(points) if self.units else points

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
        colours: Mapping[str, Any] | None = None,
    ) -> Any:
        """One field. `like` or `colours` sets the colour range. Returns what Matplotlib drew."""
        display, names = self.display, self.family.domain.coordinates
        nodes, shown = self.in_units(display.nodes), display.shown
        values = display.taken(values).reshape(nodes.shape[:-1])
        axes.set_xlabel(self.label(names[shown[0]]))
        if len(shown) == 1:
            axes.set_ylabel(self.label(name))
            return self._draw_line(axes, nodes[:, shown[0]], values)
        x, y = (nodes[..., axis] for axis in shown)
        colours = colours or colours_for(values if like is None else display.taken(like), is_error)
        if display.cells is None:
            image = axes.pcolormesh(x, y, values, shading="nearest", **colours)
        else:
            image = axes.tripcolor(x, y, display.cells, values, shading="gouraud", **colours)
        for outline in display.outlines:
            corners = np.zeros((len(outline), len(names)))
            corners[:, shown] = outline
            axes.plot(*self.in_units(corners).T[shown], color="black", linewidth=1.0)
        axes.set_ylabel(self.label(names[shown[1]]))
        sides = np.array([axes.dataLim.width, axes.dataLim.height])
        is_to_scale = "t" not in (names[a] for a in shown) and sides.max() < _SLENDER * sides.min()
        axes.set_aspect("equal" if is_to_scale else "auto")
        if has_bar:
            # Beside the axes as they are drawn, so that the bar is no taller than a flat domain.
            bar, extend = axes.inset_axes((1.04, 0, 0.05, 1)), _extend(values, colours)
            axes.figure.colorbar(image, cax=bar, label=self.label(name), extend=extend)
        return image

    def shown(self) -> tuple[Any, ...]:
        """The index of the part of the grid that is drawn."""
        return self.display.index

    def where(self, among: Container[str] | None = None) -> str:
        """The slice in words, such as " at t = 4e-09 s", by all coordinates or by some."""
        names = self.family.domain.coordinates
        place = self.in_units(self.display.nodes).reshape(-1, len(names))[0]
        fixed = [
            f"{name} = {place[axis]:.3g} {self.family.symbols.get(name, '')}".strip()
            for axis, name in enumerate(names)
            if axis not in self.display.shown and (among is None or name in among)
        ]
        return " at " + ", ".join(fixed) if fixed else ""

    def _draw_line(self, axes: Any, x: np.ndarray, values: np.ndarray) -> Any:
        """It breaks at a hole and at an interface, which a dotted line marks."""
        cells, parts = self.display.cells, self.display.parts
        assert cells is not None and parts is not None
        breaks = np.setdiff1d(np.arange(1, len(x)), cells[:, 1])
        if len(np.unique(parts)) > 1:
            for end in np.setdiff1d(x[[0, -1, *breaks, *breaks - 1]], [x.min(), x.max()]):
                axes.axvline(end, color="0.6", linewidth=0.8, linestyle="dotted", zorder=0)
        return axes.plot(*(np.insert(own, breaks, np.nan) for own in (x, 1.0 * values)))[0]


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
