"""history.csv, and the function that `pretrain` calls with its rows."""

import csv

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.storage.arrays import load_arrays
from mindelec_mad.training import evaluation
from mindelec_mad.training.job import train

COLUMNS = ["stage", "task", "step", "seconds", "error", "loss_pde", "loss_boundary"]
FEW_POINTS = {"pretrain.points.pde": 96, "finetune.points": {"pde": 8, "boundary": 4}}

pytestmark = pytest.mark.usefixtures("shared_graphs")


def table(out):
    with (out / "history.csv").open() as file:
        return list(csv.DictReader(file))


def numbers(rows):
    return [[np.nan if row[key] == "" else float(row[key]) for key in COLUMNS[2:]] for row in rows]


def stored(out, name):
    return load_arrays(out / "tasks" / f"{name}.safetensors", "")["history"]


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param({"optimizers.pretrain": "soap"}, id="soap", marks=pytest.mark.slow),
        pytest.param({"optimizers.pretrain": "lm", "least_squares.pretrain": 7}, id="lm"),
        pytest.param({"optimizers.pretrain": "adam"}, id="adam", marks=pytest.mark.slow),
        pytest.param({"method": "maml", **FEW_POINTS}, id="maml", marks=pytest.mark.slow),
        pytest.param({"method": "reptile", **FEW_POINTS}, id="reptile", marks=pytest.mark.slow),
    ],
)
def test_each_row_is_written_at_once_and_a_resume_has_it_once(tmp_path, settings):
    def pretrain(stop_after=None):
        rows = []

        def note(row):
            rows.append(row)
            if not (tmp_path / "model").exists():
                np.testing.assert_array_equal(numbers(table(tmp_path)), numbers(rows))
            if len(rows) == stop_after:
                raise KeyboardInterrupt

        mad.pretrain("ode", profile="smoke", settings=settings, out=tmp_path, callback=note)
        return rows

    with pytest.raises(KeyboardInterrupt):
        pretrain(stop_after=5)
    before = table(tmp_path)
    with (tmp_path / "history.csv").open("a") as file:
        file.write("pretrain,,9")  # as a kill in the middle of a row would leave it
    rows = pretrain()
    assert list(rows[0]) == list(before[0]) == COLUMNS and len(rows) > 5
    assert table(tmp_path)[:3] == before[:3]  # the seconds too, so it has not begun again
    for each in (rows, table(tmp_path), pretrain()):
        np.testing.assert_array_equal(numbers(each), stored(tmp_path, "pretrain"))


def test_train_adds_each_unseen_task_as_it_ends(tmp_path, monkeypatch):
    config = load_config("ode", "smoke", {"tasks.split": "validation", "tasks.test": 2})
    adapt = evaluation._adapt

    def stopping(method, model, variant, index, *more):
        if (variant, index) == ("mad-lm", 1):
            raise KeyboardInterrupt
        return adapt(method, model, variant, index, *more)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(evaluation, "_adapt", stopping)
        train(Experiment(config), tmp_path, "CPU")
    before = table(tmp_path)
    assert (before[-1]["stage"], before[-1]["task"]) == ("mad-lm", "0")
    monkeypatch.setattr("mindelec_mad.training.job._draw", lambda *_: None)
    train(Experiment(config), tmp_path, "CPU")
    names = ["pretrain", *(f"{v}-{k:03d}" for v in ("mad-l", "mad-lm") for k in range(2))]
    rows = table(tmp_path)
    assert rows[: len(before)] == before
    np.testing.assert_array_equal(numbers(rows), np.vstack([stored(tmp_path, n) for n in names]))
    mad.pretrain(config, out=tmp_path)
    assert table(tmp_path) == rows


def test_a_callback_must_be_a_function():
    with pytest.raises(mad.InputError, match="function of one row"):
        mad.pretrain("ode", callback=[print])
