"""The `u` that a residual reads, and how it arises from the network's outputs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Family, Task, as_tuple, named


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


def network_inputs(family: Family, task: Task, coordinates: Sequence[Jet]) -> np.ndarray:
    """The family's features and their derivatives, as [streams, points, features]."""
    streams, count = coordinates[0].streams, len(coordinates[0].parts[0])
    features = family.features(named(streams.coordinates, coordinates), task)
    inputs = np.zeros((len(streams), count, len(features)), np.float32)
    for column, feature in enumerate(features):
        for stream, part in enumerate(Jet.of(streams, feature).parts):
            if part is not None:
                inputs[stream, :, column] = part
    return inputs


def output_fields(
    family: Family, task: Task, coordinates: Sequence[Jet], values: Any
) -> tuple[Jet, ...]:
    """The family's fields from the network's `values[stream][output]`."""
    streams: Streams = coordinates[0].streams
    raw = [Jet(streams, parts) for parts in zip(*values, strict=True)]
    at = named(streams.coordinates, coordinates)
    fields = as_tuple(family.output(raw[0] if len(raw) == 1 else raw, at, task))
    if len(fields) != len(raw):
        raise InputError(f"{type(family).__name__}.output must give one field for each output.")
    return fields
