"""A surrogate's file, and the folder in which one is built."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..config import Record
from ..errors import InputError, StorageError
from ..runtime import Arrays
from ..runtime.atomic import writing
from .arrays import load_arrays, save_arrays
from .checkpoints import Checkpoint
from .sweeps import PARTS

FILE = "surrogate.safetensors"
_SUMMARY, _BATCH = "summary", "batch"


class Output(Record):
    """A quantity, or a field at the points."""

    name: str
    shape: tuple[int, ...] = ()
    is_complex: bool = False


class Summary(Record):
    ranges: dict[str, tuple[float, float]]
    outputs: tuple[Output, ...]
    tolerance: float
    solves: int
    unresolved: tuple[dict[str, tuple[float, float]], ...]
    advice: str


def save_surrogate(
    path: Path, summary: Summary, series: Sequence[Mapping[str, np.ndarray]]
) -> None:
    """The summary is an array of JSON text, so that the checksum covers it."""
    arrays = {f"{k}/{name}": array for k, own in enumerate(series) for name, array in own.items()}
    text = np.frombuffer(summary.model_dump_json().encode(), np.uint8)
    with writing(path):
        path = _file(path)
    save_arrays(path, arrays | {_SUMMARY: text})


def load_surrogate(path: Path) -> tuple[Summary, list[Arrays]]:
    arrays = load_arrays(_file(path), "Name a file that Surrogate.save wrote, or build it again.")
    series: dict[int, Arrays] = {}
    try:
        summary = Summary.model_validate_json(arrays.pop(_SUMMARY).tobytes())
        for key, array in arrays.items():
            index, name = key.split("/")
            series.setdefault(int(index), {})[name] = array
    except (KeyError, ValueError):
        raise misfit(path) from None
    return summary, [series[index] for index in sorted(series)]


def misfit(path: Path) -> InputError:
    return StorageError(f"{path} holds no surrogate. Name a file that Surrogate.save wrote.")


def solve_path(out: Path | None, digest: bytes) -> Path | None:
    """A solve is named after all that it depends on."""
    return out and out / PARTS / f"task-{digest[:12].hex()}.safetensors"


def has_begun(out: Path) -> bool:
    return _batch_path(out).exists()


def settled_batch(out: Path | None, batch: int) -> int:
    """The solves of a round, as the first run in this folder had them: they steer the choice."""
    checkpoint = Checkpoint(out and _batch_path(out))
    if stored := checkpoint.load():
        return int(stored[_BATCH])
    checkpoint.save({_BATCH: np.array(batch)})
    return batch


def keep_solves(out: Path, digests: Collection[bytes]) -> None:
    """Remove those that an earlier run needed and this one did not."""
    kept = {solve_path(out, digest) for digest in digests}
    with writing(out):
        for path in set((out / PARTS).glob("task-*.safetensors")) - kept:
            path.unlink(missing_ok=True)


def _batch_path(out: Path) -> Path:
    return out / PARTS / f"{_BATCH}.safetensors"


def _file(path: Path) -> Path:
    return path / FILE if path.is_dir() else path
