"""A network's fields, or a derivative of them, at any number of points."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..cells.jet import Jet
from ..cells.precise import PreciseNetwork
from ..cells.streams import Streams
from ..family.base import Task
from ..family.channels import channels, joined
from ..family.units import Units
from ..losses.fields import network_inputs, output_fields
from .experiment import Experiment

CHUNK = 4096  # points at a time, which bounds memory
# For a slope in the network's outputs. Fields are smooth in those, and a shorter step would be lost
# in the rounding of an offset.
OUTPUT_STEP = 1e-2


def slope_along(
    function: Callable[[np.ndarray], np.ndarray],
    vector: np.ndarray,
    direction: np.ndarray,
    step: float = 1e-5,
) -> np.ndarray:
    """A function's derivative, by a central difference that moves no entry by more than `step`."""
    step /= np.abs(direction).max() + 1e-100
    return (function(vector + step * direction) - function(vector - step * direction)) / (2 * step)


def evaluate_fields(
    experiment: Experiment,
    values: Callable[[Streams, np.ndarray], np.ndarray],
    task: Task,
    points: np.ndarray,
    derivative: str = "value",
    units: Units | None = None,
) -> np.ndarray:
    """From points [..., dimensions] to [..., outputs]. `values` runs the network on features."""
    family, scales, flat = (
        experiment.family,
        experiment.scales,
        points.reshape(-1, points.shape[-1]),
    )
    streams = Streams.needed_for(family.domain.coordinates, [derivative])
    units, result = (
        units or Units.identity(flat.shape[1]),
        np.empty((len(flat), len(channels(family)))),
    )
    for start in range(0, len(flat), CHUNK):
        coordinates = units.to_frame(Jet.coordinates(streams, flat[start : start + CHUNK]))
        outputs = values(streams, network_inputs(family, task, coordinates, float, scales))
        for k, field in enumerate(output_fields(family, task, coordinates, outputs, scales)):
            result[start : start + CHUNK, k] = units.from_field(field).parts[
                streams.index(derivative)
            ]
    return joined(family, result).reshape(*points.shape[:-1], len(family.outputs))


def precise_fields(
    experiment: Experiment,
    network: PreciseNetwork,
    vector: np.ndarray,
    task: Task,
    points: np.ndarray,
    derivative: str = "value",
    units: Units | None = None,
) -> np.ndarray:
    """The same in float64, for one task's vector."""
    values = partial(network.values, experiment.layout(1).split(np.asarray(vector, float)))
    return evaluate_fields(experiment, values, task, points, derivative, units)


def field_slopes(
    experiment: Experiment,
    network: PreciseNetwork,
    vector: np.ndarray,
    direction: np.ndarray,
    task: Task,
    points: np.ndarray,
    derivative: str = "value",
    units: Units | None = None,
) -> np.ndarray:
    """The slope of `precise_fields` along a change of the vector."""
    split = experiment.layout(1).split

    def of_part(part: np.ndarray) -> np.ndarray:
        found: list[np.ndarray] = []

        def values(streams: Streams, features: np.ndarray) -> np.ndarray:
            def at(vector: np.ndarray) -> np.ndarray:
                return network.values(split(vector), streams, features)

            found.extend([at(vector), slope_along(at, vector, direction)])
            return found[0]

        def fields(outputs: np.ndarray) -> np.ndarray:
            return evaluate_fields(experiment, lambda *_: outputs, task, part, derivative, units)

        evaluate_fields(experiment, values, task, part, derivative, units)
        return slope_along(fields, found[0], found[1], OUTPUT_STEP)

    flat = points.reshape(-1, points.shape[-1])
    parts = [of_part(flat[start : start + CHUNK]) for start in range(0, len(flat), CHUNK)]
    slopes = np.concatenate(parts) if parts else np.empty(0)
    return slopes.reshape(*points.shape[:-1], len(experiment.family.outputs))
