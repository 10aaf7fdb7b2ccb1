import dataclasses
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import mindelec_mad as mad
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.runtime import import_mindspore

ROOT = Path(__file__).resolve().parent.parent
# Autoscaling and a few steps, on a narrower network than the default.
BRIEF = {"tasks.pretrain": 4, "least_squares.pretrain": 3, "network.width": 12}
_GRAPHS = {}  # by all that shapes a graph


def pytest_configure(config):
    # Workers and subprocesses inherit one scratch cache, so the operator compiles once.
    if not hasattr(config, "workerinput"):
        cache = tempfile.TemporaryDirectory(prefix="mindelec-mad-tests-")
        config.add_cleanup(cache.cleanup)
        os.environ["MINDELEC_MAD_CACHE"] = cache.name
    else:
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # one core a worker
    os.environ["PYTHONPATH"] = str(ROOT)


def pytest_collection_modifyitems(items):
    """Workers take files in this order. They end together if the longest is first, and short
    ones are last.
    """
    ranks = {"test_regression.py": -1, "inputs": 1}
    items.sort(key=lambda item: ranks.get(item.path.name, ranks.get(item.path.parent.name, 0)))


@pytest.fixture(autouse=True)
def _all_cores_for_subprocesses():
    """Importing MindSpore sets this to 1 unseen by `os.environ`, and subprocesses inherit it."""
    if "OMP_NUM_THREADS" not in os.environ:
        os.unsetenv("OMP_NUM_THREADS")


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


def _share_graphs(objective):
    """A graph takes seconds to compile, and is the same for any steps, rates, seed and tasks."""
    config, family = objective.experiment.config, objective.experiment.family
    if not (config.autoscale or config.beyond_least_squares or objective.runtime.card):
        shaping = config.model_dump_json(include={"network", "loss", "deeponet", "rough_inputs"})
        key = (type(family), family.model_dump_json(), shaping, objective.cell, objective.runtime)
        objective._graphs = _GRAPHS.setdefault(key, {})


@pytest.fixture
def shared_graphs(monkeypatch):
    """The test's runs take the graphs that earlier ones compiled, as `small_method` does."""
    import_mindspore()
    from mindelec_mad.experiment.objective import Objective

    def sharing(self, *arguments, initialise=Objective.__init__):
        initialise(self, *arguments)
        _share_graphs(self)

    monkeypatch.setattr(Objective, "__init__", sharing)


@pytest.fixture(scope="session")
def small_method():
    """small_method("burgers", {...}) starts a smoke config's method in this process."""

    def start(name, overrides=None, profile="smoke"):
        method = start_method(Experiment(load_config(name, profile, overrides)), "CPU")
        _share_graphs(method.objective)
        return method

    return start


@pytest.fixture(scope="session")
def briefly():
    """briefly(family, {...}) pre-trains a model in seconds."""
    return lambda family, settings=None: mad.pretrain(family, settings=BRIEF | (settings or {}))


@pytest.fixture(scope="session")
def family_of():
    """family_of(box, name=(region, residual), ...) is a family with one parameter p near 1.

    `more` gives other fields of the task, each as its type and a function that draws it, and
    `members` gives other members of the class.
    """

    def make(box, names=("u",), more=None, members=None, **terms):
        fields = {"p": (float, lambda rng: rng.uniform(0.8, 1.2))} | (more or {})
        kinds = [(name, kind) for name, (kind, _) in fields.items()]

        class Sketch(mad.Family):
            domain, outputs = box, names
            Task = dataclasses.make_dataclass("Task", kinds, frozen=True)

            def draw(self, rng):
                return self.Task(*(draw(rng) for _, draw in fields.values()))

            def constraints(self):
                return [mad.Constraint(name, *term) for name, term in terms.items()]

        for name, member in (members or {}).items():
            setattr(Sketch, name, member)
        return Sketch

    return make
