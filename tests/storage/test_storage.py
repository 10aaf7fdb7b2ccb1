"""Saved models and checkpoints: whole or refused, and format version 1 for ever."""

import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from mindelec_mad import InputError, Model, Solution, load
from mindelec_mad.config import Config
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.yaml_files import read_yaml
from mindelec_mad.storage.arrays import load_arrays, save_arrays
from mindelec_mad.training.job import train

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "format-1"

pytestmark = pytest.mark.usefixtures("shared_graphs")


@pytest.fixture
def model(tmp_path):
    return Path(shutil.copytree(VERSION_1 / "finished" / "model", tmp_path / "model"))


def test_a_version_1_model_opens_and_computes_what_it_did():
    model, metrics = (
        load(VERSION_1 / "finished"),
        json.loads((VERSION_1 / "finished" / "metrics.json").read_text()),
    )
    from mindelec_mad.training.evaluation import evaluate

    method, (task,) = model.method("CPU"), model.experiment.tasks("test", 1)
    start, points = method.start(model.weights, model.seen, task), [[0.1, 0], [0.5, 0.3], [0.8, 1]]
    fields = method.objective.evaluate(start.astype(float), task, np.array(points))
    np.testing.assert_allclose(fields.ravel(), [-0.008584309, -0.017469771, 0.033658624], rtol=1e-6)
    # Its two steps of least squares may go further today, but not by a whole other answer.
    (outcome,) = evaluate(model.method("CPU"), model, None)["mad-l"]
    assert 0.85 < outcome.errors.mean() / metrics["methods"]["mad-l"]["mean_l2"] < 1.02


def test_a_version_1_checkpoint_resumes(tmp_path):
    out = Path(shutil.copytree(VERSION_1 / "interrupted", tmp_path / "run"))
    stored = load_arrays(out / "checkpoints" / "pretrain.safetensors", "")
    train(Experiment(Config(**read_yaml(out / "config.yaml"))), out, "CPU")
    history = load_arrays(out / "tasks" / "pretrain.safetensors", "")["history"]
    np.testing.assert_array_equal(
        history[: len(stored["history"])], stored["history"]
    )  # seconds too
    for name, weights in load(VERSION_1 / "finished").weights.items():
        np.testing.assert_allclose(load(out).weights[name], weights, atol=1e-3)


def test_mindspore_reads_the_weights(model):
    import mindspore

    tensors = mindspore.load_checkpoint(str(model / "weights.safetensors"), format="safetensors")
    np.testing.assert_array_equal(tensors["hidden"].asnumpy(), load(model).weights["hidden"])


def test_a_newer_format_is_refused_by_name(model):
    safetensors.numpy.save_file(
        {"a": np.zeros(1)}, model / "weights.safetensors", {"format_version": "3", "sha256": ""}
    )
    with pytest.raises(InputError, match="format version 3"):
        load(model)
    (model / "manifest.json").write_text('{"format_version": 2, "something": "new"}')
    with pytest.raises(InputError, match="format version 2"):
        load(model)


@pytest.mark.parametrize("name", ["weights.safetensors", "manifest.json"])
@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-9] + b"x" + b[-8:]]
)
def test_damage_is_detected(model, name, damage):
    (model / name).write_bytes(damage((model / name).read_bytes()))
    with pytest.raises(InputError, match=f"{name} is damaged"):
        load(model)


def test_a_missing_or_misshapen_tensor_is_an_error(model):
    whole = load(model)
    without = {name: array for name, array in whole.weights.items() if name != "last"}
    for weights in (without, without | {"last": whole.weights["last"][:, 1:]}):
        Model(whole.experiment, whole.manifest, weights).save(model)
        with pytest.raises(InputError, match="the tensor 'last' is"):
            load(model)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_spares_the_last_good_file(model, tmp_path, monkeypatch, code):
    checkpoint, whole = tmp_path / "state.safetensors", load(model)
    save_arrays(checkpoint, {"step": np.array(1)})

    def fail(descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail)
    for write in (
        lambda: save_arrays(checkpoint, {"step": np.array(2)}),
        lambda: whole.save(model),
    ):
        with pytest.raises(InputError, match=os.strerror(code)):
            write()
    assert load_arrays(checkpoint, "")["step"] == 1
    np.testing.assert_equal(load(model).weights, whole.weights)


def test_loading_never_runs_the_family_that_a_manifest_names(model, tmp_path):
    (tmp_path / "family.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    manifest = json.loads((model / "manifest.json").read_text())
    manifest["config"]["family"] = f"{tmp_path / 'family.py'}:Mine"
    (model / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="--family"):
        load(model)
    assert not (tmp_path / "ran").exists()


def test_a_version_1_solution_opens_and_gains_an_error_estimate():
    folder = VERSION_1 / "solution"
    solution = Solution.load(folder, family=f"{folder / 'family.py'}:Cooling")
    t, values = np.loadtxt(folder / "values.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(solution(t), values, atol=1e-6)
    stored = json.loads((folder / "report.json").read_text())
    assert solution.report.model_dump(mode="json", include=set(stored)) == stored
    errors = np.abs(values - np.exp(-2 * t))
    np.testing.assert_allclose(solution.error(t), errors, atol=0.05 * errors.max())


def test_a_version_1_model_of_a_users_family_solves_to_many_digits():
    folder = VERSION_1 / "solution"
    solution = load(folder, family=f"{folder / 'family.py'}:Cooling").solve(k=1.0, tolerance=1e-6)
    assert solution.report.converged and solution(t=1) == pytest.approx(np.exp(-1), abs=2e-6)
