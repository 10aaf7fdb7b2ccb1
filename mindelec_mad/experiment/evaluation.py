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
