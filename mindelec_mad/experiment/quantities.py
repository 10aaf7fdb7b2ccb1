"""A quantity joined to one problem and checked against it, all before anything is solved."""

import contextlib
import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..cells.streams import axes_of
from ..errors import InputError
from ..family.base import Constraint, Family, Problem, Task
from ..family.charts import Chart, charts_of
from ..family.memo import ByTask
from ..family.part_regions import OfParts
from ..family.parts import Parts
from ..family.place import Place
from ..family.probed import Probed
from ..family.quantities import OverRegion, Probe, Quantity
from ..family.region import Region
from ..family.rough import Neighbourhood, RoughPlace
from ..family.unit_cube import lattice
from ..family.units import Units
from ..losses.complex_pairs import Complex
from ..losses.tracing import naming, points_of, probes
from ..losses.unknowns import Derivative, Field, unknowns
from ..runtime.seeding import generator

_TRIED = 64  # points of a region, on which an expression is checked


class _Unknown(np.ndarray):
    """Stands for the field, whose values any table may cover."""

    def through(self, table: Any) -> "_Unknown":
        return self

    def __array_wrap__(self, result: np.ndarray, *context: Any) -> "_Unknown":
        if not result.ndim:
            raise InputError(
                "The expression reads u at one point only. Let an Integral, a Mean, a Maximum or "
                "a Minimum go over the points."
            )
        return result.view(_Unknown)


class Trace(NamedTuple):
    derivatives: tuple[str, ...]
    places: list[RoughPlace]  # the sources that the expression calls


@dataclass(frozen=True)
class Integrand:
    """A quantity's expression on one chart of its region."""

    family: Family
    quantity: Quantity
    chart: Chart
    frame: Units  # from the chart's coordinates to the user's

    def at(self, points: np.ndarray, unit: np.ndarray) -> Place:
        """From the chart's points. Its coordinates are the user's."""
        domain, chart = self.family.domain, self.chart
        at = Place(domain, chart.task, points, unit, OfParts(domain, chart.region, chart.parts))
        vars(at).update(zip(domain.coordinates, self.frame.from_domain(points).T, strict=True))
        return at

    def applied(self, derivative: Derivative, at: Place) -> np.ndarray:
        """The expression [n], for the field that `derivative` describes."""
        found = self.quantity.expression(unknowns(self.family, derivative, at), at, self.chart.task)
        if found is None or isinstance(found, Field | tuple | list):
            raise InputError("The expression must give one number a point, such as u.value.")
        if (found := Complex.of(found)).im is not None:
            raise InputError("A quantity is real. Take np.abs, .real or .imag of the expression.")
        return np.broadcast_to(np.asarray(found.re, float), len(at._points))

    @cached_property
    def trial(self) -> tuple[np.ndarray, np.ndarray]:
        """Some evenly spread points of the chart, and what they are made from."""
        unit = self.chart.held(lattice(_TRIED, len(self.family.domain.coordinates)))
        return self.chart.region(self.chart.task, unit), unit

    @cached_property
    def trace(self) -> Trace:
        names: dict[str, None] = {}

        def note(channel: int, name: str) -> np.ndarray:
            axes_of(self.family.domain.coordinates, name)
            names[name] = None
            return np.ones(_TRIED).view(_Unknown)

        with np.errstate(all="ignore"):
            self.applied(note, at := self.at(*self.trial))
        return Trace(tuple(names), at._called)

    @property
    def signature(self) -> np.ndarray:
        """The expression on a made-up field, which shows whether its code has changed."""

        def made_up(channel: int, name: str) -> np.ndarray:
            return generator("signature", channel, name).uniform(0.5, 1, _TRIED).view(_Unknown)

        with np.errstate(all="ignore"):
            return self.applied(made_up, self.at(*self.trial))

    @cached_property
    def stretch(self) -> float:
        """The user's length, area or volume for each of the chart's."""
        chart, domain, lengths = self.chart, self.family.domain, self.frame.lengths
        if np.all(lengths == 1):
            return 1.0
        spans = set(chart.region.spans(chart.task)) - ({"t"} if chart.moment is not None else set())
        if len(spans) == chart.dimension:
            return float(np.prod(lengths[list(map(domain.axis, spans))]))
        if np.ptp(lengths[domain.space]):
            raise InputError("The family's units distort space, and so a slanted region's size.")
        in_time = lengths[domain.axis("t")] if "t" in spans else 1.0
        return float(in_time * lengths[domain.space[0]] ** (chart.dimension - ("t" in spans)))


@ByTask
def named_quantities(family: Family) -> dict[str, Quantity]:
    """What `quantities` gives, once for a family."""
    named, kind = family.quantities(), type(family).__name__
    if not isinstance(named, Mapping) or not all(isinstance(n, str) and n for n in named):
        raise InputError(
            f'{kind}.quantities must give them by name, as in {{"loss": mad.Integral(…)}}.'
        )
    if taken := sorted(named.keys() & {*family.outputs, *family.domain.coordinates}):
        raise InputError(
            f"{kind} has a quantity '{taken[0]}', and an output or a coordinate of that name. "
            "Rename the quantity."
        )
    return dict(named)


