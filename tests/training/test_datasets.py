"""`dataset` and `score`."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import shapely

from mindelec_mad import Box, InputError, Table
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.scoring import relative_l2
from mindelec_mad.inputs.configs import config_for_family, load_config
from mindelec_mad.training.datasets import score, write_dataset

LINE = Box(x=(0, 1))
WITHOUT_MINDSPORE = """
import runpy, sys
sys.modules["mindspore"] = None
for command in sys.argv[1:]:
    name, *sys.argv[1:] = command.split()
    try:
        runpy.run_module(f"mindelec_mad.{name}", run_name="__main__")
    except SystemExit as end:
        assert end.code == 0
"""


@pytest.fixture
def written(tmp_path):
    def write(source, split="test", **settings):
        settings = {"tasks.pretrain": 3, "tasks.test": 2} | settings
        if isinstance(source, str):
            experiment = Experiment(load_config(source, None, settings))
        else:
            experiment = Experiment(config_for_family(source(), None, settings), source)
        write_dataset(experiment, split, tmp_path / "data.npz")
        return dict(np.load(tmp_path / "data.npz", allow_pickle=False)), experiment

    return write


@pytest.fixture
def line_family(family_of):
    def make(residual=lambda u, at, task: u.x - task.p, **options):
        return family_of(LINE, pde=(LINE.interior, residual), **options)

    return make


def test_the_commands_need_no_mindspore_and_give_the_tasks_of_train(tmp_path):
    experiment = Experiment(load_config("burgers", None, {"seed": 5}))
    tasks = experiment.tasks("test", 2)
    truth = np.array([experiment.reference(task) for task in tasks])
    np.savez(tmp_path / "mine.npz", prediction=truth * np.reshape([1.1, 0.7], (2, 1, 1, 1)))
    commands = [
        "dataset --config burgers --split test --seed 5 --set tasks.test=2 --out S2.npz",
        "score S2.npz mine.npz",
    ]
    printed = subprocess.check_output(
        [sys.executable, "-c", WITHOUT_MINDSPORE, *commands], cwd=tmp_path, text=True
    )
    data = np.load(tmp_path / "S2.npz")
    assert data["points"].shape == (2, 1024, 101, 2) and data["coordinates"].tolist() == ["x", "t"]
    np.testing.assert_array_equal(data["initial"], [task.initial for task in tasks])
    np.testing.assert_allclose(data["reference"][:, :, 0, 0], data["initial"], atol=1e-9)
    found = json.loads(printed.partition("\n")[2])
    assert found.pop("per_task") == pytest.approx([0.1, 0.3])
    assert found == pytest.approx({"mean_l2": 0.2, "ci95": 1.2706}, rel=1e-4)  # t = 12.706


def test_each_polygon_has_its_own_points_and_corners(written):
    data, experiment = written("laplace_polygons", "pretrain")
    assert len(set(data["vertices.shape"][:, 0])) > 1
    for index, task in enumerate(experiment.tasks("pretrain", 3)):
        own, padding = np.split(data["vertices"][index], [data["vertices.shape"][index, 0]])
        assert np.array_equal(own, task.vertices) and np.isnan(padding).all()
        x, y = data["points"][index].T
        assert shapely.intersects_xy(shapely.Polygon(own), x, y).all()
        np.testing.assert_array_equal(data["reference"][index], experiment.reference(task))


def test_every_kind_of_entry_is_a_plain_array(written, line_family, caplog):
    more = {
        "load": (Table, lambda rng: Table([0, 0.5, 1], rng.random(3))),
        "source": (object, lambda rng: np.sin),
        "hole": (object, lambda rng: shapely.box(0, 0, 1, rng.random())),
        "points": (str, lambda rng: "many"),
    }
    family = line_family(lambda u, at, task: u.x - task.source(at.x), more=more)
    data, experiment = written(family)
    _, task = experiment.tasks("test", 2)
    assert "reference" not in data and "no reference" in caplog.text
    assert data["load.axis0"][1].tolist() == [0, 0.5, 1]
    assert np.array_equal(data["load"][1], task.load.values) and data["p"][1] == task.p
    np.testing.assert_allclose(data["source"], np.sin(data["source.axis0"]))
    assert shapely.from_wkt(data["hole"][1]).equals_exact(task.hole, 1e-15)
    assert data["task.points"].tolist() == ["many"] * 2 and data["points"].shape[::2] == (2, 1)


def test_a_complex_family_is_scored_by_the_modulus(written, line_family, tmp_path):
    members = {"is_complex": True, "exact": lambda self, at, task: 1j * task.p * at.x + 1}
    data, _ = written(line_family(lambda u, at, task: u.x - 1j * task.p, members=members))
    np.testing.assert_allclose(data["reference"][:, -1, 0], 1 + 1j * data["p"])
    np.save(tmp_path / "mine.npy", data["reference"] * (1 + 0.25j))
    assert score(tmp_path / "data.npz", tmp_path / "mine.npy")["mean_l2"] == pytest.approx(0.25)


def test_a_dataset_replaces_only_a_dataset(written, tmp_path):
    written("ode", "pretrain")
    data, _ = written("ode", "pretrain", seed=1)
    np.savez(tmp_path / "data.npz", **data, prediction=data["reference"])
    with pytest.raises(InputError, match="did not write it"):
        written("ode", "pretrain")
    assert score(tmp_path / "data.npz", tmp_path / "data.npz")["mean_l2"] == 0


def test_a_dataset_that_cannot_be_made_leaves_nothing(written, line_family, tmp_path):
    with pytest.raises(InputError, match="Take at most 86"):
        written("burgers", "pretrain", **{"tasks.pretrain": 100_000})
    with pytest.raises(InputError, match=r"tasks\.test' is 0"):
        written("burgers", **{"tasks.test": 0})
    with pytest.raises(InputError, match="the axes of its grid, and then the outputs"):
        written(line_family(members={"reference": lambda self, task: self.grid(task)[:, 0]}))
    with pytest.raises(InputError, match="as many points"):
        written(line_family(members={"grid": lambda self, task: LINE.grid(int(1e3 * task.p))}))
    assert list(tmp_path.iterdir()) == []


TRUTH = np.arange(1.0, 25.0).reshape(2, 4, 3, 1)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"prediction": TRUTH[..., 0]}, r"shape \[2, 4, 3\]. Give it that of"),
        ({"prediction": TRUTH.swapaxes(1, 2)}, r"shape \[2, 3, 4, 1\]"),
        ({"prediction": TRUTH[:1]}, r"shape \[1, 4, 3, 1\]"),
        ({"prediction": np.where(TRUTH == 14, np.nan, TRUTH)}, r"nan at \[1, 0, 1, 0\]"),
        ({"prediction": TRUTH + 1j}, "is complex"),
        ({"prediction": TRUTH.astype(object)}, "pickled"),
        ({"prediction": TRUTH > 3}, "bool values"),
        ({"u": TRUTH}, "no array 'prediction'; found 'u'"),
    ],
)
def test_other_predictions_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "data.npz", reference=TRUTH)
    np.savez(tmp_path / "mine.npz", **arrays)
    with pytest.raises(InputError, match=message):
        score(tmp_path / "data.npz", tmp_path / "mine.npz")


def test_the_size_is_checked_before_anything_is_read(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6, 1)}
    with zipfile.ZipFile(path := tmp_path / "large.npz", "w") as archive:  # noqa: SIM117
        with archive.open("reference.npy", "w") as member:
            np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(InputError, match="the limit is 2 GiB"):
        score(path, path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="damaged"):
        score(path, path)


def test_the_way_an_array_is_stored_does_not_change_its_score(tmp_path):
    np.savez(tmp_path / "data.npz", reference=TRUTH.astype(np.uint8))
    for stored in (np.asfortranarray(TRUTH - 1), *((TRUTH - 1).astype(k) for k in ("u1", ">f2"))):
        np.savez_compressed(tmp_path / "mine.npz", prediction=stored)
        expected = [12**0.5 / np.linalg.norm(task) for task in TRUTH]
        found = score(tmp_path / "data.npz", tmp_path / "mine.npz")
        assert found["per_task"] == pytest.approx(expected)


def test_relative_l2_takes_one_shape_only():
    truth = 1 + np.random.default_rng(0).random((32, 11, 1))
    assert relative_l2(1.5 * truth, truth) == pytest.approx([0.5])
    plane, flat = truth[..., 0], truth.ravel()
    for pair in [(plane, truth), (truth[:1], truth), (plane, plane), (flat, flat)]:
        with pytest.raises(InputError, match="shape"):
            relative_l2(*pair)
    with pytest.raises(InputError, match="of 1 outputs"):
        relative_l2(plane[:, :3], plane[:, :3], outputs=1)
    assert relative_l2(plane, plane, outputs=11).shape == (11,)
