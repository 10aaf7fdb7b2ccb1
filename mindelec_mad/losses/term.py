"""A constraint made ready for the network: its streams, its program and its inputs."""

import copy
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Constraint, Family, Task, named
from ..family.channels import channels
from ..family.place import Place
from ..family.rough import Refined, residual_weight
from ..inputs.real import require_real
from .expression import Affine, Program, record
from .fields import network_inputs, output_fields
from .polar import polar_factors
from .scales import Scales
from .tracing import naming, points_of, probes, rough_places, sampled_region, trace_residual
from .unknowns import Derivative, components, unknowns


class Term:
    """Calls the residual on an example task to learn which derivatives it reads."""

    def __init__(self, family: Family, constraint: Constraint, example: Task) -> None:
        self.family, self.constraint, self.name = family, constraint, constraint.name
        self.channels = len(channels(family))
        self.scales: Scales | None = None
        self._example, self._is_balanced = example, True
        names, _ = trace_residual(family, constraint, example)
        if not names:
            raise InputError(f"The residual of '{self.name}' never reads u.")
        with naming(constraint):
            self.streams = Streams.needed_for(family.domain.coordinates, names)
        self.region = sampled_region(family, constraint, example)
        anywhere = named(family.domain.coordinates, family.domain.low)
        # For each of the network's outputs past the channels, those that it adds to.
        self.polar = [tuple(factors) for factors in polar_factors(family, example, anywhere)]
        self.outputs = self.channels + len(self.polar)
        self.use_scales(None)

    def use_scales(self, scales: Scales | None) -> None:
        """From now on, scale the network's outputs and this term's residuals."""
        self.scales = scales
        features, self.program, _ = self._trace(self._example, self._any_unit(), np.float32)
        self.features = features.shape[-1]

    def for_task(self, task: Task) -> "Term":
        """This term, recorded again if the task's functions take other steps on u."""
        if self._trace(task, self._any_unit(), np.float32)[1] == self.program:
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
        return self._residuals(u, Place(self.family.domain, task, points, unit, self.region), task)

    def applied(
        self, derivative: Derivative, task: Task, unit: np.ndarray, points: np.ndarray
    ) -> tuple[Any, ...]:
        """The residual's real components, for the field that `derivative` describes."""
        at = Place(self.family.domain, task, points, unit, self.region)
        return self._residuals(unknowns(self.family, derivative, at), at, task)

    def inputs(
        self,
        task: Task,
        unit: np.ndarray,
        dtype: type = np.float32,
        points: np.ndarray | None = None,
    ) -> tuple[np.ndarray, list[Affine]]:
        """The network's features and the program's affine forms at the images of `unit`."""
        features, program, forms = self._trace(task, unit, dtype, points)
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

    def _residuals(self, u: Any, at: Place, task: Task) -> tuple[Any, ...]:
        with naming(self.constraint):
            residuals = components(self.family, self.constraint.residual(u, at, task))
        is_weighted = self._is_balanced and isinstance(self.region, Refined)
        if is_weighted and (places := rough_places(self.family, task)):
            weight = residual_weight(self.family.domain, places, at)
            return tuple(residual * weight for residual in residuals)
        return residuals

    def _cause(self, task: Task, unit: np.ndarray) -> str:
        """NumPy's own words for the first operation that fails, such as a log."""
        try:
            self._trace(task, unit, float, on_error="raise")
        except FloatingPointError as error:
            return f": {error}"
        return ""

    def _scaled(self, residuals: tuple[Any, ...]) -> tuple[Any, ...]:
        if (scales := self.scales) is None or not self._is_balanced:
            return residuals
        scaled = []
        for residual, factor in zip(
            residuals, scales.factors.get(self.name, [1.0] * len(residuals)), strict=True
        ):
            if scales.exponential:
                # Over the output that it differentiates most, it counts alike in every decade.
                _, forms = record([residual])
                output = (
                    max((k for form in forms for k in form.coefficients), default=0) % self.outputs
                )
                if output in scales.exponential:
                    residual = residual * np.exp(Affine({output: -scales.sizes[output]}))
            scaled.append(residual * factor)
        return tuple(scaled)

    def _trace(
        self,
        task: Task,
        unit: np.ndarray,
        dtype: type,
        points: np.ndarray | None = None,
        on_error: Any = "ignore",
    ) -> tuple[np.ndarray, Program, list[Affine]]:
        points = self.points(task, unit) if points is None else points
        coordinates, outputs = Jet.coordinates(self.streams, points), self.outputs
        values = [
            [Affine({stream * outputs + output: 1.0}) for output in range(outputs)]
            for stream in range(len(self.streams))
        ]
        fields = output_fields(self.family, task, coordinates, values, self.scales)

        def derivative(channel: int, name: str) -> Any:
            return fields[channel].parts[self.streams.index(name)]

        with np.errstate(all=on_error, under="ignore"):
            residuals = self.applied(derivative, task, unit, points)
        program, forms = record(self._scaled(residuals))
        require_real(
            [(f.constant, f.coefficients) for f in forms], f"The residual of '{self.name}'"
        )
        return network_inputs(self.family, task, coordinates, dtype, self.scales), program, forms
