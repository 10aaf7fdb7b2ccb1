"""What goes into the network, and how a family's fields arise from what comes out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.streams import Streams
from ..errors import InputError
from ..family.base import Family, Task, as_tuple, named
from ..family.rough import RoughPlace
from ..inputs.real import require_real
from .complex_pairs import Complex
from .places import chosen_places
from .polar import with_polar_parts
from .scales import Scales
from .tracing import rough_places

_DIRECTION = 0.3  # the size of a direction as an input; a field seldom turns quickly with it


def features_of(family: Family, task: Task, at: Any) -> list[Any]:
    """The family's own features, and the inputs that each rough place brings."""
    domain, places = family.domain.at(task), rough_places(family, task)
    further = [x for place in places for x in place.inputs(domain, at)]
    for place in places if family._is_polar else ():
        further += [_DIRECTION * x for away in place.directions(domain, at)[:1] for x in away]
    return [*family.features(at, task), *further]


def further_features(family: Family, task: Task, at: Any, scales: Scales | None) -> list[Any]:
    """The inputs of the places that the scales name, and for a linear block each period's angle."""
    domain, places = family.domain.at(task), chosen_places(family, task, scales)
    turns = 2 * np.pi / (domain.high - domain.low)
    periodic = domain.periodic if scales and scales.block else ()
    angles = [getattr(at, name) * turns[domain.axis(name)] for name in periodic]
    return [*(x for place in places for x in place.inputs(domain, at)), *angles]


def features_by_place(
    family: Family, task: Task, scales: Scales | None
) -> dict[RoughPlace | None, list[int]]:
    """The positions of each place's features among all. Under None are the family's own."""
    domain, sources = family.domain.at(task), rough_places(family, task)
    at = named(domain.coordinates, domain.high[:, None])
    with np.errstate(all="ignore"):
        counts: list[tuple[RoughPlace | None, int]] = [(None, len(family.features(at, task)))]
        counts += [(place, len(place.inputs(domain, at))) for place in sources]
        for place in sources if family._is_polar else ():
            counts += [(place, len(away)) for away in place.directions(domain, at)[:1]]
        chosen = chosen_places(family, task, scales)
        counts += [(place, len(place.inputs(domain, at))) for place in chosen]
    owners = [place for place, count in counts for _ in range(count)]
    return {place: [k for k, own in enumerate(owners) if own == place] for place, _ in counts}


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


def stretched(
    family: Family, task: Task, coordinates: Sequence[Any], scales: Scales | None
) -> list[Any]:
    """The coordinates as the family's `features` get them."""
    coordinates, domain = list(coordinates), family.domain.at(task)
    if scales and scales.window:
        (start, end), axis = scales.window, domain.axis("t")
        factor = (domain.high - domain.low)[axis] / (end - start)
        coordinates[axis] = (coordinates[axis] - start) * factor + domain.low[axis]
    if scales and (stretch := scales.stretch):
        axis = stretch.axis
        low, length = domain.low[axis], (domain.high - domain.low)[axis]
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
    names = streams.coordinates
    features = features_of(family, task, named(names, stretched(family, task, coordinates, scales)))
    features += further_features(family, task, named(names, coordinates), scales)
    inputs: np.ndarray = np.zeros((len(streams), count, len(features)), dtype)
    for column, feature in enumerate(features):
        for stream, part in enumerate(Jet.of(streams, feature).parts):
            if part is not None:
                require_real(part, f"{type(family).__name__}.features")
                inputs[stream, :, column] = part
    return inputs


def of_part(family: Family, values: Any, owners: Any) -> Any:
    """From the network's `values[stream][output]` to those of one part, or of one at each point."""
    if (count := len(family.domain.bodies)) == 1:
        return values
    width = len(values[0]) // count
    if np.ndim(owners) == 0:
        return [stream[owners * width : (owners + 1) * width] for stream in values]
    masks = [1.0 * (owners == part) for part in range(count)]
    return [
        [
            sum(x * mask for x, mask in zip(stream[k::width], masks, strict=True))
            for k in range(width)
        ]
        for stream in values
    ]


def output_fields(
    family: Family,
    task: Task,
    coordinates: Sequence[Jet],
    values: Any,
    scales: Scales | None = None,
) -> tuple[Jet, ...]:
    """The family's channels from one part's `values[stream][output]`."""
    streams: Streams = coordinates[0].streams
    raw = [Jet(streams, parts) for parts in zip(*values, strict=True)]
    at = named(streams.coordinates, coordinates)
    raw = with_polar_parts(family, task, at, raw)
    if scales:
        raw = [scales.apply(output, jet) for output, jet in enumerate(raw)]
    return channels_of(family, task, at, raw)
