"""The rows of a least-squares step: residuals and their Jacobian, balanced without weights."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..cells.columns import Columns
from ..cells.sines import SineColumns
from ..family.region import Resampled
from .orthogonal import OrthogonalFactor
from .samples import Sample
from .settings import SETTINGS
from .smooth_field import SmoothField
from .step import Equations, NormalEquations
from .system import System

_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class TermRows:
    """One term's rows. Arrays are [components, points]."""

    sample: Sample
    residuals: np.ndarray  # times the scales' factors, and zero where they are not finite
    is_finite: np.ndarray
    factors: np.ndarray  # [components, 1], which balance it against the others
    weights: np.ndarray  # from residuals to rows
    # A residual adds up summands, one for the value and each derivative (a stream) that it reads.
    smooth_sizes: np.ndarray  # [components, streams, points]: theirs for a smooth field
    summand_sizes: np.ndarray  # the sum of those, plus that of their present sizes
    # The residuals' derivative in the network's values: [components, streams, outputs, points].
    cotangent: np.ndarray = field(default_factory=lambda: np.empty(0))
    weakest: np.ndarray | float = np.inf  # [components, 1]: the smooth size of the weakest share

    @property
    def has_contrast(self) -> bool:
        """Whether the coefficients are far larger in some of the region than in the rest."""
        is_stiff = self.smooth_sizes.sum(axis=1) > SETTINGS.rows.stiff * self.weakest
        return bool(np.any(is_stiff @ self.sample.measure > SETTINGS.rows.weakest))

    def relative(self, rows: np.ndarray) -> np.ndarray:
        """The size of each component's rows, relative to its summands."""
        return np.linalg.norm(rows, axis=1) / (
            np.linalg.norm(self.weights * self.summand_sizes, axis=1) + _TINY
        )


