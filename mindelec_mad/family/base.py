"""What a PDE family gives: its tasks, its points and its residuals."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar, Literal, get_type_hints

import numpy as np
from pydantic import create_model

from ..config import Record, Split
from ..errors import InputError
from ..inputs.real import require_real
from ..inputs.validation import validate
from ..runtime.seeding import generator
from .box import Box, Region
from .units import Units

Task = Any  # a frozen dataclass of the family's choosing


@dataclass(frozen=True)
class Constraint:
    """One named loss term: the mean square of a residual over a region.

    `residual(u, at, task)` is NumPy code that returns one array, or a tuple for a system.
    `u.value`, `u.t`, `u.xx`, `u.xy` and `u.laplacian` are the field and its derivatives at the
    points `at.x`, `at.t`; with several outputs, write `u.Hz.t`. `at.unit[k]` is column k of
    what the region made the points from, such as the position along a boundary.
    """

    name: str
    region: Region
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


class Family(Record):
    """A parametric PDE. Subclasses set `domain` and `Task`, and give `draw` and `constraints`.

    Annotated attributes are settings, filled from the config's `problem` section.
    """

    domain: ClassVar[Box]
    Task: ClassVar[type]
    outputs: ClassVar[tuple[str, ...]] = ("u",)
    symbols: ClassVar[Mapping[str, str]] = {}  # physical units by coordinate or output, for plots
    latent_start: ClassVar[Literal["nearest", "mean"]] = "nearest"
    tolerance: ClassVar[float] = 0.01

    def draw(self, rng: np.random.Generator) -> Any:
        """One random task."""
        raise InputError(f"{type(self).__name__} needs a method draw(self, rng) that gives a task.")

    def constraints(self) -> Sequence[Constraint]:
        """The equation and its initial and boundary conditions."""
        raise InputError(f"{type(self).__name__} needs a method constraints(self).")

    def tasks(self, split: Split, count: int, seed: int) -> list[Any]:
        """The first `count` tasks of a split. A longer list extends a shorter one."""
        return [self.draw(generator(seed, "tasks", split, index)) for index in range(count)]

    def describe(self, task: Any) -> np.ndarray:
        """The task as a vector of fixed length, for distances and for DeepONet's branch."""
        return np.concatenate([np.ravel(value) for value in dataclasses.astuple(task)])

    def features(self, at: Any, task: Any) -> Sequence[Any]:
        """The network's inputs. By default, the coordinates scaled to [−1, 1]."""
        ranges = zip(self.domain.coordinates, self.domain.low, self.domain.high, strict=True)
        return [(getattr(at, name) - (a + b) / 2) * (2 / (b - a)) for name, a, b in ranges]

    def output(self, network: Any, at: Any, task: Any) -> Any:
        """The fields from the network's outputs: the place for scales and built-in conditions."""
        return network

    def exact(self, at: Any, task: Any) -> Any:
        """A known solution at any points, or None. It checks residuals and scores; no more."""
        return None

    def grid(self, task: Any) -> np.ndarray:
        """The points [..., dimensions] on which a solution is scored, stored and drawn."""
        dimensions = len(self.domain.coordinates)
        return self.domain.grid(*[(513, 129, 41, 17)[dimensions - 1]] * dimensions)

    def reference(self, task: Any) -> np.ndarray | None:
        """The true fields [..., outputs] on `grid`, or None if nobody knows them."""
        return fields_at(self.exact, self.domain.coordinates, self.grid(task), task)

    def contains(self, points: np.ndarray, task: Any) -> np.ndarray:
        return self.domain.contains(points)

    def outline(self, task: Any) -> np.ndarray | None:
        """For plots, the corners [n, 2] of a plane domain that is not the whole box."""
        return None

    def sensitivity(self, task: Any) -> float:
        """A factor on the first release's error estimate. Only `calibrate` still reads it."""
        return 1.0

    def unfamiliar(self, task: Any) -> list[str]:
        """A sentence for each way in which a task lies outside what `draw` gives."""
        return []

    def pose(self, entries: Mapping[str, Any], folder: Path, source: str) -> Problem:
        """Read a task file's entries. By default they are the fields of `Task`."""
        task = validate(record_of(self.Task), dict(entries), source)
        fields = {k: np.array(v) if isinstance(v, list) else v for k, v in task}
        return Problem(self.Task(**fields), Units.identity(len(self.domain.coordinates)))


def as_tuple(values: Any) -> tuple[Any, ...]:
    return tuple(values) if isinstance(values, (tuple, list)) else (values,)


def named(names: Sequence[str], values: Any) -> SimpleNamespace:
    return SimpleNamespace(**dict(zip(names, values, strict=True)))


def fields_at(
    solution: Callable[[Any, Task], Any], coordinates: Sequence[str], points: np.ndarray, task: Task
) -> np.ndarray | None:
    """A function like `Family.exact` at points [..., dimensions], as an array [..., outputs]."""
    fields = solution(named(coordinates, np.moveaxis(points, -1, 0)), task)
    if fields is None:
        return None
    require_real(fields, "The known solution")
    return np.stack([np.broadcast_to(f, points.shape[:-1]) for f in as_tuple(fields)], axis=-1)


def record_of(task_class: type) -> type[Record]:
    """A strict schema with the fields of a task's dataclass; arrays are lists of numbers."""
    fields: dict[str, Any] = {
        field.name: (
            list[float]
            if "ndarray" in str(field.type)
            else get_type_hints(task_class, include_extras=True)[field.name],
            ... if field.default is dataclasses.MISSING else field.default,
        )
        for field in dataclasses.fields(task_class)
    }
    return create_model(task_class.__name__, __base__=Record, **fields)
