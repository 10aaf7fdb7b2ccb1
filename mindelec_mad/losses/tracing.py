"""Runs residuals on placeholders, to trace the derivatives, places and functions they use."""

import contextlib
import dataclasses
import functools
import os
import re
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from itertools import compress, product
from typing import Any

import numpy as np

from .._bundled import PACKAGE
from ..errors import InputError
from ..family.base import Constraint, Family, Task, as_tuple, can_draw, named, task_reader
from ..family.contacts import check_joined, contacts_of
from ..family.functions import Formula
from ..family.memo import ByTask
from ..family.parts import Parts
from ..family.place import Place
from ..family.region import PointMap, Region
from ..family.rough import RoughPlace
from ..family.table import Table
from ..family.tasks import fields_of
from ..inputs.real import require_real
from ..runtime.seeding import generator
from .expression import Affine, Symbolic, foreign_use
from .unknowns import Field, unknowns

_PROBES = 256
_LIBRARIES = (f"{PACKAGE}{os.sep}", *map(sysconfig.get_path, ("stdlib", "purelib")))


@contextlib.contextmanager
def naming(constraint: Constraint) -> Iterator[None]:
    """Adds the constraint's name to a message that lacks it, and puts a mistake into words."""
    try:
        yield
    except InputError as error:
        if f"of '{constraint.name}'" in str(error) or str(error).startswith("Constraint '"):
            raise
        raise InputError(f"Constraint '{constraint.name}': {error}") from None
    except FloatingPointError:  # asked for, to find the cause of a NaN
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)]
        place = f"{own[-1].filename}, line {own[-1].lineno}: " if own else ""
        if re.search(r"\bField\b", str(error)):
            raise InputError(
                f"Constraint '{constraint.name}': {place}u is not a number. Write u.value."
            ) from error
        has_met_u = re.search(r"\b(Affine|Operation)\b", str(error)) or _holds_u(error)
        if has_met_u:
            raise InputError(f"Constraint '{constraint.name}': {place}{foreign_use()}") from error
        raise InputError(
            f"Constraint '{constraint.name}': {place}{type(error).__name__}: {error}"
            + ("" if own else ". Check its region, and that its residual takes (u, at, task).")
        ) from error


def _holds_u(error: Exception) -> bool:
    """Whether SciPy failed on something that depends on u."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    given = (v for f in frames if "scipy" in f.f_code.co_filename for v in f.f_locals.values())
    boxed = (v.item() if isinstance(v, np.ndarray) and v.size == 1 else v for v in given)
    return any(isinstance(value, Symbolic) for value in boxed)


@functools.cache
def probes(dimensions: int) -> np.ndarray:
    """Points of the unit cube that reach into all its corners."""
    corners = list(product((2e-6, 1 - 2e-6), repeat=dimensions))
    return np.vstack([corners, generator("probes").random((_PROBES, dimensions))])


def region_of(family: Family, constraint: Constraint, task: Task = None) -> Region:
    """The constraint's region, as the family wrote it."""
    return family.domain.region(constraint.region, task)


def is_interior(family: Family, constraint: Constraint) -> bool:
    """Whether it holds in all of the domain, or in all of one part."""
    region, domain = constraint.region, family.domain
    if isinstance(region, Region) and region.domain in (domain, *domain.bodies):
        return region.is_interior
    return region == domain.interior


def check_parts_of(family: Family, task: Task) -> None:
    """Refuse parts that do not fit together, or that the constraints leave apart."""
    if isinstance(domain := family.domain, Parts):
        contacts, pieces = contacts_of(domain, task), list[Region]()
        for constraint in family.constraints():
            with naming(constraint):
                pieces += region_of(family, constraint, task).pieces(task)
        check_joined(domain, contacts, pieces, task)


def points_of(region: PointMap, name: str, task: Task, unit: np.ndarray) -> np.ndarray:
    points = np.asarray(region(task, unit))
    require_real(points, f"The region of '{name}'")
    if points.shape != unit.shape:
        raise InputError(
            f"The region of '{name}' gave points of shape {points.shape}. "
            f"It must keep the shape it is given, {unit.shape}."
        )
    return points


def trace_residual(
    family: Family, constraint: Constraint, task: Task
) -> tuple[set[str], list[RoughPlace]]:
    """The derivatives that a residual reads, and the rough places that it calls."""
    names: set[str] = set()

    def note(channel: int, name: str) -> Affine:
        names.add(name)
        return Affine({0: 1.0})

    unit = probes(len(family.domain.coordinates))
    with naming(constraint), np.errstate(all="ignore"):
        region = region_of(family, constraint, task)
        points = points_of(region, constraint.name, task, unit)
        at = Place(family.domain, task, points, unit, region)
        for residual in as_tuple(constraint.residual(unknowns(family, note, at), at, task)):
            if residual is None or isinstance(residual, Field):
                raise InputError("The residual must return an expression, such as u.value - 1.")
    return names, at._called


def rough_places(family: Family, task: Task) -> list[RoughPlace]:
    """The domain's list for a task. Every task has equally many."""
    return family.domain.rough_places(task, _called(family, task) if _callers(family) else [])


@ByTask
def _callers(family: Family) -> list[tuple[Constraint, list[bool]]]:
    """The constraints that call rough places, and for each call whether it is to a new one."""
    if not can_draw(family):
        return []
    found = []
    seen: list[RoughPlace] = []
    for constraint in family.constraints():
        _, places = trace_residual(family, constraint, task_reader(family).example)
        is_new = [place not in [*seen, *places[:k]] for k, place in enumerate(places)]
        found += [(constraint, is_new)] if any(is_new) else []
        seen += places
    return found


@ByTask
def _called(family: Family, task: Task) -> list[RoughPlace]:
    places: list[RoughPlace] = []
    for constraint, is_new in _callers(family):
        _, called = trace_residual(family, constraint, task)
        with naming(constraint):
            if len(called) != len(is_new):
                raise InputError(
                    f"It calls {len(called)} point sources for one task and {len(is_new)} for "
                    "another. Call them all for every task: multiply one by zero to drop it."
                )
            for place in called:
                place.check(family.domain.at(task))
        places += compress(called, is_new)
    return places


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
        trace_residual(family, constraint, watched)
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
        self._is_of_the_field = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.function, name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        result = self.function(*arguments, **options)
        self._is_of_the_field |= any(hasattr(argument, "through") for argument in arguments)
        if arguments and not options and not isinstance(result, tuple | list):
            with contextlib.suppress(TypeError):  # an argument that is no number, such as `at`
                self._ranges.append([_range(argument) for argument in arguments])
        return result

    def sampled(self) -> Any:
        if len({len(call) for call in self._ranges}) != 1:
            return self.function
        low, high = np.min(self._ranges, axis=0)[:, 0], np.max(self._ranges, axis=0)[:, 1]
        slack = np.where(high > low, 0.0, 1e-3 * np.abs(low) + 1e-30)
        return Formula(
            self.function, low - slack, high + slack, has_range=not self._is_of_the_field
        )


def _range(argument: Any) -> tuple[float, float]:
    if hasattr(argument, "through"):
        return 0.0, 1.0
    values = np.asarray(argument).astype(float, casting="safe")
    return values.min(), values.max()
