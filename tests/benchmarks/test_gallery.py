"""The gallery's files, and its references against the public ones where those are at hand."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import loadmat

from benchmarks.gallery import references
from benchmarks.gallery.problems import ENTRIES
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import config_for_family

PUBLIC = Path(__file__).resolve().parents[3] / "shared" / "data"


def public(name):
    if not (PUBLIC / name).exists():
        pytest.skip("needs the public reference solutions")
    return PUBLIC / name


def miss(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


@pytest.mark.parametrize("name", ENTRIES)
def test_each_file_is_short_and_poses_its_task(root, name):
    entry = ENTRIES[name]
    assert len((root / "examples" / "gallery" / f"{name}.py").read_text().splitlines()) <= 40
    experiment = Experiment(config_for_family(entry.family(), "cpu", {}), entry.family)
    assert experiment.weights == [1] * len(experiment.terms)
    experiment.check(experiment.family.pose(entry.task, root, name).task)


@pytest.mark.parametrize(
    ("name", "file", "limit"),
    [
        ("shock", "burgers_shock.mat", 1e-6),
        ("allen_cahn", "allen_cahn.mat", 1e-4),
        ("kdv", "kdv.mat", 1e-5),
    ],
)
def test_evolving_references(monkeypatch, name, file, limit):
    data = loadmat(public(file))
    x, t, theirs = data["x"].ravel(), data["t"].ravel(), data["usol"].real
    monkeypatch.setattr(references, "_evolved", lambda values: values)
    values = ENTRIES[name].reference(SimpleNamespace(**ENTRIES[name].task))[:, : len(t)]
    modes = np.fft.rfft(values, axis=0) * 2 / len(values)
    modes[[0, -1]] /= 2
    ours = (np.exp(1j * np.pi * np.outer(x + 1, np.arange(len(modes)))) @ modes).real
    assert miss(ours, theirs if theirs.shape == ours.shape else theirs.T) < limit


@pytest.mark.slow
def test_the_four_holes_reference():
    rows = np.loadtxt(public("four_holes.dat"), comments="%", encoding="utf-8")
    _, ours = references.holes(SimpleNamespace(radius=0.1), rows[:, :2])
    assert miss(ours[:, 0], rows[:, 2]) < 1e-4


@pytest.mark.slow
def test_the_cavity_reference():
    rows = np.loadtxt(public("cavity.dat"), comments="%", encoding="utf-8")
    axis = np.unique(rows[:, 0].round(9))
    order = np.lexsort(rows[:, [1, 0]].round(9).T)
    _, ours = references.cavity(SimpleNamespace(viscosity=0.01), axis)
    assert miss(ours, rows[order, 2:4]) < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", ENTRIES)
def test_each_problem_meets_its_target(name, tmp_path):
    from benchmarks.gallery.measure import measure

    assert measure(name, tmp_path)["to_the_limit"]["error_of_rise"] <= ENTRIES[name].target
