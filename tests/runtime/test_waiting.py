"""Workers under msrun that stand still, die or are stopped."""

import json
import os
import signal
import time

import psutil
import pytest

from mindelec_mad.runtime.msrun import allow_long_waits

# The real command. Rank 1 stands still on its unseen task, just after its first checkpoint.
JOB = """
import os, time
from pathlib import Path
from mindelec_mad import train
from mindelec_mad.commands import cli
from mindelec_mad.methods import loop
from mindelec_mad.storage.checkpoints import Checkpoint

loop.SAVE_SECONDS, save, rank = 0, Checkpoint.save, os.environ["RANK_ID"]

def save_and_stand(self, arrays):
    save(self, arrays)
    if self.path and self.path.name.endswith("-001.safetensors") and "step" in arrays:
        with open("steps", "a") as steps:
            print(arrays["step"], file=steps)
        if arrays["step"] == 5 and not Path("standing").exists():
            Path("standing").touch()
            time.sleep(120)

Checkpoint.save = save_and_stand
cli.run(train.main)
"""
COMMAND = [
    *("job.py", "--config", "burgers", "--profile", "smoke", "--method", "from-scratch"),
    *("--device", "CPU", "--out", "out", "--set", "tasks.test=2", "finetune.steps=10"),
]
LIMITS = ("MS_CPU_COMM_OP_TIMEOUT", "HCCL_EXEC_TIMEOUT")


def test_waits_are_long_under_msrun_unless_the_user_has_set_them(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    allow_long_waits()
    assert os.environ == {}
    os.environ["MS_ROLE"] = "MS_WORKER"
    allow_long_waits()
    assert all(int(os.environ[name]) > 4 * 3600 for name in LIMITS)
    assert "MS_NODE_TIMEOUT" not in os.environ
    os.environ |= dict.fromkeys(LIMITS, "70")
    allow_long_waits()
    assert [os.environ[name] for name in LIMITS] == ["70", "70"]


def start_and_wait(msrun, folder):
    """The launcher and its workers by rank, once rank 0 has only rank 1 to wait for."""
    (folder / "job.py").write_text(JOB)
    job, deadline = msrun(*COMMAND), time.monotonic() + 240
    signs = [folder / "standing", folder / "out" / "tasks" / "from-scratch-000.safetensors"]
    while not all(sign.exists() for sign in signs):
        assert job.poll() is None and time.monotonic() < deadline, log_of(folder)
        time.sleep(0.2)
    workers = [
        child
        for child in job.children()
        if child.name() != "tail" and child.environ()["MS_ROLE"] == "MS_WORKER"
    ]
    return job, sorted(workers, key=lambda worker: worker.environ()["RANK_ID"])


def log_of(folder):
    return (folder / "msrun.log").read_text()


@pytest.mark.slow
def test_a_run_outlasts_a_rank_that_stands_still_for_two_minutes(tmp_path, msrun):
    job, (waiting, _) = start_and_wait(msrun, tmp_path)
    time.sleep(5)
    share = waiting.cpu_percent(interval=20) / 100
    print(f"The waiting rank uses {share:.1%} of a core.")
    assert job.wait(240) == 0, log_of(tmp_path)
    assert json.loads((tmp_path / "out" / "metrics.json").read_text())["ranks"] == 2
    assert share < 0.2


@pytest.mark.slow
def test_a_killed_rank_ends_the_job(tmp_path, msrun):
    job, (_, standing) = start_and_wait(msrun, tmp_path)
    processes, began = job.children(recursive=True), time.monotonic()
    standing.kill()
    assert job.wait(400) != 0
    print(f"The job ended after {time.monotonic() - began:.0f} s.")
    assert_gone(processes)


@pytest.mark.slow
def test_after_ctrl_c_every_rank_goes_on_from_its_checkpoint(tmp_path, msrun):
    job, _ = start_and_wait(msrun, tmp_path)
    processes, out = job.children(recursive=True), tmp_path / "out"
    job.send_signal(signal.SIGINT)
    job.wait(60)
    assert_gone(processes)
    first = out / "tasks" / "from-scratch-000.safetensors"
    written = first.stat().st_mtime_ns
    (tmp_path / "steps").unlink()
    assert msrun(*COMMAND).wait(240) == 0, log_of(tmp_path)
    assert (tmp_path / "steps").read_text().split()[0] == "5"
    assert first.stat().st_mtime_ns == written
    assert (out / "metrics.json").exists() and not list((out / "checkpoints").iterdir())


def assert_gone(processes):
    _, alive = psutil.wait_procs(processes, timeout=3)
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
