"""Python counts True as 1, and YAML reads yes as True."""

from dataclasses import make_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.family.tasks import TaskReader
from mindelec_mad.inputs.configs import load_config, parse_overrides
from mindelec_mad.inputs.yaml_files import parse_value
from mindelec_mad.problems.burgers import Burgers

KINDS = {
    "number": (float, 1.5),
    "count": (int, 2),
    "untyped": (Any, 1.5),
    "pair": (tuple[float, float], (1.0, 2.0)),
    "vector": (np.ndarray, np.ones(2)),
    "impedance": (complex, 1j),
    "load": (mad.Table, mad.Table([0, 1], [0, 1])),
    "is_on": (bool, False),
    "mask": (np.ndarray, np.array([False, False])),
}
Task = make_dataclass("Task", [(key, kind) for key, (kind, _) in KINDS.items()], frozen=True)
ENTRIES = {key: value for key, (_, value) in KINDS.items()}
READER = TaskReader(Task(**ENTRIES), ["x"], is_complex=True)


@pytest.mark.parametrize(
    "entry",
    [
        "number: yes",
        "count: off",
        "untyped: true",
        "pair: [1, no]",
        "vector: [yes, 2]",
        "impedance: on",
        "load: yes",
        "load: [[0, 1], [1, no], [2, 3]]",
        {"number": np.True_},
    ],
)
def test_in_an_own_familys_task(entry):
    entry = parse_value(entry) if isinstance(entry, str) else entry
    with pytest.raises(mad.InputError, match=f"'{next(iter(entry))}'.* no number"):
        READER(ENTRIES | entry, Path(), "task.yaml")
    with pytest.raises(mad.InputError, match="no number"):
        READER.completed(Task(**ENTRIES | entry))


def test_a_switch_still_takes_one():
    task = READER(ENTRIES | parse_value("{is_on: yes, mask: [yes, no]}"), Path(), "task.yaml")
    assert task.is_on is True and task.mask.tolist() == [True, False]
    assert load_config("ode", overrides=parse_overrides(["autoscale=no"])).autoscale is False


@pytest.mark.parametrize("entry", ["viscosity: yes", "x_range: [no, 1]", "initial: [[0, yes]]"])
def test_in_a_built_in_familys_task(entry):
    entries = {"initial": [[n / 8, 0] for n in range(8)], "viscosity": 0.1} | parse_value(entry)
    with pytest.raises(mad.InputError, match=f"'{entry.partition(':')[0]}'.* no number"):
        Burgers().pose(entries, Path(), "task.yaml")


@pytest.mark.parametrize(
    "assignment", ["network.width=yes", "seed=no", "problem.viscosity=on", "loss.weights.pde=true"]
)
def test_in_a_setting(assignment):
    with pytest.raises(mad.InputError, match="no number"):
        Experiment(load_config("burgers", "cpu", parse_overrides([assignment])))


def test_in_a_familys_keyword():
    with pytest.raises(ValueError, match="no number"):
        Burgers(viscosity=True)
