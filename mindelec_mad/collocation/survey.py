"""The fixed points on which the engine measures the sizes of fields."""

import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from ..cells.jet import Jet
from ..cells.precise import slope_along
from ..cells.streams import Streams
from ..experiment.evaluation import OUTPUT_STEP
from ..family.channels import pooled
from ..family.unit_cube import stratified
from ..losses.fields import network_inputs, output_fields
from ..runtime.seeding import generator
from .folding import Folding
from .settings import SETTINGS

if TYPE_CHECKING:
    from .system import System

_NEAR = 64  # points around a rough place


class Survey:
    """Some points of each task's grid."""

    def __init__(self, system: "System") -> None:
        family, self.system = system.experiment.family, system
        self.streams = Streams.needed_for(family.domain.coordinates, [])
        grids = [
            family.grid(task).reshape(-1, len(family.domain.coordinates)) for task in system.tasks
        ]
        fewer = SETTINGS.rows.light_survey if system.is_light else 1
        usual = SETTINGS.rows.survey_points[min(len(family.domain.coordinates), 3) - 1]
        count = min(usual // (len(grids) * fewer) + 1, *map(len, grids))
        self.points = [
            grid[generator("survey").choice(len(grid), count, replace=False)] for grid in grids
        ]
        if system.window:
            window, sides = system.domain, system.domain.high - system.domain.low
            whole = family.domain.at(system.tasks[0])
            self.points = [window.low + whole.shares(own) * sides for own in self.points]
        self._coordinates = [Jet.coordinates(self.streams, points) for points in self.points]
        pairs = zip(system.tasks, self._coordinates, strict=True)
        self.features = np.concatenate(
            [network_inputs(family, *pair, float, system.experiment.scales) for pair in pairs], 1
        )
        self.folding = Folding.at(system.terms[0], self.streams, system.tasks, self.points)

    def outputs(self, vector: np.ndarray) -> np.ndarray:
        """The network's own outputs [outputs, points]."""
        return self.system.values(vector, self)[0]

    def first(self, count: int) -> "Survey":
        """Its first few points, for the network alone."""
        fewer = copy.copy(self)
        fewer.features = np.ascontiguousarray(self.features[:, :count])
        fewer.folding = self.folding and self.folding[:count]
        return fewer

    def around(self, place: Any, core: float, scale: float = 1.0) -> "Survey | None":
        """For the network alone: the nearest share `core` of a place's points, if any are inside.

        `scale` draws them nearer still.
        """
        system, (task,), near = self.system, self.system.tasks, self.points[0][:_NEAR].copy()
        unit = stratified(generator("survey"), 1, len(near), 2) * (core, 1)
        offsets = place.near(system.domain, unit) - place.centre
        near[:, list(map(system.domain.axis, place.names))] = place.centre + scale * offsets
        body = system.domain if place.part is None else system.domain.bodies[place.part]
        if len(near := near[body.contains(near, task)]) < 2:
            return None
        other, at, experiment = (
            copy.copy(self),
            Jet.coordinates(self.streams, near),
            system.experiment,
        )
        other.features = network_inputs(experiment.family, task, at, float, experiment.scales)
        other.folding = Folding.at(system.terms[0], self.streams, [task], [near])
        return other

    def fields(self, vector: np.ndarray) -> np.ndarray:
        """The family's fields [outputs, points]."""
        return self.fields_from(self.outputs(vector))

    def field_change(self, vector: np.ndarray, change: np.ndarray) -> np.ndarray:
        """What a change of the network's outputs does to the fields, to first order."""
        return slope_along(self.fields_from, self.outputs(vector), change, OUTPUT_STEP)

    def fields_from(self, outputs: np.ndarray) -> np.ndarray:
        experiment, tasks = self.system.experiment, self.system.tasks
        parts = np.split(outputs[None], len(tasks), axis=-1)
        return np.hstack(
            [
                [jet.parts[0] for jet in output_fields(experiment.family, *own, experiment.scales)]
                for own in zip(tasks, self._coordinates, parts, strict=True)
            ]
        )

    def sizes(self, values: np.ndarray) -> np.ndarray:
        """The root mean square of each channel of [channels, points]."""
        return pooled(self.system.experiment.family, np.sqrt(np.mean(values**2, axis=-1)))

    def spreads(self, values: np.ndarray) -> np.ndarray:
        """The same about each channel's mean."""
        return self.sizes(values - values.mean(axis=-1, keepdims=True))

    def is_within(self, share: float) -> np.ndarray:
        """Which points lie in the leading `share` of the marching axis."""
        points, axis = np.concatenate(self.points), self.system.marching_axis or 0
        scales = self.system.experiment.scales
        if scales and scales.stretch and scales.stretch.axis == axis:
            share = float(scales.stretch.invert(share))
        return points[:, axis] <= np.quantile(points[:, axis], share)
