"""unseen.json: a run's unseen tasks as a few numbers, which tell them from those of another run."""

import zlib
from collections.abc import Sequence

import numpy as np

from ..config import Record
from ..family.base import Family, Task
from ..losses.signature import mean_and_size, signature
from ..storage.arrays import FORMAT_VERSION
from .entries import entries_of


class Unseen(Record):
    format_version: int = FORMAT_VERSION
    tasks: list[dict[str, list[float]]]  # by task and entry, as in a `Signature`
    equations: dict[str, list[float]]  # on the first of them

    @classmethod
    def of(cls, family: Family, tasks: Sequence[Task]) -> "Unseen":
        return cls(
            tasks=[
                {name: _numbers(array) for name, array in entries_of(family, task).items()}
                for task in tasks
            ],
            equations=signature(family, tasks[0]) if tasks else {},
        )


def _numbers(array: np.ndarray) -> list[float]:
    if array.dtype.kind == "U":
        return [float(zlib.crc32(repr(array.tolist()).encode())), 0.0]
    parts = (array.real, array.imag) if np.iscomplexobj(array) else (array,)
    return [number for part in parts if part.size for number in mean_and_size(part.astype(float))]
