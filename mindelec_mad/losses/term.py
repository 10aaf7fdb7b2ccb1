"""A constraint made ready for the network: its streams, its program and its inputs."""

from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Constraint, Family, Task, as_tuple, named
from .expression import Affine, Program, record
from .fields import network_inputs, output_fields, unknowns


class Term:
    """Calls the residual on an example task to learn which derivatives it reads."""

    def __init__(self, family: Family, constraint: Constraint, example: Task) -> None:
        self.family, self.constraint, self.name = family, constraint, constraint.name
        coordinates = family.domain.coordinates
        unit = np.full((3, len(coordinates)), 0.4)
        names: set[str] = set()

        def note(output: int, name: str) -> Affine:
            names.add(name)
            return Affine({0: 1.0})

        self.residuals(unknowns(family, note), example, unit, self.points(example, unit))
        if not names:
            raise InputError(f"The residual of '{self.name}' never reads u.")
        self.streams = Streams.needed_for(coordinates, names)
        features, self.program, _ = self._trace(example, unit)
        self.features = features.shape[-1]

    def points(self, task: Task, unit: np.ndarray) -> np.ndarray:
        points = np.asarray(self.constraint.region(task, unit))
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

    def inputs(self, task: Task, unit: np.ndarray) -> tuple[np.ndarray, list[Affine]]:
        """The network's features and the program's affine forms at the images of `unit`."""
        features, program, forms = self._trace(task, unit)
        if program != self.program:
            raise InputError(
                f"The residual of '{self.name}' takes other steps for another task. "
                "Let the task change its numbers only: multiply a term by zero to drop it."
            )
        return features, forms

    def _trace(self, task: Task, unit: np.ndarray) -> tuple[np.ndarray, Program, list[Affine]]:
        points = self.points(task, unit)
        coordinates, outputs = Jet.coordinates(self.streams, points), len(self.family.outputs)
        values = [
            [Affine({stream * outputs + output: 1.0}) for output in range(outputs)]
            for stream in range(len(self.streams))
        ]
        fields = output_fields(self.family, task, coordinates, values)
        u = unknowns(self.family, lambda k, name: fields[k].parts[self.streams.index(name)])
        program, forms = record(self.residuals(u, task, unit, points))
        return network_inputs(self.family, task, coordinates), program, forms
