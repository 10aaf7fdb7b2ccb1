"""The earlier windows of a solution that was solved in several. Its model is that of the last."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..config import Record
from ..errors import StorageError
from ..experiment.evaluation import Piece
from ..experiment.experiment import Experiment
from ..inputs.validation import validate
from ..losses.scales import Scales
from ..runtime.atomic import write_json
from .arrays import FORMAT_VERSION, checksum, load_arrays, save_arrays
from .models import read_versioned

INDEX, ARRAYS = "windows.json", "windows.safetensors"
_REMEDY = "Restore it from a copy, or solve again."


@dataclass(frozen=True)
class Window:
    """A `Piece` without its experiment, so that it pickles."""

    scales: Scales
    vector: np.ndarray
    direction: np.ndarray
    end: float

    @classmethod
    def of(cls, piece: Piece) -> "Window":
        assert piece.experiment.scales and piece.direction is not None
        return cls(piece.experiment.scales, piece.vector, piece.direction, float(piece.end))

    def piece(self, experiment: Experiment) -> Piece:
        return Piece(experiment.rescaled(self.scales), self.vector, self.direction, self.end)


class _Index(Record):
    format_version: int = FORMAT_VERSION
    ends: list[float]
    scales: list[Scales]
    arrays_sha256: str


def save_windows(folder: Path, windows: Sequence[Window]) -> None:
    arrays = {
        f"{name}.{k}": getattr(window, name)
        for k, window in enumerate(windows)
        for name in ("vector", "direction")
    }
    ends, scales = [window.end for window in windows], [window.scales for window in windows]
    save_arrays(folder / ARRAYS, arrays)
    index = _Index(ends=ends, scales=scales, arrays_sha256=checksum(arrays))
    write_json(folder / INDEX, index.model_dump())


def load_windows(folder: Path, count: int) -> list[Window]:
    """`count` is how many the report says there are."""
    index = validate(_Index, read_versioned(folder / INDEX), str(folder / INDEX))
    arrays = load_arrays(folder / ARRAYS, _REMEDY)
    if checksum(arrays) != index.arrays_sha256 or not len(index.ends) == len(index.scales) == count:
        raise StorageError(f"{folder / ARRAYS} does not belong to its solution. {_REMEDY}")
    return [
        Window(scales, arrays[f"vector.{k}"], arrays[f"direction.{k}"], end)
        for k, (scales, end) in enumerate(zip(index.scales, index.ends, strict=True))
    ]
