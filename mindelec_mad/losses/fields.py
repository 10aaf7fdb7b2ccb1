"""What goes into the network, and how a family's fields arise from what comes out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Family, Task, as_tuple, named
from ..inputs.real import require_real
from .complex_pairs import Complex
from .polar import with_polar_parts
from .scales import Scales
from .tracing import rough_places

_DIRECTION = 0.3  # the size of a direction as an input; a field seldom turns quickly with it


def features_of(family: Family, task: Task, at: Any) -> list[Any]:
    """The family's own features, and the inputs that each rough place brings."""
    domain, places = family.domain, rough_places(family, task)
    further = [x for place in places for x in place.inputs(domain, at)]
    for place in places if family._is_polar else ():
        further += [_DIRECTION * x for away in place.directions(domain, at)[:1] for x in away]
    return [*family.features(at, task), *further]


def channels_of(family: Family, task: Task, at: Any, raw: Sequence[Any]) -> tuple[Any, ...]:
    """The family's `output` on the network's channels, again as real channels."""
    if family.is_complex:
        raw = [Complex(re, im) for re, im in zip(raw[::2], raw[1::2], strict=True)]
    fields = as_tuple(family.output(raw[0] if len(raw) == 1 else raw, at, task))
    if len(fields) != len(raw):
        raise InputError(f"{type(family).__name__}.output must give one field for each output.")
    if family.is_complex:
        return tuple(part for f in map(Complex.of, fields) for part in (f.re, f.imag.re))
    return fields


def stretched(family: Family, coordinates: Sequence[Any], scales: Scales | None) -> list[Any]:
    """The coordinates as the family's `features` get them."""
    coordinates = list(coordinates)
    if scales and (stretch := scales.stretch):
        axis = stretch.axis
        low, length = family.domain.low[axis], (family.domain.high - family.domain.low)[axis]
        coordinates[axis] = low + length * stretch.apply((coordinates[axis] - low) * (1 / length))
    return coordinates


def network_inputs(
    family: Family,
    task: Task,
    coordinates: Sequence[Jet],
    dtype: type = np.float32,
    scales: Scales | None = None,
) -> np.ndarray:
    """The family's features and their derivatives, as [streams, points, features]."""
    streams, count = coordinates[0].streams, len(coordinates[0].parts[0])
    coordinates = stretched(family, coordinates, scales)
    features = features_of(family, task, named(streams.coordinates, coordinates))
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
    """The family's channels from the network's `values[stream][channel]`."""
    streams: Streams = coordinates[0].streams
    raw = [Jet(streams, parts) for parts in zip(*values, strict=True)]
    at = named(streams.coordinates, coordinates)
    raw = with_polar_parts(family, task, at, raw)
    if scales:
        raw = [scales.apply(output, jet) for output, jet in enumerate(raw)]
    return channels_of(family, task, at, raw)
