"""An expression on a solution, and the error that the solver leaves in it.

With the estimated error field e, that error is  δ = f(u) − f(u − e).  The estimate misses a part
of the true error, which has another sign pattern. Where δ cancels, or passes through zero, that
part is all that is left, so a share of |δ| around is always added. It may also be a ripple that has
travelled from elsewhere, so at a point the mean |δ| of the whole part counts if that is larger.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...cells.streams import axes_of
from ...collocation.attempt import Attempt
from ...experiment.evaluation import Piece, pieced_fields
from ...experiment.quantities import Integrand
from ...family.base import Family, Problem
from ...family.channels import split
from ...family.charts import Chart
from ...family.place import Place
from ...family.source import Spot
from ...family.unit_cube import lattice
from ...losses.tracing import rough_places

_MISSED = 0.5  # of the mean |δ| around: the error that the estimate may miss
ROUNDING = 1e-13  # of a value
# A network's own estimate cannot hold what is too rough for the network. Without a linear block,
# that share is therefore this many times larger, and at a point so again for each derivative.
_ROUGHER = 2.0
_AROUND, _REACH = 64, 0.1  # the points around one, and the share of each range that they span
_HOLDERS: list[Any] = [None]  # in place of a part: whichever holds each point

# (points, derivatives, part=…) gives [derivatives, points, outputs], all in the user's units.
Evaluate = Callable[..., np.ndarray]
Weight = Callable[[np.ndarray], np.ndarray]  # on the expression, by a chart's points


@dataclass(frozen=True)
class Fields:
    """What measuring needs of a solution."""

    problem: Problem
    pieces: Sequence[Piece]
    values: Evaluate
    errors: Evaluate | None  # signed, if there is an estimate

    @classmethod
    def of(cls, attempt: Attempt, problem: Problem) -> "Fields":
        fields = partial(pieced_fields, attempt.pieces, attempt.system.network, problem.task)
        errors = partial(fields, units=replace(problem.units, offset=0.0), errors=True)
        return cls(problem, attempt.pieces, partial(fields, units=problem.units), errors)

    @property
    def family(self) -> Family:
        return self.pieces[0].experiment.family

    @property
    def roughness(self) -> float:
        """Of what the estimate misses, over that of the estimate."""
        has_block = all((scales := own.experiment.scales) and scales.block for own in self.pieces)
        return 1.0 if has_block else _ROUGHER

    @property
    def missed(self) -> float:
        """The share of |δ| that is added to an error."""
        return _MISSED * self.roughness


class Reader:
    """Its points are those of the integrand's chart."""

    def __init__(self, integrand: Integrand, fields: Fields, weight: Weight | None = None) -> None:
        self.weight = weight
        self.integrand, self.fields, self.family = integrand, fields, fields.family
        self.chart, self.derivatives = integrand.chart, integrand.trace.derivatives
        if len(fields.pieces) > 1:
            axis, units = self.family.domain.axis("t"), fields.problem.units
            ends = np.outer([piece.end for piece in fields.pieces[:-1]], np.ones_like(units.origin))
            times = integrand.frame.to_domain(units.from_domain(ends))[:, axis]
            self.chart = self.chart.cut_at(times.tolist())

    def on(self, chart: Chart, weight: Weight | None = None) -> "Reader":
        """The same expression on another chart in the same coordinates."""
        return Reader(replace(self.integrand, chart=chart), self.fields, weight)

    @property
    def sources(self) -> list[Spot]:
        """Those of the equations, and those that the expression itself calls."""
        places = [*rough_places(self.family, self.chart.task), *self.integrand.trace.places]
        return list(dict.fromkeys(place for place in places if isinstance(place, Spot)))

    def located(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points at shares of the chart, and what they are made from."""
        return self.chart.points(shares), self.chart.unit(shares)

    def inner(self, points: np.ndarray) -> np.ndarray:
        """In the family's own coordinates."""
        return self.fields.problem.units.to_domain(self.integrand.frame.from_domain(points))

    def values(self, points: np.ndarray, unit: np.ndarray) -> np.ndarray:
        at = self.integrand.at(points, unit)
        return self._applied(self._read(self.fields.values, points), at)

    def with_errors(self, points: np.ndarray, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """f and δ."""
        at, fields = self.integrand.at(points, unit), self._read(self.fields.values, points)
        values = self._applied(fields, at)
        return values, values - self._applied(fields - self._read(self.fields.errors, points), at)

    def at_a_point(self, point: np.ndarray, unit: np.ndarray) -> tuple[float, float]:
        """f and its absolute error, for which the error fields from elsewhere are tried there."""
        task, domain = self.chart.task, self.family.domain
        low, sides = domain.at(task).low, domain.at(task).high - domain.at(task).low
        centre, spread = self.inner(point), lattice(_AROUND, len(sides))
        offsets = np.vstack([_REACH * sides * (2 * spread - 1), low + sides * spread - centre])
        # Each is drawn in until it lies in the domain, or in the point's own part.
        tried = centre + offsets * np.array([1, -1, 0.1, -0.1, 0])[:, None, None]
        parts, count = self.chart.parts or tuple(domain.owners(centre[None], task)), len(offsets)
        errors = []
        for part in parts:
            holds = domain.bodies[part].contains if domain.parts else self.family.contains
            is_held = holds(tried.reshape(-1, len(sides)), task).reshape(tried.shape[:2])
            is_held[-1] = True
            around = self.fields.problem.units.from_domain(
                tried[is_held.argmax(axis=0), np.arange(count)]
            )
            points = np.vstack([point, self.integrand.frame.to_domain(around)])
            errors.append(self._read(self.fields.errors, points, [part]))
        at = self.integrand.at(*(np.tile(row, (count + 1, 1)) for row in (point, unit)))
        fields = np.repeat(self._read(self.fields.values, point[None], parts), count + 1, axis=2)
        value = self._applied(fields, at)[0]
        changes = np.concatenate(errors, axis=1)
        for change, name in zip(changes, self.derivatives, strict=True):
            change[:, 1:] *= self.fields.roughness ** len(axes_of(domain.coordinates, name)[0])
        own, *others = np.abs(value - self._applied(fields - changes, at))
        missed = self.fields.missed * np.reshape(others, (2, _AROUND)).mean(axis=1).max()
        return float(value), float(own + missed + ROUNDING * abs(value))

    def response(self, amplitudes: np.ndarray) -> float:
        """The mean change of f if each channel changed by its amplitude, in each derivative."""
        domain, (points, unit) = self.family.domain.at(self.chart.task), self.integrand.trial
        sides = (domain.high - domain.low) * self.fields.problem.units.lengths
        at, fields = self.integrand.at(points, unit), self._read(self.fields.values, points)
        values, total = self._applied(fields, at), 0.0
        for k, channel in np.ndindex(*fields.shape[:2]):
            axes, *_ = axes_of(domain.coordinates, self.derivatives[k])
            change = np.zeros_like(fields)
            change[k, channel] = amplitudes[channel % len(amplitudes)] / np.prod(sides[[*axes]])
            total += np.mean(np.abs(self._applied(fields + change, at) - values))
        return float(total)

    def _read(
        self, evaluate: Evaluate | None, points: np.ndarray, parts: Sequence[int] = ()
    ) -> np.ndarray:
        """[derivatives, channels, points]. An interface has the channels of both its parts."""
        parts = parts or self.chart.parts
        if evaluate is None or not self.derivatives:
            channels = split(self.family, np.zeros(len(self.family.outputs))).size
            return np.zeros((len(self.derivatives), channels * (len(parts) or 1), len(points)))
        points = self.integrand.frame.from_domain(points)
        sides = [evaluate(points, self.derivatives, part=part) for part in [*parts] or _HOLDERS]
        return split(self.family, np.concatenate(sides, axis=-1)).swapaxes(1, 2)

    def _applied(self, fields: np.ndarray, at: Place) -> np.ndarray:
        def derivative(channel: int, name: str) -> np.ndarray:
            return fields[self.derivatives.index(name), channel].copy()

        values = self.integrand.applied(derivative, at)
        if self.weight is None:
            return values
        return np.where(weights := self.weight(at._points), weights * values, 0.0)
