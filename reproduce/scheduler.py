"""Carries out the runs that the cache lacks: one process for each pre-trained model."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from mindelec_mad.runtime import available_threads
from mindelec_mad.runtime.processes import set_batch_policy

from . import forecast
from .forecast import Pace
from .freshness import discard_outdated
from .runs import Run

_WORTH_MEASURING = 600.0  # seconds; a CPU forecasts shorter work by counting alone


def complete(runs: Iterable[Run], device: str) -> None:
    discard_outdated(runs := list(runs))
    groups: dict[Path, list[Run]] = defaultdict(list)
    for run in runs:
        if run.missing() and run not in groups[run.model_folder]:
            groups[run.model_folder].append(run)
    waiting = sorted(groups.values(), key=forecast.seconds)
    jobs, threads, expected = share_out(waiting, device)
    print(f"Models to run: {len(waiting)}. At a time: {jobs}. Expect {expected}.", flush=True)

    running: dict[subprocess.Popen[bytes], tuple[int, Sequence[Run]]] = {}
    began, total = time.monotonic(), len(waiting)
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                group = waiting.pop()
                slot = min(set(range(jobs)) - {slot for slot, _ in running.values()})
                process = _start("worker", group, device, threads)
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


def share_out(groups: Sequence[Sequence[Run]], device: str) -> tuple[int, int, str]:
    """How many jobs run at once, the threads of each, and the time that all will take."""
    cores = available_threads()
    # On a CPU, one single-threaded job a core does more than one job on all cores. On a card, a
    # job needs one core that drives the card and one that draws its points.
    jobs = max(1, min(len(groups), cores if device == "CPU" else cores // 2))
    seconds = sum(map(forecast.seconds, groups)) / (cores // jobs)
    if groups and (device != "CPU" or seconds / jobs > _WORTH_MEASURING):
        paces = _paces(groups, device, cores // jobs)
        seconds = sum(forecast.seconds(group, paces[group[0].config.family]) for group in groups)
        if device != "CPU":
            jobs = min(jobs, *(pace.jobs for pace in paces.values()))
    expected = f"about {max(seconds / jobs / 60, 0.2):.1f} minutes"
    if device != "CPU" and jobs > 1:
        expected += f", and up to {max(seconds / 60, 0.2):.1f} if one job keeps the card busy"
    return jobs, cores // jobs, expected


def _paces(groups: Sequence[Sequence[Run]], device: str, threads: int) -> dict[str, Pace]:
    """By family, from its largest run."""
    largest = {r.config.family: r for r in sorted((g[0] for g in groups), key=forecast.size)}
    probe = _start("forecast", list(largest.values()), device, threads, subprocess.PIPE)
    said, _ = probe.communicate()
    if probe.returncode:
        raise SystemExit("The first steps failed; see above.")
    paces = json.loads(said.splitlines()[-1])
    return {family: Pace(**pace) for family, pace in zip(largest, paces, strict=True)}


def _start(
    module: str, group: Sequence[Run], device: str, threads: int, stdout: int | None = None
) -> subprocess.Popen[bytes]:
    configs = json.dumps([(run.config.model_dump(mode="json"), run.only) for run in group])
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "TQDM_DISABLE": "1"}
    with tempfile.TemporaryFile() as file:  # an argument could not hold so many configs
        file.write(configs.encode())
        file.seek(0)
        command = [sys.executable, "-m", f"reproduce.{module}", device]
        return subprocess.Popen(command, stdin=file, stdout=stdout, env=environment)


def _pin(pid: int, slot: int, jobs: int, threads: int) -> None:
    """Keeps a job on its own cores, where MindSpore's spinning threads cannot slow the others."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if len(cores) == jobs * threads:
        os.sched_setaffinity(pid, cores[slot::jobs])
        set_batch_policy(pid)
