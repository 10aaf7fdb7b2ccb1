"""How large each derivative of a smooth field is, which is the yardstick of every residual."""

from collections.abc import Sequence

import numpy as np

from .samples import Sample
from .system import System


class SmoothField:
    """It changes by one across the domain, or across each part.

    A stiff part changes by less, as much less as the balance of fluxes at its interfaces says. Its
    level would otherwise hang on a residual that hardly counts.
    """

    def __init__(self, system: System, vector: np.ndarray, samples: Sequence[Sample]) -> None:
        self._system, self._changes = system, np.ones(len(system.domain.bodies))
        ratios = [self._ratios(sample, vector) for sample in samples if len(sample.term.parts) == 2]
        if pairs := [pair for own in ratios for pair in own]:
            matrix, right = map(np.array, zip(*pairs, strict=True))
            logarithms, *_ = np.linalg.lstsq(matrix, right, rcond=None)
            self._changes = np.exp(logarithms - logarithms.max())

    def derivatives(self, sample: Sample) -> np.ndarray:
        """By stream."""
        sizes, space = [], self._system.domain.space
        for part in sample.term.parts or [None]:
            sides, change = self._system.extent(part), 1.0 if part is None else self._changes[part]
            for axes, *_ in sample.streams.terms:
                sizes.append((change if {*axes} & {*space} else 1.0) / np.prod(sides[list(axes)]))
        return np.array(sizes)

    def _ratios(self, sample: Sample, vector: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """For each residual with derivatives on both sides, an equation in the changes' logs."""
        cotangent = np.nan_to_num(sample.cotangent(self._system.replay(vector, sample)), posinf=0)
        gains = np.abs(cotangent).sum(axis=2) @ sample.measure * self.derivatives(sample)
        gains[:, sample.plain] = 0
        first, second = np.eye(len(self._changes))[list(sample.term.parts)]
        by_side = gains.reshape(len(gains), 2, -1).sum(axis=2)
        return [(first - second, np.log(b / a)) for a, b in by_side if a * b > 0]
