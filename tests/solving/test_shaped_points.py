"""Points given as one array [..., coordinates], as in MindElec's input.npy."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import savemat

import mindelec_mad as mad
from mindelec_mad.inputs.tables import read_table
from mindelec_mad.solving.batch import Extras, prepare
from mindelec_mad.storage import results

T, X, Y = np.meshgrid([0, 2e-9, 4e-9], np.linspace(0, 1, 4), np.linspace(0, 1, 5), indexing="ij")
INPUT = np.stack([X, Y, T], axis=-1).astype(np.float32)  # the axes are t, x, y


def test_values_come_in_the_shape_of_the_points(root, tmp_path):
    np.save(tmp_path / "input.npy", INPUT)
    model, task = mad.load("maxwell"), root / "examples" / "maxwell_task.yaml"
    points = prepare(model, [task], tmp_path / "out", Extras(tmp_path / "input.npy")).points
    solution = SimpleNamespace(family=model.family, fields_at=lambda points: points * [1, 2, 3])
    results.write_values(solution, points, tmp_path / "values.csv")
    values = np.load(tmp_path / "values.npy")
    np.testing.assert_allclose(values, np.stack([X, 2 * Y, 3 * T], axis=-1), rtol=1e-6)
    rows = np.loadtxt(tmp_path / "values.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(rows, np.concatenate([INPUT, values], -1).reshape(-1, 6))
    with pytest.raises(mad.InputError, match="overwritten"):
        prepare(model, [task], tmp_path, Extras(tmp_path / "values.npy"))


@pytest.mark.slow
def test_the_command_reads_mindelecs_points(command, root, tmp_path):
    np.save(tmp_path / "input.npy", INPUT)
    task, out = root / "examples" / "maxwell_task.yaml", tmp_path / "out"
    options = ["--method", "mad-l", "--at", tmp_path / "input.npy", "--out", out]
    done = command("solve", "--model", "maxwell", "--task", task, *options)
    assert done.returncode in (0, 3), done.stderr
    solution = mad.Solution.load(out)
    for name, own in (("values", solution), ("errors", solution.error)):
        np.testing.assert_allclose(np.load(out / f"{name}.npy"), own(INPUT), rtol=1e-6, atol=1e-9)


@pytest.mark.slow
def test_a_sweep_keeps_the_axes_of_its_points(root, tmp_path):
    points = np.stack(np.meshgrid([0.1, 0.4, 0.6], [0.0, 1.0], indexing="ij"), axis=-1)
    model, task = mad.load("burgers"), root / "examples" / "burgers_task.yaml"
    options = {"task": task, "method": "mad-l", "tolerance": 0.5}
    shaped = model.sweep({"viscosity": [0.02]}, at=points, out=tmp_path, **options).values["u"]
    flat = model.sweep({"viscosity": [0.02]}, at=points.reshape(-1, 2), **options).values["u"]
    assert np.array_equal(shaped, flat.reshape(1, 3, 2))
    assert np.array_equal(np.load(tmp_path / "values.npz")["u"], shaped)


def test_every_format_of_arrays_gives_the_same_points(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(INPUT))
    np.savez(tmp_path / "a.npz", grid=INPUT)
    savemat(tmp_path / "a.mat", {"grid": INPUT})
    for path in tmp_path.iterdir():
        assert np.array_equal(read_table(path, "xyt", any_axes=True).shaped, INPUT)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.moveaxis(INPUT, -1, 0), "Its last axis must hold just x, y, t"),
        (np.where(INPUT > 0.9, np.nan, INPUT), r"index \[0, 0, 4\]: y is nan"),
        (INPUT[..., ::-1] + [0, 0, 1], r"index \[0, 0, 0\]: the point .* lies outside"),
        (INPUT[:0], "no rows"),
        (INPUT * 1j, "real numbers"),
    ],
)
def test_a_fault_is_named_by_its_index(root, tmp_path, array, message):
    np.save(tmp_path / "input.npy", array)
    tasks, extras = [root / "examples" / "maxwell_task.yaml"], Extras(tmp_path / "input.npy")
    with pytest.raises(mad.InputError, match=message):
        prepare(mad.load("maxwell"), tasks, tmp_path / "out", extras)
