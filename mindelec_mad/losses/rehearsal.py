"""What a family's residuals show when they are run on stand-ins: sources and functions."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from ..errors import InputError
from ..family.base import Constraint, Family, Task, can_draw, named, task_reader
from ..family.box import Region
from ..family.memo import ByTask
from ..family.place import Place
from ..family.source import Around, Spot
from ..family.table import Formula, Table
from ..family.tasks import fields_of
from ..inputs.real import require_real
from ..runtime.seeding import generator
from .expression import Affine
from .unknowns import unknowns

_PROBES = 256


@contextlib.contextmanager
def naming(constraint: Constraint) -> Iterator[None]:
    """Adds the constraint's name to a message that lacks it."""
    try:
        yield
    except InputError as error:
        if f"of '{constraint.name}'" in str(error) or str(error).startswith("Constraint '"):
            raise
        raise InputError(f"Constraint '{constraint.name}': {error}") from None


@functools.cache
def probes(dimensions: int) -> np.ndarray:
    """Points of the unit cube that reach into all its corners."""
    corners = list(product((2e-6, 1 - 2e-6), repeat=dimensions))
    return np.vstack([corners, generator("probes").random((_PROBES, dimensions))])


def region_of(family: Family, constraint: Constraint) -> Region:
    region = constraint.region
    return Around(region.source, family.domain) if isinstance(region, Around) else region


def points_of(region: Region, name: str, task: Task, unit: np.ndarray) -> np.ndarray:
    points = np.asarray(region(task, unit))
    require_real(points, f"The region of '{name}'")
    if points.shape != unit.shape:
        raise InputError(
            f"The region of '{name}' gave points of shape {points.shape}. "
            f"It must keep the shape it is given, {unit.shape}."
        )
    return points


def rehearse(family: Family, constraint: Constraint, task: Task) -> tuple[set[str], list[Spot]]:
    """The derivatives that a residual reads, and the point sources that it calls."""
    names: set[str] = set()

    def note(channel: int, name: str) -> Affine:
        names.add(name)
        return Affine({0: 1.0})

    unit = probes(len(family.domain.coordinates))
    with naming(constraint), np.errstate(all="ignore"):
        points = points_of(region_of(family, constraint), constraint.name, task, unit)
        at = Place(family.domain, task, points, unit)
        constraint.residual(unknowns(family, note, at), at, task)
    return names, at._spots


def spots_of(family: Family, task: Task) -> list[Spot]:
    """The task's point sources. Every task has equally many."""
    return _spots(family, task) if _with_sources(family) else []


@ByTask
def _with_sources(family: Family) -> list[tuple[Constraint, list[int]]]:
    """The constraints that call sources, and which of their calls are to a new one."""
    if not can_draw(family):
        return []
    found = []
    seen: list[Spot] = []
    for constraint in family.constraints():
        _, spots = rehearse(family, constraint, task_reader(family).example)
        new = [k for k, spot in enumerate(spots) if spot not in [*seen, *spots[:k]]]
        found += [(constraint, new)] if new else []
        seen += spots
    return found


@ByTask
def _spots(family: Family, task: Task) -> list[Spot]:
    spots = []
    for constraint, calls in _with_sources(family):
        _, called = rehearse(family, constraint, task)
        if len(called) <= max(calls):
            raise InputError(
                f"The residual of '{constraint.name}' calls fewer point sources for another task. "
                "Call them all for every task: multiply one by zero to drop it."
            )
        spots += [called[k] for k in calls]
    return spots


def tabulated(family: Family, task: Task) -> Task:
    """The task with each bare function sampled, over the arguments that the residuals give it.

    That lets it be described and stored. A function of the field is sampled from 0 to 1.
    """
    fields = fields_of(task) if dataclasses.is_dataclass(task) else {}
    spies = {k: _Spy(v) for k, v in fields.items() if callable(v) and not isinstance(v, Table)}
    if not spies:
        return task
    watched, domain = dataclasses.replace(task, **spies), family.domain
    for constraint in family.constraints():
        rehearse(family, constraint, watched)
    at = named(domain.coordinates, domain.interior(task, probes(len(domain.coordinates))).T)
    with np.errstate(all="ignore"):
        family.features(at, watched)
        family.output(np.zeros((len(family.outputs), 1)), at, watched)
    return dataclasses.replace(task, **{key: spy.sampled() for key, spy in spies.items()})


class _Spy:
    """A function that notes the ranges of its arguments."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._ranges: list[list[tuple[float, float]]] = []  # by call and argument

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        result = self.function(*arguments, **options)
        if arguments and not options and not isinstance(result, tuple | list):
            with contextlib.suppress(TypeError):  # an argument that is no number, such as `at`
                self._ranges.append([_range(argument) for argument in arguments])
        return result

    def sampled(self) -> Any:
        if len({len(call) for call in self._ranges}) != 1:
            return self.function
        low, high = np.min(self._ranges, axis=0)[:, 0], np.max(self._ranges, axis=0)[:, 1]
        slack = np.where(high > low, 0.0, 1e-3 * np.abs(low) + 1e-30)
        return Formula(self.function, low - slack, high + slack)


def _range(argument: Any) -> tuple[float, float]:
    if hasattr(argument, "through"):
        return 0.0, 1.0
    values = np.asarray(argument).astype(float, casting="safe")
    return values.min(), values.max()
