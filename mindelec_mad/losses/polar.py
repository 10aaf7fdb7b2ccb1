"""A vector field near a rough place, where it turns with the direction from that place.

The network has an output for each of the field's Cartesian parts, and after the last channel one
more for each direction around each place: radial and azimuthal, for a source in a plane. The field
is the sum. The polar parts take up what is symmetric, and the Cartesian ones impose nothing.
"""

from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..family.base import Family, Task
from ..family.channels import channels
from .tracing import rough_places


def polar_factors(family: Family, task: Task, at: Any) -> list[dict[int, Any]]:
    """For each further output, its factor in each channel that it adds to. `at` may hold jets."""
    factors, parts, domain = [], 2 if family.is_complex else 1, family.domain.at(task)
    for place in rough_places(family, task) if family.vectors and family._is_polar else ():
        strength = place.strength(domain, at)
        for direction in place.directions(domain, at):
            along = dict(zip(place.names, (strength * x for x in direction), strict=True))
            factors += [
                {parts * k + part: along[name] for name, k in vector.items() if name in along}
                for vector in _vectors(family)
                for part in range(parts)
            ]
    return factors


def with_polar_parts(family: Family, task: Task, at: Any, raw: Sequence[Any]) -> list[Any]:
    """From all of the network's outputs to one for each channel."""
    count = len(channels(family))
    combined = list(raw[:count])
    if len(raw) > count:
        for factors, output in zip(polar_factors(family, task, at), raw[count:], strict=True):
            for channel, factor in factors.items():
                combined[channel] = combined[channel] + factor * output
    return combined


def _vectors(family: Family) -> list[dict[str, int]]:
    """For each, the index of its output along each coordinate of space."""
    names = [family.domain.coordinates[axis] for axis in family.domain.space]
    for vector in family.vectors:
        if isinstance(vector, str) or len(vector) != len(names) or {*vector} - {*family.outputs}:
            raise InputError(
                f"{type(family).__name__}.vectors holds {vector!r}. Give each vector as a tuple of "
                f"outputs, one along each of {', '.join(names)}."
            )
    return [dict(zip(names, map(family.outputs.index, v), strict=True)) for v in family.vectors]
