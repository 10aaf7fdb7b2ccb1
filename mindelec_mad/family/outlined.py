"""What a plane shape and a solid share: a geometry within the ranges, which may follow the task."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Generic, TypeVar

import numpy as np
import shapely

from ..errors import InputError
from .box import Box, End
from .domain import SLACK
from .figure import Curve, Figure
from .memo import ByTask
from .mesh import Mesh
from .polyhedron import Polyhedron, Surface
from .region import NothingSelected, Region, region_property
from .shape_regions import Boundary, Inside

Where = Callable[[Any, Any], Any]
Kind = TypeVar("Kind", Figure, Polyhedron)

_MILLIMETRE = 1e-3


class Outlined(Box, Generic[Kind]):
    """A domain that has a boundary of its own. `Kind` is one task's geometry, checked."""

    fills_ranges = False
    _nothing_selected: str

    def __init__(self, geometry: Any, scale: float, ranges: dict[str, tuple[End, End]]) -> None:
        super().__init__(**ranges)  # type: ignore[arg-type]
        if not (isinstance(scale, int | float) and 0 < scale < np.inf):
            raise InputError(f"The scale is {scale!r}. Give a positive number, such as 0.001.")
        self._geometry, self._scale, self._has_own_ends = geometry, scale, self.varies
        self._folders = _folder_of_caller(), Path.cwd()
        self._figures: ByTask[Kind] = ByTask(self._made)

    @region_property
    def interior(self) -> Region:
        """The whole domain, at all times."""
        return Inside(self, self.figure)

    @region_property
    def walls(self) -> Region:
        """The whole boundary, that of the holes too, at all times."""
        return Boundary(self, self._boundary)

    def boundary_where(self, where: Where) -> Region:
        names = [self.coordinates[axis] for axis in self.space]
        names += [f"n{name}" for name in names]

        @ByTask
        def selected(task: Any) -> Curve | Surface:
            def holds(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
                at = SimpleNamespace(**dict(zip(names, (*points.T, *normals.T), strict=True)))
                return np.asarray(where(at, task), bool)

            return self._boundary(task).where(holds)

        def not_empty(task: Any) -> Curve | Surface:
            if not len(selected(task).pieces):
                raise NothingSelected(self._nothing_selected)
            return selected(task)

        return Boundary(self, not_empty)

    def face(self, coordinate: str, side: int) -> Region:
        """The first or last time, or the boundary that lies on one end of a coordinate's range."""
        if coordinate == "t":
            return super().face(coordinate, side)
        axis = self.axis(coordinate)

        def is_at_end(at: Any, task: Any) -> np.ndarray:
            own = self.at(task)
            end = (own.low + side * (own.high - own.low))[axis]
            is_facing = abs(getattr(at, f"n{coordinate}")) > 0.5
            return is_facing & (abs(getattr(at, coordinate) - end) < self._slack(task))

        return self.boundary_where(is_at_end)

    def normals(self, points: np.ndarray, task: Any) -> np.ndarray | None:
        return Boundary(self, self._boundary).normals(points, task)

    def usual_grid(self, task: Any) -> np.ndarray:
        """Evenly scattered points [n, coordinates], or with time [n, times, coordinates]."""
        return self.scattered(task, Inside(self, self.figure))

    def contains(self, points: np.ndarray, task: Any = None) -> np.ndarray:
        return self.spans(points, task) & self.figure(task).contains(points[..., self.space])

    def encloses(self, points: np.ndarray, task: Any) -> np.ndarray:
        return self.figure(task).encloses(points[..., self.space])

    def mesh(self, task: Any) -> Mesh:
        return self.figure(task).mesh

    def figure(self, task: Any) -> Kind:
        return self._figures(task if callable(self._geometry) or self._has_own_ends else None)

    @abstractmethod
    def section(self, axes: Sequence[int], point: np.ndarray, task: Any) -> shapely.Geometry:
        """Its cut by the plane of two axes in space through a point [coordinates]."""

    @abstractmethod
    def _checked(self, geometry: Any, task: Any) -> Kind:
        """From what the user gave, in which a file is a `Path`."""

    def _made(self, task: Any) -> Kind:
        geometry = self._geometry(task) if callable(self._geometry) else self._geometry
        if isinstance(geometry, str | Path):
            paths = [folder / Path(geometry).expanduser() for folder in self._folders]
            geometry = next(filter(Path.exists, paths), paths[0])
        return self._checked(geometry, task)

    def _boundary(self, task: Any) -> Curve | Surface:
        return self.figure(task).boundary

    def _size(self, task: Any) -> float:
        own = self.at(task)
        return float((own.high - own.low)[self.space].max())

    def _slack(self, task: Any) -> float:
        return float(self.skin(task)[self.space].max())

    def _snapped(self, points: np.ndarray, task: Any) -> np.ndarray:
        """A file's rounded points [n, space], with those at the end of a range exactly there."""
        own = self.at(task)
        ends = np.array([own.low, own.high])[:, self.space]
        for end in ends:
            points = np.where(np.abs(points - end) <= SLACK * np.abs(ends).max(axis=0), end, points)
        return points

    def _check_ranges(self, points: np.ndarray, subject: str, task: Any) -> None:
        own, low, high = self.at(task), points.min(axis=0), points.max(axis=0)
        start, end = own.low[self.space], own.high[self.space]
        slack = SLACK * (end - start)
        for k in np.flatnonzero((low < start - slack) | (high > end + slack)):
            remedy = "Widen the range."
            if 0.1 < _MILLIMETRE * (high - low).max() / self._size(task) < 1.01:
                remedy = f"If it is in millimetres, give scale={_MILLIMETRE * self._scale:g}."
            raise InputError(
                f"{subject} lies outside its ranges: {self.coordinates[self.space[k]]} runs from "
                f"{low[k]:g} to {high[k]:g}, and its range from {start[k]:g} to {end[k]:g}. "
                + remedy
            )


def _folder_of_caller() -> Path:
    """That of the user's file which is making a domain, or else the working directory."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return Path(frame.f_globals.get("__file__") or "_" if frame else "_").absolute().parent
