"""Collocation points for least squares, in float64, drawn where they are needed."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..cells.streams import Streams
from ..family.base import Task
from ..losses.batches import stratified
from ..losses.expression import Tabulated
from ..losses.replay import Replay
from ..losses.term import Term
from .folding import Folding
from .settings import SETTINGS


class Points(Protocol):
    """What the network needs to know of some points."""

    @property
    def streams(self) -> Streams: ...

    @property
    def features(self) -> np.ndarray: ...

    @property
    def folding(self) -> Folding | None: ...


@dataclass(frozen=True)
class Sample:
    """One term at points that are grouped by task, equally many each.

    On an interface its arrays have the term's streams twice, once for each side.
    """

    term: Term
    points: np.ndarray  # [points, dimensions]
    measure: np.ndarray  # [points], the share of the region that each stands for
    features: np.ndarray  # [streams, points, features]
    coefficients: np.ndarray  # [forms, streams, outputs, points]
    constants: np.ndarray  # [forms, points]
    curves: dict[int, list[Any]]  # for each form that is a table, that of each task
    unit: np.ndarray  # [points, dimensions], what the region made the points from
    folding: Folding | None = None

    @classmethod
    def at(
        cls,
        term: Term,
        tasks: Sequence[Task],
        units: Sequence[np.ndarray],
        measure: np.ndarray,
        places: np.ndarray | None = None,
    ) -> "Sample":
        """At the images of each task's points in the unit cube, or else at `places`."""
        shape = (term.program.forms, len(term.streams), term.outputs, len(measure))
        coefficients, constants = np.zeros(shape), np.zeros((term.program.forms, len(measure)))
        flat, features, points = coefficients.reshape(len(constants), -1, len(measure)), [], []
        curves: dict[int, list[Any]] = {k: [] for k in term.program.tables}
        for index, (task, unit) in enumerate(zip(tasks, units, strict=True)):
            own = slice(index * len(unit), (index + 1) * len(unit))
            points.append(term.points(task, unit) if places is None else places[own])
            inputs, forms = term.inputs(task, unit, float, points[-1])
            features.append(inputs)
            for k, form in enumerate(forms):
                if isinstance(form, Tabulated):
                    curves[k].append(form.curve)
                constants[k, own] = form.constant
                for output, coefficient in form.coefficients.items():
                    flat[k, output, own] = coefficient
        folding = Folding.at(term, term.streams, tasks, points, term.parts)
        coefficients = folding.chosen(coefficients) if folding else coefficients
        return cls(
            term,
            np.concatenate(points),
            measure / measure.sum(),
            np.concatenate(features, 1),
            np.ascontiguousarray(coefficients[:, :, : term.channels]),
            constants,
            curves,
            np.concatenate(units),
            folding,
        )

    @property
    def streams(self) -> Streams:
        return self.term.streams

    @property
    def derivatives(self) -> list[tuple[tuple[int, ...], ...]]:
        """For each stream of its arrays, the axes of the derivatives that it sums."""
        return list(self.streams.terms) * max(len(self.term.parts), 1)

    @property
    def plain(self) -> slice:
        """The streams that are values, and no derivatives."""
        return slice(None, None, len(self.streams))

    def replay(self, values: np.ndarray) -> Replay:
        """The residuals, from the network's values [streams, outputs, points]."""
        forms = np.einsum("fsop,sop->fp", self.coefficients, values) + self.constants
        return Replay(self.term.program, forms, self.curves)

    def cotangent(self, replay: Replay) -> np.ndarray:
        """The residuals' derivative in the values: [components, streams, outputs, points]."""
        return np.einsum("cfp,fsop->csop", replay.slopes(), self.coefficients)

    def thinned(
        self, count: int, need: np.ndarray, tasks: int, rng: np.random.Generator
    ) -> "Sample":
        """`count` points of each task: half as drawn, and half in proportion to `need`."""
        rows, measures = [], []
        for own in np.split(np.arange(len(need)), tasks):
            mass = need[own] * self.measure[own] + np.finfo(float).tiny
            chance = np.minimum(count * (0.5 / len(own) + 0.5 * mass / mass.sum()), 1.0)
            chance *= count / chance.sum()
            marks = rng.random() + np.arange(count)
            chosen = np.minimum(np.searchsorted(np.cumsum(chance), marks), len(own) - 1)
            rows.append(own[chosen])
            measures.append(self.measure[own[chosen]] / chance[chosen])
        kept, measure = np.concatenate(rows), np.concatenate(measures)
        return dataclasses.replace(
            self,
            points=self.points[kept],
            unit=self.unit[kept],
            measure=measure / measure.sum(),
            features=self.features[:, kept],
            coefficients=self.coefficients[..., kept],
            constants=self.constants[:, kept],
            folding=self.folding and self.folding[kept],
        )


def graded(rng: np.random.Generator, count: int, dimensions: int) -> tuple[np.ndarray, np.ndarray]:
    """Points in the unit cube that crowd towards its faces, and the volume that each stands for."""
    crowd, (nearest, farthest) = int(SETTINGS.rows.graded * count), SETTINGS.rows.graded_depths
    even, near = (stratified(rng, 1, max(n, 1), dimensions)[:n] for n in (count - crowd, crowd))
    rows, axes = np.arange(crowd), rng.integers(dimensions, size=crowd)
    side, depth = np.divmod(2 * near[rows, axes], 1)
    near[rows, axes] = np.abs(side - nearest * (farthest / nearest) ** depth)
    unit = np.concatenate([even, near])
    distance = np.maximum(np.minimum(unit, 1 - unit), nearest)
    density = (distance <= farthest) / (2 * distance * np.log(farthest / nearest))
    return unit, count / (count - crowd + crowd * density.mean(axis=1))
