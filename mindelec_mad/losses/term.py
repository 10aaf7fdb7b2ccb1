"""A constraint made ready for the network: its streams, its program and its inputs."""

import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Constraint, Family, Task, named
from ..family.channels import channels
from ..family.domain import Domain
from ..family.memo import ByTask
from ..family.place import Place
from ..family.region import During, Region
from ..family.rough import Refined, RoughPlace, partly_around, residual_weight
from ..inputs.real import require_real
from .expression import Affine, Program, record
from .fields import network_inputs, of_part, output_fields
from .places import chosen_places
from .polar import polar_factors
from .scales import Scales
from .tracing import is_interior, naming, points_of, probes, region_of, rough_places, trace_residual
from .unknowns import Derivative, components, unknowns


class Term:
    """Calls the residual on an example task to learn which derivatives it reads."""

    def __init__(self, family: Family, constraint: Constraint, example: Task) -> None:
        self.family, self.constraint, self.name = family, constraint, constraint.name
        self.channels = len(channels(family))
        self.scales: Scales | None = None
        self.window: Domain | None = None  # of one task's time, if it spans no more
        self._example, self._is_balanced = example, True
        names, _ = trace_residual(family, constraint, example)
        if not names:
            raise InputError(f"The residual of '{self.name}' never reads u.")
        with naming(constraint):
            self.streams = Streams.needed_for(family.domain.coordinates, names)
        anywhere = named(family.domain.coordinates, self.domain.low)
        # For each of a part's outputs past the channels, those that it adds to.
        self.polar = [tuple(factors) for factors in polar_factors(family, example, anywhere)]
        self.outputs = (self.channels + len(self.polar)) * len(family.domain.bodies)
        self.use_scales(None)

    def use_scales(self, scales: Scales | None) -> None:
        """From now on, scale the network's outputs and this term's residuals."""
        self.scales = scales
        self.parts = self.plain_region(self._example).parts
        self.region = self.sampled_region(self._example)
        self.program = self._program(self._example)
        vars(self).pop("features", None)

    @cached_property
    def features(self) -> int:
        """How many inputs the network and its linear block have."""
        unit = self._any_unit()
        return self._features(self._example, self.points(self._example, unit), float).shape[-1]

    def during(self, window: Domain) -> "Term":
        """This term on a part of the domain's time."""
        other = copy.copy(self)
        other.window = window
        other.use_scales(self.scales)
        return other

    def by_part(self, task: Task) -> list["Term"]:
        """A term of the same name for each part that its region is known to span."""
        with naming(self.constraint):
            pieces = _pieces(self.family, self.constraint, task)
        terms = [copy.copy(self) for _ in pieces]
        for term, piece in zip(terms, pieces, strict=True):
            term.constraint = piece
            term.use_scales(self.scales)
        return terms or [self]

    @property
    def domain(self) -> Domain:
        """With the ranges of its window, or else of the task that it was recorded on."""
        return self.window or self.family.domain.at(self._example)

    @property
    def is_interior(self) -> bool:
        return is_interior(self.family, self.constraint)

    @property
    def has_places(self) -> bool:
        """Whether corners, holes or jumps draw its points and weight its residuals."""
        scales = self.scales if self._is_balanced else None
        places = (*scales.places, *(scales.block.places if scales.block else ())) if scales else ()
        return any(map(self.is_own, places))

    def is_own(self, place: RoughPlace) -> bool:
        return place.part in (None, *self.parts)

    def places(self, task: Task) -> list[RoughPlace]:
        """Those that the scales name, unless they are another part's."""
        return list(filter(self.is_own, chosen_places(self.family, task, self.scales)))

    def place_weight(self, task: Task, points: np.ndarray) -> np.ndarray:
        """From near zero at one of those to one far away."""
        if not (places := self.places(task)):
            return np.ones(len(points))
        at = named(self.streams.coordinates, points.T)
        return residual_weight(self.family.domain.at(task), places, at)

    def plain_region(self, task: Task) -> Region:
        """The constraint's region in this term's time."""
        with naming(self.constraint):
            return self.in_window(region_of(self.family, self.constraint, task))

    def in_window(self, region: Region) -> Region:
        return During(self.window, region) if self.window else region

    def sampled_region(self, task: Task) -> Region:
        """The plain one, but an interior gives the rough places their share of its points."""
        region, family = self.plain_region(task), self.family
        with naming(self.constraint):
            scales = self.scales if self._is_balanced else None
            # Not a method, whose cycle would hold the term until the next collection.
            places = partial(_places, family, scales, self.parts)
            if self.is_interior and places(task):
                return Refined.of(region, places, task, partly_around)
        return region

    def for_task(self, task: Task) -> "Term":
        """This term, recorded again if the task has other ranges, or takes other steps on u."""
        is_moved = self.family.domain.varies and task is not self._example
        if not is_moved and self._program(task) == self.program:
            return self
        other = copy.copy(self)
        other._example = task
        other.use_scales(self.scales)
        return other

    def check(self, task: Task) -> None:
        """Raise now whatever the task would raise in training."""
        unit = probes(len(self.streams.coordinates))
        self.for_task(task).inputs(task, unit, float)

    def as_written(self) -> "Term":
        """On the same network, but with the residuals in the family's own units."""
        other = copy.copy(self)
        other._is_balanced = False
        other.use_scales(self.scales)
        return other

    def points(self, task: Task, unit: np.ndarray) -> np.ndarray:
        with naming(self.constraint):
            return points_of(self.region, self.name, task, unit)

    def residuals(
        self, u: Any, task: Task, unit: np.ndarray, points: np.ndarray
    ) -> tuple[Any, ...]:
        return self._residuals(u, self._at(task, unit, points), task)

    def applied(
        self, derivative: Derivative, task: Task, unit: np.ndarray, points: np.ndarray
    ) -> tuple[Any, ...]:
        """The residual's real components, for the field that `derivative` describes."""
        at = self._at(task, unit, points)
        return self._residuals(unknowns(self.family, derivative, at), at, task)

    def inputs(
        self,
        task: Task,
        unit: np.ndarray,
        dtype: type = np.float32,
        points: np.ndarray | None = None,
    ) -> tuple[np.ndarray, list[Affine]]:
        """The network's features and the program's affine forms at the images of `unit`."""
        points = self.points(task, unit) if points is None else points
        program, forms = self._trace(task, unit, points)
        features = self._features(task, points, dtype)
        if program != self.program:
            raise InputError(
                f"The residual of '{self.name}' takes other steps for another task. "
                "Let the task change its numbers only: multiply a term by zero to drop it."
            )
        numbers = [part for form in forms for part in (form.constant, *form.coefficients.values())]
        if not all(np.isfinite(part).all() for part in (features, *numbers)):
            raise InputError(
                f"The residual of '{self.name}' is NaN or infinite whatever u is"
                f"{self._cause(task, unit)}. Check the task's values, and the formula's range."
            )
        return features, forms

    def _any_unit(self) -> np.ndarray:
        return np.full((3, len(self.streams.coordinates)), 0.4)

    def _at(self, task: Task, unit: np.ndarray, points: np.ndarray) -> Place:
        unit = self.region.whole(task, unit) if isinstance(self.region, During) else unit
        return Place(self.family.domain, task, points, unit, self.region)

    def _residuals(self, u: Any, at: Place, task: Task) -> tuple[Any, ...]:
        with naming(self.constraint):
            residuals = components(self.family, self.constraint.residual(u, at, task))
        region = self.region.region if isinstance(self.region, During) else self.region
        is_weighted = self._is_balanced and isinstance(region, Refined)
        if is_weighted and (places := rough_places(self.family, task)):
            weight = residual_weight(self.family.domain.at(task), places, at)
            return tuple(residual * weight for residual in residuals)
        return residuals

    def _weighted(self, residuals: tuple[Any, ...], task: Task, points: np.ndarray) -> Any:
        """Near a corner or a hole, each derivative grows by the inverse of the distance."""
        if not self.has_places:
            return residuals
        weight = self.place_weight(task, points)
        orders = [len(self.streams.terms[_last_read(r) // self.outputs][0]) for r in residuals]
        return tuple(r * weight ** (n / 2) for r, n in zip(residuals, orders, strict=True))

    def _cause(self, task: Task, unit: np.ndarray) -> str:
        """NumPy's own words for the first operation that fails, such as a log."""
        try:
            self._trace(task, unit, self.points(task, unit), on_error="raise")
        except FloatingPointError as error:
            return f": {error}"
        return ""

    def _scaled(self, residuals: tuple[Any, ...], raw: Any) -> tuple[Any, ...]:
        """`raw` are the values of one part's outputs."""
        if (scales := self.scales) is None or not self._is_balanced:
            return residuals
        scaled = []
        for residual, factor in zip(
            residuals, scales.factors.get(self.name, [1.0] * len(residuals)), strict=True
        ):
            if scales.exponential:
                # Over the output that it differentiates most, it counts alike in every decade.
                output = _last_read(residual) % len(raw)
                if output in scales.exponential:
                    residual = residual * np.exp(raw[output] * -scales.sizes[output])
            scaled.append(residual * factor)
        return tuple(scaled)

    def _features(self, task: Task, points: np.ndarray, dtype: type) -> np.ndarray:
        coordinates = Jet.coordinates(self.streams, points)
        return network_inputs(self.family, task, coordinates, dtype, self.scales)

    def _program(self, task: Task) -> Program:
        unit = self._any_unit()
        return self._trace(task, unit, self.points(task, unit))[0]

    def _trace(
        self, task: Task, unit: np.ndarray, points: np.ndarray, on_error: Any = "ignore"
    ) -> tuple[Program, list[Affine]]:
        coordinates, outputs = Jet.coordinates(self.streams, points), self.outputs
        values = [
            [Affine({stream * outputs + output: 1.0}) for output in range(outputs)]
            for stream in range(len(self.streams))
        ]
        owners = self.parts or [self.family.domain.owners(points, task)]
        sides = [of_part(self.family, values, own) for own in owners]
        fields = [
            field
            for side in sides
            for field in output_fields(self.family, task, coordinates, side, self.scales)
        ]

        def derivative(channel: int, name: str) -> Any:
            return fields[channel].parts[self.streams.index(name)]

        with np.errstate(all=on_error, under="ignore"):
            residuals = self.applied(derivative, task, unit, points)
        program, forms = record(self._scaled(self._weighted(residuals, task, points), sides[0][0]))
        require_real(
            [(f.constant, f.coefficients) for f in forms], f"The residual of '{self.name}'"
        )
        return program, forms


def _places(
    family: Family, scales: Scales | None, parts: tuple[int, ...], task: Task
) -> list[RoughPlace]:
    places = [*rough_places(family, task), *chosen_places(family, task, scales)]
    return [place for place in places if place.part in (None, *parts)]


@ByTask
def _pieces(family: Family, constraint: Constraint, task: Task) -> list[Constraint]:
    """There are none unless its region falls into pieces."""
    pieces = (region := region_of(family, constraint, task)).pieces(task)
    return [replace(constraint, region=piece) for piece in pieces if piece is not region]


def _last_read(residual: Any) -> int:
    """The last of the network's values that it reads. They are in the order of their streams."""
    _, forms = record([residual])
    return max((k for form in forms for k in form.coefficients), default=0)
