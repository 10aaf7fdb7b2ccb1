"""A network's fields, or a derivative of them, at any number of points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..cells.jet import Jet
from ..cells.precise import PreciseNetwork, slope_along
from ..cells.streams import Streams
from ..family.base import Task, as_tuple
from ..family.channels import channels, joined
from ..family.units import Units
from ..losses.fields import network_inputs, of_part, output_fields
from .experiment import Experiment

CHUNK = 4096  # points at a time, which bounds memory
# For a slope in the network's outputs. Fields are smooth in those, and a shorter step would be lost
# in the rounding of an offset.
OUTPUT_STEP = 1e-2
_SPREAD = 1e6  # of the changes that share one such step

Values = Callable[[Streams, np.ndarray], np.ndarray]  # from features to [streams, outputs, points]
Derivatives = str | tuple[str, ...]  # several take a first axis of the result


def evaluate_fields(
    experiment: Experiment,
    values: Values,
    task: Task,
    points: np.ndarray,
    derivative: Derivatives = "value",
    units: Units | None = None,
    slopes: Values | None = None,
    part: int | None = None,
) -> np.ndarray:
    """From points [..., dimensions] to [..., outputs]. `values` runs the network on features.

    With `slopes`, which gives a change of those values, the result is the change of the fields.
    They are those of `part`, or else of the part that holds each point.
    """
    family, scales = experiment.family, experiment.scales
    flat = points.reshape(-1, points.shape[-1])
    streams = Streams.needed_for(family.domain.coordinates, as_tuple(derivative))
    wanted = list(map(streams.index, as_tuple(derivative)))
    units = units or Units.identity(flat.shape[1])

    def fields(coordinates: list[Jet], owners: Any, outputs: np.ndarray) -> np.ndarray:
        outputs = of_part(family, outputs, owners)
        jets = map(units.from_field, output_fields(family, task, coordinates, outputs, scales))
        parts = [jet.parts[stream] for jet in jets for stream in wanted]
        return np.reshape(
            np.broadcast_arrays(*parts), (-1, len(wanted), len(coordinates[0].parts[0]))
        )

    result = np.empty((len(wanted), len(flat), len(channels(family))))
    for start in range(0, len(flat), CHUNK):
        own = flat[start : start + CHUNK]
        coordinates = units.to_frame(Jet.coordinates(streams, own))
        owners = family.domain.owners(units.to_domain(own), task) if part is None else part
        features = network_inputs(family, task, coordinates, float, scales)
        outputs, at_points = values(streams, features), partial(fields, coordinates, owners)
        result[:, start : start + CHUNK] = (
            _change(at_points, outputs, slopes(streams, features)) if slopes else at_points(outputs)
        ).transpose(1, 2, 0)
    return joined(family, result).reshape(
        *np.shape(derivative), *points.shape[:-1], len(family.outputs)
    )


def _change(
    fields: Callable[[np.ndarray], np.ndarray], outputs: np.ndarray, change: np.ndarray
) -> np.ndarray:
    """The change at a corner may be so large that one step for all points would lose the rest."""
    sizes = np.abs(change).max(axis=(0, 1))
    excess = np.fmax(sizes / (_SPREAD * np.quantile(sizes, 0.1) + 1e-100), 1.0)
    return excess * slope_along(fields, outputs, change / excess, OUTPUT_STEP)


def precise_fields(
    experiment: Experiment,
    network: PreciseNetwork,
    vector: np.ndarray,
    task: Task,
    points: np.ndarray,
    derivative: Derivatives = "value",
    units: Units | None = None,
    part: int | None = None,
) -> np.ndarray:
    """The same in float64, for one task's vector."""
    piece = Piece(experiment, np.asarray(vector, float))
    return pieced_fields([piece], network, task, points, derivative, units, part=part)


@dataclass(frozen=True)
class Piece:
    """A solution up to one time. Most have a single piece, which never ends."""

    experiment: Experiment  # with the scales that the vector needs
    vector: np.ndarray
    direction: np.ndarray | None = None  # the error field is the fields' derivative along this
    end: float = np.inf


def pieced_fields(
    pieces: Sequence[Piece],
    network: PreciseNetwork,
    task: Task,
    points: np.ndarray,
    derivative: Derivatives = "value",
    units: Units | None = None,
    *,
    errors: bool = False,
    part: int | None = None,
) -> np.ndarray:
    """The fields in float64, or their estimated `errors`, each from the piece of its time."""
    family, flat = pieces[0].experiment.family, points.reshape(-1, points.shape[-1])
    owners = np.zeros(len(flat), int)
    if len(pieces) > 1:
        times = (units.to_domain(flat) if units else flat)[:, family.domain.axis("t")]
        owners = np.searchsorted([piece.end for piece in pieces[:-1]], times)
    result = np.empty(
        (*np.shape(derivative), len(flat), len(family.outputs)),
        complex if family.is_complex else float,
    )
    order = np.argsort(owners, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(flat) else ():
        piece, slopes = pieces[owners[rows[0]]], None
        layout = piece.experiment.layout(1)
        if errors:
            assert piece.direction is not None
            slopes = partial(network.slopes, layout, piece.vector, piece.direction)
        values = partial(network.values, layout.split(piece.vector))
        result[..., rows, :] = evaluate_fields(
            piece.experiment, values, task, flat[rows], derivative, units, slopes, part
        )
    return result.reshape(*np.shape(derivative), *points.shape[:-1], len(family.outputs))
