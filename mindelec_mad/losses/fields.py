"""The `u` that a residual reads, and how it arises from the network's outputs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Family, Task, as_tuple, named
from ..inputs.real import require_real
from .scales import Scales


class Field:
    """One output: `u.value`, `u.t`, `u.xx`, `u.xy`, `u.laplacian`."""

    def __init__(self, derivative: Callable[[str], Any]) -> None:
        self._derivative = derivative

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._derivative(name)


def unknowns(family: Family, derivative: Callable[[int, str], Any]) -> Any:
    """A residual's first argument, from a function of an output's index and a derivative's name."""
    fields = [Field(partial(derivative, index)) for index in range(len(family.outputs))]
    return fields[0] if len(fields) == 1 else named(family.outputs, fields)


def network_inputs(
    family: Family,
    task: Task,
    coordinates: Sequence[Jet],
    dtype: type = np.float32,
    scales: Scales | None = None,
) -> np.ndarray:
    """The family's features and their derivatives, as [streams, points, features]."""
    streams, count = coordinates[0].streams, len(coordinates[0].parts[0])
    if scales and (stretch := scales.stretch):
        coordinates, axis = list(coordinates), stretch.axis
        low, length = family.domain.low[axis], (family.domain.high - family.domain.low)[axis]
        coordinates[axis] = low + length * stretch.apply((coordinates[axis] - low) * (1 / length))
    features = family.features(named(streams.coordinates, coordinates), task)
    inputs: np.ndarray = np.zeros((len(streams), count, len(features)), dtype)
    for column, feature in enumerate(features):
        for stream, part in enumerate(Jet.of(streams, feature).parts):
            if part is not None:
                require_real(part, f"{type(family).__name__}.features")
                inputs[stream, :, column] = part
    return inputs


def output_fields(
    family: Family,
    task: Task,
    coordinates: Sequence[Jet],
    values: Any,
    scales: Scales | None = None,
) -> tuple[Jet, ...]:
    """The family's fields from the network's `values[stream][output]`."""
    streams: Streams = coordinates[0].streams
    raw = [Jet(streams, parts) for parts in zip(*values, strict=True)]
    if scales:
        raw = [scales.apply(output, jet) for output, jet in enumerate(raw)]
    at = named(streams.coordinates, coordinates)
    fields = as_tuple(family.output(raw[0] if len(raw) == 1 else raw, at, task))
    if len(fields) != len(raw):
        raise InputError(f"{type(family).__name__}.output must give one field for each output.")
    return fields
