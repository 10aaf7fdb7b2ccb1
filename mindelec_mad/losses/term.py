"""A constraint made ready for the network: its streams, its program and its inputs."""

import copy
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Constraint, Family, Task, as_tuple, named
from ..inputs.real import require_real
from .expression import Affine, Program, record
from .fields import network_inputs, output_fields, unknowns
from .scales import Scales


class Term:
    """Calls the residual on an example task to learn which derivatives it reads."""

    def __init__(self, family: Family, constraint: Constraint, example: Task) -> None:
        self.family, self.constraint, self.name = family, constraint, constraint.name
        self.scales: Scales | None = None
        self._example, self._is_balanced = example, True
        coordinates = family.domain.coordinates
        unit = np.full((3, len(coordinates)), 0.4)
        names: set[str] = set()

        def note(output: int, name: str) -> Affine:
            names.add(name)
            return Affine({0: 1.0})

        with np.errstate(all="ignore"):
            self.residuals(unknowns(family, note), example, unit, self.points(example, unit))
        if not names:
            raise InputError(f"The residual of '{self.name}' never reads u.")
        self.streams = Streams.needed_for(coordinates, names)
        self.use_scales(None)

    def use_scales(self, scales: Scales | None) -> None:
        """From now on, scale the network's outputs and this term's residuals."""
        self.scales = scales
        unit = np.full((3, len(self.streams.coordinates)), 0.4)
        features, self.program, _ = self._trace(self._example, unit, np.float32)
        self.features = features.shape[-1]

    def as_written(self) -> "Term":
        """On the same network, but with the residuals in the family's own units."""
        other = copy.copy(self)
        other._is_balanced = False
        other.use_scales(self.scales)
        return other

    def points(self, task: Task, unit: np.ndarray) -> np.ndarray:
        points = np.asarray(self.constraint.region(task, unit))
        require_real(points, f"The region of '{self.name}'")
        if points.shape != unit.shape:
            raise InputError(
                f"The region of '{self.name}' gave points of shape {points.shape}. "
                f"It must keep the shape it is given, {unit.shape}."
            )
        return points

    def residuals(
        self, u: Any, task: Task, unit: np.ndarray, points: np.ndarray
    ) -> tuple[Any, ...]:
        at = named((*self.family.domain.coordinates, "unit"), (*points.T, unit.T))
        return as_tuple(self.constraint.residual(u, at, task))

    def inputs(
        self, task: Task, unit: np.ndarray, dtype: type = np.float32
    ) -> tuple[np.ndarray, list[Affine]]:
        """The network's features and the program's affine forms at the images of `unit`."""
        features, program, forms = self._trace(task, unit, dtype)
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
                output = max((k for form in forms for k in form.coefficients), default=0) % len(
                    scales.sizes
                )
                if output in scales.exponential:
                    residual = residual * np.exp(Affine({output: -scales.sizes[output]}))
            scaled.append(residual * factor)
        return tuple(scaled)

    def _trace(
        self, task: Task, unit: np.ndarray, dtype: type, on_error: Any = "ignore"
    ) -> tuple[np.ndarray, Program, list[Affine]]:
        points = self.points(task, unit)
        coordinates, outputs = Jet.coordinates(self.streams, points), len(self.family.outputs)
        values = [
            [Affine({stream * outputs + output: 1.0}) for output in range(outputs)]
            for stream in range(len(self.streams))
        ]
        fields = output_fields(self.family, task, coordinates, values, self.scales)
        u = unknowns(self.family, lambda k, name: fields[k].parts[self.streams.index(name)])
        with np.errstate(all=on_error, under="ignore"):
            residuals = self.residuals(u, task, unit, points)
        program, forms = record(self._scaled(residuals))
        require_real(
            [(f.constant, f.coefficients) for f in forms], f"The residual of '{self.name}'"
        )
        return network_inputs(self.family, task, coordinates, dtype, self.scales), program, forms