@contextlib.contextmanager
def naming_quantity(name: str) -> Iterator[None]:
    """Puts a mistake into words, as for a constraint. A quantity may have no name."""
    try:
        with naming(Constraint(name, print, print)):  # type: ignore[arg-type]
            yield
    except InputError as error:
        cause = str(error).removeprefix(f"Constraint '{name}': ")
        cause = cause.replace("its residual", "its expression").replace("A residual", "It")
        raise InputError(f"Quantity '{name}': {cause}" if name else cause) from error.__cause__


def check_quantities(family: Family, problem: Problem) -> None:
    """Raise now whatever measuring them would raise."""
    for name, quantity in named_quantities(family).items():
        with naming_quantity(name):
            integrands_of(family, problem, quantity)


def check_drawn_quantities(family: Family, task: Task) -> None:
    """The same for a drawn task. One of a family that changes units has none of the user's."""
    if type(family).pose is Family.pose:
        check_quantities(family, Problem(task, Units.identity(len(family.domain.coordinates))))


def integrands_of(family: Family, problem: Problem, quantity: Quantity) -> list[Integrand]:
    """They cover the quantity's region once."""
    if not isinstance(quantity, Quantity):
        raise InputError(
            f"A quantity is an Integral, a Mean, a Maximum, a Minimum or a Probe, not {quantity!r}."
        )
    if not callable(quantity.expression) or isinstance(quantity.expression, Region):
        raise InputError("Give the expression last, as in lambda u, at, task: u.value.")
    if isinstance(quantity, Probe):
        charts, frame = list(charts_of(_point(family, problem, quantity), problem.task)), None
    else:
        charts, frame = _charts(family, problem, quantity)
    integrands = [Integrand(family, quantity, chart, frame or problem.units) for chart in charts]
    for integrand in integrands:
        points = integrand.frame.from_domain(integrand.trial[0])
        if (row := problem.first_outside(family, points)) is not None:
            pairs = zip(family.domain.coordinates, points[row], strict=True)
            raise InputError(
                f"The point {', '.join(f'{name} = {x:g}' for name, x in pairs)} lies outside the "
                f"domain, which is within {problem.extent(family)}. Check "
                + ("its units." if isinstance(quantity, Probe) else "the region.")
            )
        _ = integrand.trace, integrand.stretch
    return integrands


def _charts(family: Family, problem: Problem, quantity: OverRegion) -> tuple[list[Chart], Units]:
    """The domain's own regions are in the family's units, and any other in the user's."""
    domain, task, frame, given = family.domain, problem.task, problem.units, quantity.region
    if isinstance(given, Region) and given.domain not in (domain, *domain.bodies):
        if given.domain.coordinates != domain.coordinates:
            raise InputError(f"Give its region the coordinates {', '.join(domain.coordinates)}.")
        region, frame = given, Units.identity(len(domain.coordinates))
    elif isinstance(given, Region | Neighbourhood):
        region = domain.region(given, task)
    elif callable(given):
        points_of(given, "the quantity", task, probes(len(domain.coordinates)))
        region = Probed(domain, lambda task, u: problem.units.to_domain(given(task, u)), task)
    else:
        raise InputError(f"Give a region first, such as domain.interior, not {given!r}.")
    charts = list(charts_of(region, task))
    if region.domain is not domain:  # its parts are none of the family's
        charts = [Chart(chart.region, task, chart.directions) for chart in charts]
    if quantity.t is not None:
        axis = domain.axis("t")
        time = (_number("t", quantity.t, task) - frame.origin[axis]) / frame.lengths[axis]
        charts = [chart.at_time(time) for chart in charts]
    return charts, frame


def _point(family: Family, problem: Problem, probe: Probe) -> Region:
    domain, task, given = family.domain, problem.task, dict(probe.coordinates)
    part = given.pop("part", None) if domain.parts else None
    for name in given:
        domain.axis(name)
    if missing := [name for name in domain.coordinates if name not in given]:
        raise InputError(f"A Probe needs every coordinate. Give {' and '.join(missing)} too.")
    point = problem.units.to_domain(
        np.array([_number(n, given[n], task) for n in domain.coordinates])
    )
    body = domain[str(part)] if isinstance(domain, Parts) and part is not None else domain
    if body is not domain and not body.contains(point[None], task).all():
        raise InputError(f"The point lies outside '{part}'.")
    return domain.region(Probed(body, lambda task, unit: np.tile(point, (len(unit), 1)), task))


def _number(name: str, given: Any, task: Task) -> float:
    value = given(task) if callable(given) else given
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"Its {name} is {value!r}. Give a number, or a function of the task.")
    return float(value)
