"""Time a step of `nn.AutoDecoder` under `mindspore.train.Model`, beside a step of `train`.

Both pre-train by Adam on the same points, and both times include drawing them. Run it on an idle
machine.
"""

import argparse
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.commands import cli
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.optim.records import Watch
from reproduce.fingerprint import Fingerprint
from reproduce.forecast import short_stage
from reproduce.record import markdown_table, origin, write_record

from .speed.fingerprint import FAMILIES, of_pretraining

MODES = {"graph": "GRAPH_MODE", "pynative": "PYNATIVE_MODE"}
_RATE = 1e-6  # as in `short_stage`


def measure(family: str, profile: str, steps: int, rounds: int) -> dict[str, float]:
    """Medians in ms of rounds that take turns, so that a slow spell falls on all three."""
    config = load_config(family, profile, {"pretrain.optimizer": "adam"})
    method = start_method(Experiment(config), "CPU")

    def by_train(count: int) -> None:
        short_stage(method, config.pretrain, config.tasks.pretrain, count, Watch())

    sides = {"train": by_train} | {name: _by_model(config, mode) for name, mode in MODES.items()}
    for side in sides.values():
        side(2)  # compiles
    times = [[_seconds(side, steps) / steps for side in sides.values()] for _ in range(rounds)]
    return dict(zip(sides, 1000 * np.median(times, axis=0), strict=True))


def table(record: dict[str, Any]) -> str:
    rows = [
        [family, f"{ms['train']:.1f}"]
        + [f"{ms[mode]:.1f} ({ms[mode] / ms['train']:.2f}×)" for mode in MODES]
        for family, ms in record["step_ms"].items()
    ]
    header = ["Family", "`train`, ms", "Graph mode, ms", "PyNative mode, ms"]
    return f"{origin(record)}\n\n{markdown_table(header, rows)}"


def fingerprint() -> Fingerprint:
    return of_pretraining("cpu")


def _by_model(config: Any, mode: str) -> Callable[[int], None]:
    import mindspore as ms

    decoder = mad.nn.AutoDecoder(config)
    trainer = ms.train.Model(decoder, optimizer=ms.nn.Adam(decoder.trainable_params(), _RATE))

    def train(count: int) -> None:
        ms.set_context(mode=getattr(ms, mode))
        trainer.train(1, decoder.dataset(count))
        decoder.latents.asnumpy()  # waits for the last step
        ms.set_context(mode=ms.PYNATIVE_MODE)

    return train


def _seconds(side: Callable[[int], None], steps: int) -> float:
    began = time.perf_counter()
    side(steps)
    return time.perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/cells.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/cells"), metavar="DIR")
    path = parser.parse_args().out / "cells.json"
    print("Expect about five minutes.", flush=True)
    numbers = {family: measure(family, "cpu", steps=500, rounds=3) for family in FAMILIES}
    write_record(path, "bash benchmarks/cells.sh", {"step_ms": numbers}, fingerprint())
    print(table(json.loads(path.read_bytes())))
    return 0


if __name__ == "__main__":
    cli.run(main)
