"""What a surrogate keeps of its solves."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True, eq=False)
class Samples:
    """A row for each solve. An *output* is a quantity or a field, and has one or more columns."""

    numbers: np.ndarray  # [solves, axes]
    values: np.ndarray  # [solves, columns]; NaN where the solver found nothing
    errors: np.ndarray  # [solves, columns], absolute
    sizes: np.ndarray  # [solves, outputs], to which the tolerance is relative
    converged: np.ndarray  # [solves]

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: np.ndarray) -> "Samples":
        return Samples(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def is_finite(self) -> np.ndarray:
        return np.isfinite(self.values + self.errors).all(axis=1)


def by_output(columns: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """From [..., columns] to each output's root mean square [..., outputs]."""
    return np.sqrt(np.add.reduceat(columns**2, np.cumsum(widths) - widths, axis=-1) / widths)
