"""What a PDE family gives: its tasks, its points and its residuals."""

import dataclasses
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar, Literal

import numpy as np
import shapely
from pydantic import ConfigDict

from ..config import Record, Split
from ..errors import InputError
from ..inputs import tables
from ..inputs.real import require_real
from ..runtime.seeding import generator
from .constants import WithConstants
from .domain import Domain
from .memo import ByTask
from .quantities import Quantity
from .region import PointMap, Region, region_property
from .source import PointSource
from .table import Table
from .tasks import TaskReader, numbers_of
from .units import Units

Task = Any  # a frozen dataclass of the family's choosing


@dataclass(frozen=True)
class Constraint:
    """One named loss term: the mean square of a residual over a region.

    `residual(u, at, task)` is NumPy code that returns one array, or a tuple for a system.
    `u.value`, `u.t`, `u.xxy` and `u.laplacian` are the field and its derivatives, up to the
    fourth, at the points `at.x`, `at.t`; with several outputs, write `u.Hz.t`. On the boundary,
    `u.normal` is the outward derivative and `at.nx` a part of the outward normal. `at.unit[k]` is
    column k of what the region made the points from, such as the position along a boundary.
    """

    name: str
    region: PointMap  # a `Region` of the domain, or a function of your own
    residual: Callable[[Any, Any, Task], Any]
    weight: float = 1.0
    points: int = 1024  # in a step, unless the config says otherwise


@dataclass(frozen=True)
class Problem:
    """A user's task in the family's own units, and the way back to theirs."""

    task: Task
    units: Units

    def first_outside(self, family: "Family", points: np.ndarray) -> int | None:
        """The first row of the user's points [n, dimensions] that is not in the domain."""
        is_finite = np.isfinite(points).all(axis=1)
        inner = self.units.to_domain(np.where(is_finite[:, None], points, 0.0))
        outside = np.flatnonzero(~(is_finite & family.contains(inner, self.task)))
        return int(outside[0]) if outside.size else None

    def ends(self, family: "Family") -> np.ndarray:
        """The lowest and the highest value [2, coordinates] of the domain, in the user's units."""
        domain, outline = family.domain.at(self.task), family.outline(self.task)
        inner = np.array([domain.low, domain.high], float)
        if outline is not None:
            inner[:, domain.space] = np.nanmin(outline, axis=0), np.nanmax(outline, axis=0)
        ends = np.sort(self.units.from_domain(inner), axis=0)
        ends[np.abs(ends) < 1e-12 * np.ptp(ends, axis=0)] = 0  # left by the change of units
        return ends

    def extent(self, family: "Family") -> str:
        """Those for a message."""
        pairs = zip(family.domain.coordinates, *self.ends(family), strict=True)
        ranges = ", ".join(f"{name} from {low:g} to {high:g}" for name, low, high in pairs)
        return ranges if family.outline(self.task) is None else f"an outline that spans {ranges}"

    def check_inside(
        self, family: "Family", table: tables.NumericRows, domain: str = "the domain"
    ) -> None:
        """Refuse a table that has a point outside. Its first columns are the coordinates."""
        names = family.domain.coordinates
        points = table.values[:, : len(names)]
        if (row := self.first_outside(family, points)) is not None:
            place = ", ".join(f"{n} = {v:g}" for n, v in zip(names, points[row], strict=True))
            raise InputError(
                f"{table.place(row)}: the point {place} lies outside {domain}, which is within "
                f"{self.extent(family)}. Check its units, or remove it."
            )


@dataclass(frozen=True)
class NothingVaries:
    """The task of a family that has no `Task`."""


