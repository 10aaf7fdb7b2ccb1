"""A first guess of each output's level and size, from the residuals alone.

Every rule here compares a residual with itself, so a change of units changes the guess alike.
"""

from collections.abc import Sequence

import numpy as np

from ..family.channels import pooled
from .samples import Sample

_DECADES = 40  # searched on either side of one
_ROUNDING = 1e-9  # of the largest drive
_RESOLVED = 1e-13  # of a level, in float64


class Guess:
    """`shapes[k]` is a smooth function near one in size, [streams, points], for each sample."""

    def __init__(self, samples: Sequence[Sample], shapes: Sequence[np.ndarray]) -> None:
        self.samples, self.shapes = samples, shapes
        self.family = samples[0].term.family
        self.outputs = samples[0].coefficients.shape[2]

    def levels_and_sizes(self) -> tuple[np.ndarray, np.ndarray]:
        with np.errstate(all="ignore"):
            levels = self._levels()
            return levels, self._sizes(levels)

    def _residuals(self, levels: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
        """Every component for the outputs  level + size · shape."""
        components = []
        for sample, shape in zip(self.samples, self.shapes, strict=True):
            values = shape[:, None] * sizes[:, None]
            values[sample.plain] += levels[:, None]
            components += list(sample.replay(values).residuals)
        return components

    def _levels(self) -> np.ndarray:
        """The constants that best meet the linear conditions on one output, such as u = 300."""
        pulls, stiffness = np.zeros(self.outputs), np.zeros(self.outputs)
        for sample, shape in zip(self.samples, self.shapes, strict=True):
            program = sample.term.program
            for form in (k for k in program.results if k < program.forms):
                coefficients = sample.coefficients[form]
                (involved,) = np.nonzero(coefficients.any(axis=(0, 2)))
                if len(involved) == 1:
                    own = coefficients[:, involved[0]]
                    norm = np.mean(own**2, axis=1) @ np.mean(shape**2, axis=1)
                    by_level = own[sample.plain].sum(axis=0)
                    pulls[involved] -= np.mean(by_level * sample.constants[form]) / norm
                    stiffness[involved] += np.mean(by_level**2) / norm
        levels = np.where(stiffness > 0, pulls / stiffness, 0.0)
        # The parts of a complex output cancel each other at levels that mean nothing.
        for output in () if self.family.is_complex else np.flatnonzero(stiffness == 0):
            levels[output] = self._root(levels, output)
        return levels

    def _root(self, levels: np.ndarray, output: int) -> float:
        """The least positive constant at which a residual changes sign, as T⁴ − 300⁴ does."""
        alone, flat = np.eye(self.outputs)[output], np.zeros(self.outputs)

        def signs(decade: float) -> np.ndarray:
            return np.sign([r.mean() for r in self._residuals(levels + alone * 10.0**decade, flat)])

        before = signs(-_DECADES)
        for decade in range(1 - _DECADES, _DECADES):
            if np.any(before * signs(decade) < 0):
                low, high = decade - 1.0, float(decade)
                for _ in range(50):
                    middle = (low + high) / 2
                    low, high = (
                        (low, middle) if np.any(before * signs(middle) < 0) else (middle, high)
                    )
                return 10.0**high
        return 0.0

    def _sizes(self, levels: np.ndarray) -> np.ndarray:
        """The size at which an output answers what drives it. That then drives the others."""
        sizes = np.zeros(self.outputs)
        for _ in range(self.outputs):
            found = [0.0 if sizes[k] else self._size(levels, sizes, k) for k in range(self.outputs)]
            sizes += pooled(self.family, np.array(found))
        return np.where(sizes > 0, sizes, np.where(levels != 0, np.abs(levels), 1.0))

    def _size(self, levels: np.ndarray, sizes: np.ndarray, output: int) -> float:
        base, alone = self._residuals(levels, sizes), np.eye(self.outputs)[output]
        answers = []
        for component, residual in enumerate(base):
            drive = np.sqrt(np.mean(residual**2))
            low, high = -float(_DECADES), float(_DECADES)
            for _ in range(24 if 0 < drive < np.inf else 0):
                middle = (low + high) / 2
                moved = self._residuals(levels, sizes + alone * 10.0**middle)[component]
                is_short = np.sqrt(np.mean((moved - residual) ** 2)) < drive
                low, high = (middle, high) if is_short else (low, middle)
            if low > -_DECADES and high < _DECADES and 10.0**high > _RESOLVED * abs(levels[output]):
                answers.append(high)
        if not answers:
            return 0.0
        # A drive such as sin π is rounding error.
        return float(
            10.0 ** np.median([a for a in answers if a > max(answers) + np.log10(_ROUNDING)])
        )
