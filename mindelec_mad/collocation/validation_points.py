"""A second set of points, on which a step is judged that was fitted on the first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .descent import rms
from .linearisation import Linearisation, over_ceiling
from .samples import Sample
from .settings import SETTINGS

_AT_A_PLACE = SETTINGS.diagnostics.at_a_place


@dataclass(frozen=True)
class Mode:
    """The change of the fields that the constraints resist least."""

    resistance: float  # the residual that it leaves, relative to its own size
    is_seen: bool  # the constraints, and not the damping, are what holds it
    output: int  # which it changes most
    is_constant: bool

    @property
    def is_free(self) -> bool:
        return self.resistance < SETTINGS.diagnostics.free and not self.is_seen


class ValidationPoints:
    def __init__(self, linear: Linearisation, samples: Sequence[Sample]) -> None:
        self.linear, self.samples = linear, samples
        self._rows, self._slopes = [], []
        for block, sample in zip(linear.blocks, samples, strict=True):
            values = linear.system.values(linear.vector, sample)
            replay = sample.replay(values)
            cotangent = _finite(sample.cotangent(replay))
            smooth = np.einsum("cop,o->cp", linear.gains(sample, cotangent), linear.sizes)
            excess = over_ceiling(smooth, block.weakest)
            weights = block.factors * np.sqrt(sample.measure) / excess
            self._rows.append(weights * _finite(replay.residuals))
            self._slopes.append(weights[:, None, None] * cotangent)

    @property
    def excess(self) -> float:
        """How many times larger the residual is here than on the first set."""
        norm = np.sqrt(sum(np.sum(rows**2) for rows in self._rows))
        return float(norm / (np.linalg.norm(self.linear.rows) + np.finfo(float).tiny))

    def left_by(self, change: np.ndarray) -> float:
        """The share of the residual here that is left when `change` is taken away, linearised."""
        before = sum(np.sum(rows**2) for rows in self._rows)
        after = sum(
            np.sum((rows - moved) ** 2)
            for rows, moved in zip(self._rows, self._moved(change), strict=True)
        )
        return float(np.sqrt(after / before)) if before else 0.0

    def loosest_mode(self, rng: np.random.Generator) -> Mode:
        """By inverse iteration, with the equations' present factor."""
        linear, by_step = self.linear, self._output_jacobian()
        shape = 1 + rng.normal(size=len(by_step))
        for _ in range(SETTINGS.diagnostics.mode_iterations):
            step = linear.equations.amplify(np.einsum("pn,p->n", by_step, shape))
            shape = np.einsum("pn,n->p", by_step, step)
            step, shape = step / np.linalg.norm(shape), shape / np.linalg.norm(shape)
        is_seen = np.sum(
            linear.equations.times(step) ** 2
        ) > SETTINGS.diagnostics.over_damping * linear.equations.penalty * np.sum(step**2)
        shapes = shape.reshape(len(linear.sizes), -1)
        output = int(rms(shapes).argmax())
        moved = self._moved(linear.change(step / rms(shapes[output])))
        resistances = []
        for sample, slopes, rows in zip(self.samples, self._slopes, moved, strict=True):
            # A residual that reads the output is measured by the mode's own summands, point by
            # point. Beside a far larger output or coefficient, any change would look free.
            gains, own = linear.gains(sample, slopes), rms(shapes) / rms(shapes[output])
            summands = np.where(
                gains[:, output] > 0,
                np.einsum("cop,o->cp", gains, own * linear.sizes),
                np.einsum("cop,o->cp", gains, linear.sizes),
            )
            # Near a rough place, the least imprecision in a mode has huge derivatives.
            weight = sample.term.place_weight(linear.system.tasks[0], sample.points)
            shares = sample.measure * np.fmin(weight / _AT_A_PLACE, 1) ** sample.streams.order
            resistances.append(np.sqrt(_finite(rows / summands) ** 2 @ shares))
        return Mode(
            np.concatenate(resistances).max(),
            is_seen,
            output,
            shapes[output].std() < SETTINGS.diagnostics.constant * rms(shapes[output]),
        )

    def _moved(self, change: np.ndarray) -> list[np.ndarray]:
        linear, moved = self.linear, []
        for sample, slopes in zip(self.samples, self._slopes, strict=True):
            values = linear.system.slopes(linear.vector, change, sample)
            moved.append(np.einsum("csop,sop->cp", slopes, values))
        return moved

    def _output_jacobian(self) -> np.ndarray:
        """Of the network's outputs over their sizes: [outputs · points, columns]."""
        linear, system = self.linear, self.linear.system
        points = system.survey.first(SETTINGS.diagnostics.mode_points)
        count = points.features.shape[1]
        cotangent = np.repeat(np.diag(1 / linear.sizes)[:, None, :, None], count, axis=3)
        out = np.empty((len(linear.sizes), count, len(linear.columns)))
        system.jacobian(linear.vector, points, cotangent, linear.columns, linear.sizes, out)
        return out.reshape(-1, len(linear.columns))


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, 0.0)
