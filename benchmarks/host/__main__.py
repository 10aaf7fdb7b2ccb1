"""Time the process that drives a card, beside a whole step on this machine's CPU.

The card's operator is built for the host with its arithmetic left out. Run it on an idle machine.
"""

import argparse
import dataclasses
import functools
import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad.commands import cli
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.objective import Objective
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.optim.records import Watch
from mindelec_mad.runtime.card import Card
from mindelec_mad.runtime.compiler import FLAGS, build_card_operator, host_compiler
from mindelec_mad.runtime.history import STEP
from reproduce.forecast import short_stage, step_seconds
from reproduce.record import write_record

from ..speed.fingerprint import of_the_papers_pretraining
from .report import FAMILIES, table

_ROUNDS, _CPU_STEPS, _HOST_STEPS = 5, 20, 1500


class IdleCard(Card):
    @functools.cached_property
    def library(self) -> Path:
        return build_card_operator([*host_compiler(), *FLAGS, "-DMAD_IDLE", "-x", "c++"])


class Unchecked(Objective):
    def _check_card(self, task: Any) -> None:
        """An operator that does no arithmetic would be refused."""


def working_seconds(method: Any) -> float:
    """A step's CPU time in all threads of this process, so without its waits and its helpers."""
    config, clock = method.config, []

    def note(vector: np.ndarray) -> float:
        clock.append(time.process_time())
        return 0.0

    stage, tasks = config.pretrain, config.tasks.pretrain
    steps = short_stage(method, stage, tasks, _HOST_STEPS, Watch(score=note))[:, STEP]
    first = np.searchsorted(steps, _HOST_STEPS // 5)
    return (clock[-1] - clock[first]) / (steps[-1] - steps[first])


def measure(family: str) -> dict[str, float]:
    """Medians of rounds that take turns, so that a slow spell of the machine falls on both."""
    config = load_config(family, "paper", {"backend": "fused"})
    on_cpu = start_method(Experiment(config), "CPU")
    card = IdleCard(0, None, None)  # type: ignore[arg-type]
    runtime = dataclasses.replace(on_cpu.objective.runtime, device="GPU", card=card)
    on_card = type(on_cpu)(Unchecked(on_cpu.experiment, runtime))
    rounds = [
        (
            step_seconds(on_cpu, config.pretrain, config.tasks.pretrain, _CPU_STEPS),
            working_seconds(on_card),
        )
        for _ in range(_ROUNDS)
    ]
    whole, host = 1000 * np.median(rounds, axis=0)
    return {"cpu_step_ms": whole, "host_ms": host, "ratio": whole / host}


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/host.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/host"), metavar="DIR")
    out = parser.parse_args().out
    print("Expect about two minutes.", flush=True)
    numbers = {family: measure(family) for family in FAMILIES}
    write_record(out / "host.json", "bash benchmarks/host.sh", numbers, of_the_papers_pretraining())
    print(table(json.loads((out / "host.json").read_bytes())))
    return 0


cli.run(main)