class Family(Record, metaclass=WithConstants):
    """A parametric PDE. Subclasses give `domain` and `constraints`, and for MAD `Task` and `draw`.

    Annotated attributes are settings, filled from the config's `problem` section. Others are
    constants.
    """

    model_config = ConfigDict(
        ignored_types=(Table, PointSource, Region, region_property, shapely.Geometry)
    )

    domain: ClassVar[Domain]
    Task: ClassVar[type] = NothingVaries
    outputs: ClassVar[tuple[str, ...]] = ("u",)
    is_complex: ClassVar[bool] = False  # whether the outputs and residuals are
    symbols: ClassVar[Mapping[str, str]] = {}  # physical units by coordinate, output or quantity
    latent_start: ClassVar[Literal["nearest", "mean"]] = "nearest"
    tolerance: ClassVar[float] = 0.01
    # Outputs that are the parts of a vector, in the order of the coordinates: [("Ex", "Ey")].
    vectors: ClassVar[Sequence[Sequence[str]]] = ()

    _is_polar: bool = True  # the config's `rough_inputs`, which a model's weights depend on
    _only_task: Any = None  # what a family without `draw` has in place of drawn ones

    def __init_subclass__(cls, **options: Any) -> None:
        """Pickle finds a class by its name, and one from `make_dataclass` stands under none."""
        super().__init_subclass__(**options)
        task = vars(cls).get("Task", NothingVaries)
        name = task.__qualname__ if isinstance(task, type) else "."
        if "." not in name and getattr(sys.modules.get(task.__module__), name, None) is not task:
            task.__module__, task.__qualname__ = cls.__module__, f"{cls.__qualname__}.Task"

    def draw(self, rng: np.random.Generator) -> Any:
        """One random task."""
        raise InputError(f"{type(self).__name__} needs a method draw(self, rng) that gives a task.")

    def constraints(self) -> Sequence[Constraint]:
        """The equation and its initial and boundary conditions."""
        raise InputError(f"{type(self).__name__} needs a method constraints(self).")

    def quantities(self) -> Mapping[str, Quantity]:
        """By name, the numbers that every solution reports. The tolerance binds them too."""
        return {}

    def tasks(self, split: Split, count: int, seed: int) -> list[Any]:
        """The first `count` tasks of a split. A longer list extends a shorter one."""
        if self._only_task is not None and type(self).draw is Family.draw:
            return [self._only_task] * count
        return [self.draw(generator(seed, "tasks", split, index)) for index in range(count)]

    def describe(self, task: Any) -> np.ndarray:
        """The task as a vector of fixed length, for distances and for DeepONet's branch."""
        return numbers_of(task, is_complex=self.is_complex)

    def features(self, at: Any, task: Any) -> Sequence[Any]:
        """The network's inputs: each coordinate scaled to [−1, 1], or its cosine and sine."""
        domain, features = self.domain.at(task), []
        for name, a, b in zip(domain.coordinates, domain.low, domain.high, strict=True):
            scaled = (getattr(at, name) - (a + b) / 2) * (2 / (b - a))
            if name in domain.periodic:
                features += [np.cos(np.pi * scaled), np.sin(np.pi * scaled)]
            else:
                features.append(scaled)
        return features

    def output(self, network: Any, at: Any, task: Any) -> Any:
        """The fields from the network's outputs: the place for scales and built-in conditions."""
        return network

    def exact(self, at: Any, task: Any) -> Any:
        """A known solution at any points, or None. It checks residuals and scores; no more."""
        return None

    def grid(self, task: Any) -> np.ndarray:
        """The points [..., dimensions] on which a solution is scored, stored and drawn."""
        return self.domain.usual_grid(task)

    def reference(self, task: Any) -> np.ndarray | None:
        """The true fields [..., outputs] on `grid`, or None if nobody knows them."""
        points, names = self.grid(task), self.domain.coordinates
        return fields_at(self.exact, names, points, task, is_complex=self.is_complex)

    def check_reference(self, task: Any) -> None:
        """Raise a `ValueError` quickly for a task that `reference` would fail on."""

    def contains(self, points: np.ndarray, task: Any) -> np.ndarray:
        """Which of the points [n, dimensions] lie in the task's domain."""
        domain = self.domain.at(task)
        if domain.fills_ranges:
            return domain.contains(points)  # a user's subclass may take no task
        return domain.contains(points, task)

    def outline(self, task: Any) -> np.ndarray | None:
        """For plots, the corners [n, 2] of a plane domain that is not the whole box."""
        return self.domain.outline(task)

    def sensitivity(self, task: Any) -> float:
        """A factor on the first release's error estimate. Only `calibrate` still reads it."""
        return 1.0

    def unfamiliar(self, task: Any) -> list[str]:
        """A sentence for each way in which a task lies outside what `draw` gives."""
        return []

    def entry_names(self) -> list[str]:
        """The keys that `pose` reads. By default they are the fields of `Task`."""
        return [field.name for field in dataclasses.fields(self.Task)]

    def pose(self, entries: Mapping[str, Any], folder: Path, source: str) -> Problem:
        """Read a task file's entries. By default they are the fields of `Task`."""
        task = task_reader(self)(entries, folder, source)
        return Problem(task, Units.identity(len(self.domain.coordinates)))


def has_own_features(family: Family) -> bool:
    """They may build a condition in, which any further input would undo."""
    return type(family).features is not Family.features


def can_draw(family: Family) -> bool:
    is_own = type(family).draw is not Family.draw or type(family).tasks is not Family.tasks
    return is_own or family._only_task is not None


@ByTask
def task_reader(family: Family) -> TaskReader:
    (drawn,) = family.tasks("pretrain", 1, 0)
    reader = TaskReader(drawn, family.domain.coordinates, family.is_complex)
    return TaskReader(reader.completed(drawn), reader.coordinates, reader.is_complex)


def as_tuple(values: Any) -> tuple[Any, ...]:
    return tuple(values) if isinstance(values, (tuple, list)) else (values,)


def named(names: Sequence[str], values: Any) -> SimpleNamespace:
    return SimpleNamespace(**dict(zip(names, values, strict=True)))


def fields_at(
    solution: Callable[[Any, Task], Any],
    coordinates: Sequence[str],
    points: np.ndarray,
    task: Task,
    *,
    is_complex: bool = False,
) -> np.ndarray | None:
    """A function like `Family.exact` at points [..., dimensions], as an array [..., outputs]."""
    fields = solution(named(coordinates, np.moveaxis(points, -1, 0)), task)
    if fields is None:
        return None
    if not is_complex:
        require_real(fields, "The known solution")
    return np.stack([np.broadcast_to(f, points.shape[:-1]) for f in as_tuple(fields)], axis=-1)
