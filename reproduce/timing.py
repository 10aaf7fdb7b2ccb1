"""The time that runs took, kept with them in the cache and copied into each script's record.

Scripts share runs and may be interrupted, so the clock of one command does not say what it costs.
"""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mindelec_mad.runtime.atomic import write_bytes

from .protocol import SEEDS
from .record import markdown_table, seeds_in
from .runs import Run

PRETRAINING = "pretrain"
_CORES = 2  # of the machine that the manual's times are given for


@contextmanager
def clocked(folder: Path, part: str) -> Iterator[None]:
    """Adds the block's CPU time, which other work on the machine leaves alone, to earlier ones."""
    began = time.process_time()
    try:
        yield
    finally:
        total = _read(folder, part) + time.process_time() - began
        write_bytes(_path(folder, part), str(total).encode())


def core_seconds(runs: Iterable[Run]) -> dict[str, float]:
    """By a key that is the same in every script that needs that part of a run."""
    parts = []
    for run in runs:
        model = run.model_folder
        parts.append({model.name: _read(model, PRETRAINING)})
        for variant in run.variants:
            # Another script may have gone on to more tasks.
            done = len(list(run.folder.glob(f"tasks/{variant}-[0-9]*.safetensors")))
            share = min(1, run.config.tasks.test / max(done, 1))
            key = f"{model.name}/{run.folder.name}/{variant}"
            parts.append({key: share * _read(run.folder, variant)})
    return {key: round(seconds, 1) for key, seconds in _once(parts).items()}


def table(records: Mapping[str, Mapping[str, Any]]) -> str:
    """Minutes from an empty cache, for each script that trains and for all of them together."""
    timed = {name: r["core_seconds"] for name, r in records.items() if _times_a_whole_run(r)}
    parts = {name: seconds for name, seconds in timed.items() if seconds}
    if len(timed) == len(records):
        parts["all"] = _once(parts.values())
    rows = [
        [f"`{name}`", f"{max(1, sum(seconds.values()) / _CORES / 60):.0f}"]
        for name, seconds in parts.items()
    ]
    return markdown_table(["Script", "Minutes"], rows)


def _times_a_whole_run(record: Mapping[str, Any]) -> bool:
    return "core_seconds" in record and ("trials" not in record or seeds_in(record) == SEEDS)


def _once(parts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """What several have in common counts once, at its longest."""
    found: dict[str, float] = {}
    for each in parts:
        found |= {key: max(seconds, found.get(key, 0)) for key, seconds in each.items()}
    return found


def _path(folder: Path, part: str) -> Path:
    return folder / f"{part}-seconds.txt"


def _read(folder: Path, part: str) -> float:
    path = _path(folder, part)
    return float(path.read_bytes()) if path.exists() else 0.0
