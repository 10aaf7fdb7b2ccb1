"""Real processes, stopped in pre-training and among the unseen tasks, against unbroken runs."""

import json
import signal
import subprocess
import sys
import time
from typing import get_args

import numpy as np
import pytest

from mindelec_mad import load
from mindelec_mad.config import MethodName
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config, parse_overrides
from mindelec_mad.storage.arrays import load_arrays
from mindelec_mad.training.job import train

SETTINGS = [
    *("pretrain.steps=200", "transfer.steps=200", "finetune.steps=150", "fast.weights.steps=150"),
    *("tasks.test=2", "loss.uncertainty=true"),
    *("pretrain.points={pde: 96, initial: 48}", "finetune.points={pde: 16, initial: 8}"),
]
# The real command, saving every few steps instead of every few seconds.
EAGER = """
import os
os.environ["GLOG_v"] = "3"
from mindelec_mad.commands import cli
from mindelec_mad import train
from mindelec_mad.methods import loop
loop.SAVE_SECONDS = 0.02
cli.run(train.main)
"""


def stop_when(pattern, number, out, method):
    arguments = ["--config", "burgers", "--profile", "smoke", "--method", method, "--out", out]
    process = subprocess.Popen(
        [sys.executable, "-c", EAGER, *arguments, "--set", *SETTINGS],
        stderr=subprocess.PIPE,
        text=True,
    )
    while not list(out.glob(pattern)):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)
    process.send_signal(number)
    errors = process.communicate()[1]
    assert not (out / "metrics.json").exists()
    return process.returncode, errors


def finish(out, method):
    config = load_config("burgers", "smoke", parse_overrides([*SETTINGS, f"method={method}"]))
    train(Experiment(config), out, "CPU")
    scores = json.loads((out / "metrics.json").read_text())["methods"]
    results = {"errors": {name: score["per_task"] for name, score in scores.items()}}
    for path in (out / "tasks").glob("*.safetensors"):
        stored = load_arrays(path, "")
        results[path.name] = [
            stored["vector"],
            np.delete(stored["history"], 1, axis=1),
        ]  # no seconds
    return results | load(out).weights


@pytest.mark.slow
@pytest.mark.parametrize("method", get_args(MethodName))
def test_kill_9_loses_nothing(tmp_path, method):
    out = tmp_path / "broken"
    if method != "from-scratch":
        stop_when("checkpoints/pretrain.safetensors", signal.SIGKILL, out, method)
        assert not (out / "model").exists()
    among_tasks = (
        "tasks/pi-*-000.safetensors"
        if method == "pi-deeponet"
        else "checkpoints/[!.]*-001.safetensors"
    )
    stop_when(among_tasks, signal.SIGKILL, out, method)
    np.testing.assert_equal(finish(out, method), finish(tmp_path / "unbroken", method))


@pytest.mark.slow
def test_signals_save_and_say_so(tmp_path):
    out = tmp_path / "broken"
    for number, pattern in ((signal.SIGINT, "pretrain"), (signal.SIGTERM, "mad-lm-000")):
        status, errors = stop_when(f"checkpoints/{pattern}.safetensors", number, out, "mad")
        assert status == 130 and "Interrupted" in errors and "Traceback" not in errors
    np.testing.assert_equal(finish(out, "mad"), finish(tmp_path / "unbroken", "mad"))


def test_an_interrupt_saves_between_timed_saves_and_the_next_run_skips_that_work(
    small_method, tmp_path
):
    from mindelec_mad.optim.records import Watch
    from mindelec_mad.storage.checkpoints import Checkpoint

    mad, checkpoint, scored = small_method("burgers"), Checkpoint(tmp_path / "state"), []

    def score(vector):
        scored.append(vector)
        if len(scored) == 10:
            raise KeyboardInterrupt
        return 0.0

    tasks, watch = mad.experiment.tasks("pretrain", 3), Watch(None, checkpoint, score)
    with pytest.raises(KeyboardInterrupt):
        mad.pretrain(tasks, watch)
    assert checkpoint.load()["step"] == 8
    marks = len(mad.pretrain(tasks, watch).history)
    assert len(scored) == 10 + marks - 8
