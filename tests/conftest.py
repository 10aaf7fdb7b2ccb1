import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.problems.experiment import Experiment

ROOT = Path(__file__).resolve().parent.parent


def pytest_configure(config):
    # Workers and subprocesses inherit one scratch cache, so the operator compiles once.
    if not hasattr(config, "workerinput"):
        cache = tempfile.TemporaryDirectory(prefix="mindelec-mad-tests-")
        config.add_cleanup(cache.cleanup)
        os.environ["MINDELEC_MAD_CACHE"] = cache.name
    else:
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # one core a worker
    os.environ["PYTHONPATH"] = str(ROOT)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def command():
    """command("train", "--config", ...) runs one of our commands in a real process."""

    def run(name, *arguments, cwd=None, **environment):
        return subprocess.run(
            [sys.executable, "-m", f"mindelec_mad.{name}", *map(str, arguments)],
            capture_output=True,
            text=True,
            cwd=cwd,
            env=os.environ | environment,
            check=False,
        )

    return run


@pytest.fixture(scope="session")
def small_method():
    """small_method("burgers", {...}) starts a smoke config's method in this process."""

    def start(name, overrides=None, profile="smoke"):
        return start_method(Experiment(load_config(name, profile, overrides)), "CPU")

    return start
