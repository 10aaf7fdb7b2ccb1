"""Carries out the runs that the cache lacks: one process for each pre-trained model."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from mindelec_mad.config import Stage
from mindelec_mad.runtime import available_threads
from mindelec_mad.training.pretraining import finished_path

from .runs import Run

# Rough costs on one core, for the forecast and the order of work only.
_FLOPS, _STEP_SECONDS, _START_SECONDS = 55e9, 0.003, 8.0


def complete(runs: Iterable[Run], device: str) -> None:
    groups: dict[Path, list[Run]] = defaultdict(list)
    for run in runs:
        if run.missing() and run not in groups[run.model_folder]:
            groups[run.model_folder].append(run)
    waiting = sorted(groups.values(), key=_forecast)
    # On a CPU, one single-threaded job a core does more than one job on all cores.
    jobs = max(1, min(len(waiting), available_threads() if device == "CPU" else 1))
    threads = max(1, available_threads() // jobs)
    minutes = sum(map(_forecast, waiting)) / (jobs * threads) / 60
    pace = "" if device == "CPU" else f" at the pace of these CPU cores, and less on {device}"
    print(
        f"Models to run: {len(waiting)}. Expect about {max(minutes, 0.2):.1f} minutes{pace}.",
        flush=True,
    )

    running: dict[subprocess.Popen[bytes], tuple[int, Sequence[Run]]] = {}
    began, total = time.monotonic(), len(waiting)
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                group = waiting.pop()
                slot = min(set(range(jobs)) - {slot for slot, _ in running.values()})
                process = _start(group, device, threads)
                _pin(process.pid, slot, jobs, threads)
                running[process] = (slot, group)
            time.sleep(0.2)
            for process in [p for p in running if p.poll() is not None]:
                config = running.pop(process)[1][0].config
                if process.returncode:
                    raise SystemExit(f"{config.name} with {config.method} failed; see above.")
                done, minutes = total - len(waiting) - len(running), (time.monotonic() - began) / 60
                print(
                    f"[{done}/{total}, {minutes:.1f} min] {config.name}, {config.method}",
                    flush=True,
                )
    finally:
        for process in running:
            process.terminate()  # each saves its state first
        for process in running:
            process.wait()


def _start(group: Sequence[Run], device: str, threads: int) -> subprocess.Popen[bytes]:
    configs = json.dumps([(run.config.model_dump(mode="json"), run.only) for run in group])
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "TQDM_DISABLE": "1"}
    with tempfile.TemporaryFile() as file:  # an argument could not hold so many configs
        file.write(configs.encode())
        file.seek(0)
        command = [sys.executable, "-m", "reproduce.worker", device]
        return subprocess.Popen(command, stdin=file, env=environment)


def _pin(pid: int, slot: int, jobs: int, threads: int) -> None:
    """Keeps a job on its own cores, where MindSpore's spinning threads cannot slow the others."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if len(cores) == jobs * threads:
        os.sched_setaffinity(pid, cores[slot::jobs])
        # MindSpore's worker thread holds a spin lock while it wakes the caller. On a shared core
        # the caller would take over at once and spin, for a tenth of a small step's time.
        with contextlib.suppress(OSError):  # some containers forbid it, which costs only speed
            os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))


def _forecast(group: Sequence[Run]) -> float:
    """Seconds on one core."""
    first = group[0]
    seconds = _START_SECONDS
    if not finished_path(first.model_folder).exists() and first.config.method != "from-scratch":
        steps = first.config.transfer.steps if first.config.method == "transfer-learning" else None
        seconds += _stage_seconds(first, first.config.pretrain, steps)
    for run in group:
        config = run.config
        for variant, _ in run.missing():
            is_quick = variant == "pi-deeponet" or (config.fast is not None and variant == "mad-l")
            stage = config.fast.weights if config.fast else config.finetune
            seconds += 0.4 + _stage_seconds(run, stage, 0 if is_quick else None)
    return seconds


def _stage_seconds(run: Run, stage: Stage, steps: int | None) -> float:
    experiment, network = run.experiment, run.config.network
    counts = zip(experiment.terms, experiment.totals(stage.points), strict=True)
    rows = sum(len(term.streams) * count for term, count in counts)
    flops = 6 * rows * len(network.input_factors) * (network.layers - 1) * network.width**2
    return (stage.steps if steps is None else steps) * (_STEP_SECONDS + flops / _FLOPS)