class Linearisation:
    """J and r at one vector, on given points. `sizes` are those of the network's outputs.

    Each residual component's rows are scaled to a fixed trace of JᵀJ. That takes the place of
    the user's weights, and makes their units cancel. `softens` down-weights the few rows that are
    far larger than the rest, as at a singular corner, which would otherwise spoil the whole field.
    """

    def __init__(
        self,
        system: System,
        vector: np.ndarray,
        sizes: np.ndarray,
        samples: Sequence[Sample],
        columns: Columns | SineColumns,
        *,
        softens: bool = False,
    ) -> None:
        self.system, self.vector, self.sizes, self.columns = system, vector, sizes, columns
        self.softens, self.smooth = softens, SmoothField(system, vector, samples)
        counts = [len(s.term.program.results) * len(s.measure) for s in samples]
        self._ends = np.cumsum(counts)[:-1]
        self.jacobian = np.empty((sum(counts), len(columns)))
        self.blocks = [
            self._fill(sample, part, 1.0 if region.fills_domain else SETTINGS.rows.condition_weight)
            for region, sample, part in zip(
                system.regions, samples, np.split(self.jacobian, self._ends), strict=True
            )
        ]
        self.rows = np.concatenate(
            [(block.weights * block.residuals).ravel() for block in self.blocks]
        )

    @property
    def moves_block(self) -> bool:
        return isinstance(self.columns, SineColumns)

    @cached_property
    def equations(self) -> Equations:
        return (OrthogonalFactor if self.moves_block else NormalEquations)(self.jacobian)

    def change(self, step: np.ndarray) -> np.ndarray:
        """A step in the columns as a change of the vector."""
        return self.columns.change(step, self.system.by_output(self.sizes))

    def rows_after(self, step: np.ndarray) -> np.ndarray:
        """The true rows after a step. They are NaN where it has left a function's range."""
        return self._rows(self.vector + self.change(step), [block.sample for block in self.blocks])

    def rows_on(self, samples: Sequence[Sample]) -> np.ndarray:
        """The rows, weighted as here, on the like samples of another task."""
        return self._rows(self.vector, samples)

    def _rows(self, vector: np.ndarray, samples: Sequence[Sample]) -> np.ndarray:
        rows = []
        for block, sample in zip(self.blocks, samples, strict=True):
            residuals = self.system.replay(vector, sample).residuals
            rows.append(block.weights * np.where(block.is_finite, residuals, 0.0))
        return np.concatenate([each.ravel() for each in rows])

    def by_block(self, rows: np.ndarray) -> list[tuple[TermRows, np.ndarray]]:
        parts = zip(self.blocks, np.split(rows, self._ends), strict=True)
        return [(block, part.reshape(block.weights.shape)) for block, part in parts]

    def losses(self) -> np.ndarray:
        """Each term's mean square, and zero for one that its weight switches off."""
        squares = ((b.sample.term, np.sum(b.residuals**2 * b.sample.measure)) for b in self.blocks)
        found = self.system.by_name(squares)
        return np.array([found.get(name, 0.0) for name in self.system.experiment.names])

    def misfit(self, rows: np.ndarray) -> float:
        """The worst component of `rows`, relative to its summands. It is a pure number."""
        return max(block.relative(part).max() for block, part in self.by_block(rows))

    def gains(self, sample: Sample, cotangent: np.ndarray) -> np.ndarray:
        """What a smooth output of size one adds to a residual: [components, outputs, points]."""
        return np.einsum("csop,s->cop", np.abs(cotangent), self.smooth.derivatives(sample))

    def _worth(self, sample: Sample, cotangent: np.ndarray) -> np.ndarray:
        """For the linear block, the squared size [components, 1] of a smooth field's rows.

        The trace would follow its highest frequencies, and an equation would then count so little
        that noise in a condition could spoil the field.
        """
        by_stream = np.array([len(axes) for axes, *_ in sample.derivatives])
        orders = np.max(cotangent.any(axis=(2, 3)) * by_stream, axis=1, keepdims=True)
        weight = sample.term.place_weight(self.system.tasks[0], sample.points)
        return (SETTINGS.block.derivative * weight) ** orders @ sample.measure[:, None]

    def _fill(self, sample: Sample, out: np.ndarray, trace: Any) -> TermRows:
        system = self.system
        values = system.values(self.vector, sample)
        replay = sample.replay(values)
        cotangent = sample.cotangent(replay)
        is_finite = np.isfinite(replay.residuals) & np.isfinite(cotangent).all(axis=(1, 2))
        cotangent = np.where(is_finite[:, None, None], cotangent, 0.0)
        out = out.reshape(*is_finite.shape, -1)
        system.jacobian(self.vector, sample, cotangent, self.columns, self.sizes, out)
        smooth = self.sizes * self.smooth.derivatives(sample)[:, None]
        smooth_sizes = np.einsum("csop,so->csp", np.abs(cotangent), smooth)
        norms, emphasis = np.einsum("cpn,cpn->cp", out, out), is_finite * sample.measure
        weakest = _weakest(sample, smooth_sizes.sum(axis=1))
        emphasis /= over_ceiling(smooth_sizes.sum(axis=1), weakest) ** 2
        if self.softens:
            emphasis /= 1 + norms / (
                SETTINGS.rows.outlier * np.median(norms, axis=1, keepdims=True) + _TINY
            )
        if self.moves_block:
            norms, trace = smooth_sizes.sum(axis=1) ** 2, self._worth(sample, cotangent)
        traces = np.sum(emphasis * norms, axis=1, keepdims=True)
        factors = np.sqrt(trace / np.where(traces > 0, traces, 1.0))

        block = TermRows(
            sample,
            np.where(is_finite, replay.residuals, 0.0),
            is_finite,
            factors,
            factors * np.sqrt(emphasis),
            smooth_sizes,
            smooth_sizes.sum(axis=1) + np.einsum("csop,sop->cp", np.abs(cotangent), np.abs(values)),
            cotangent,
            weakest,
        )
        out *= block.weights[..., None]
        return block


def over_ceiling(sizes: np.ndarray, weakest: np.ndarray | float) -> np.ndarray:
    """The factor by which smooth sizes exceed the largest that still adds to a row's weight."""
    return np.fmax(sizes / (SETTINGS.rows.contrast * weakest), 1)


def _weakest(sample: Sample, sizes: np.ndarray) -> np.ndarray:
    """Around a rough place the rows are small on purpose, so such a region has none."""
    weakest, share = np.full((len(sizes), 1), np.inf), SETTINGS.rows.weakest
    if isinstance(sample.term.region, Resampled) or sample.term.has_places:
        return weakest
    for own, size in zip(sizes, weakest, strict=True):
        order = np.argsort(own)[np.count_nonzero(own == 0) :]
        if order.size:
            shares = np.cumsum(sample.measure[order])
            size[:] = own[order[shares.searchsorted(share * shares[-1])]]
    return weakest
