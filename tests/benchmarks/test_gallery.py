"""The gallery's files, and its references against the public ones where those are at hand."""

import inspect
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import loadmat

from benchmarks.gallery import measure, references
from benchmarks.gallery.problems import ENTRIES
from benchmarks.trust.quantities import PROMISE
from mindelec_mad.inputs.published import published
from mindelec_mad.solving.untrained import Untrained

PUBLIC = Path(__file__).resolve().parents[3] / "shared" / "data"


def public(name):
    if not (PUBLIC / name).exists():
        pytest.skip("needs the public reference solutions")
    return PUBLIC / name


def miss(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "ball")) for name in ENTRIES]
)
def test_each_file_is_short_and_poses_its_task(name):
    entry = ENTRIES[name]
    # These state an exact edge as well, or their interfaces.
    most = 56 if name in ("kirsch", "cantilever") or entry.family.domain.parts else 40
    own = vars(entry.family).get("quantities")  # which are no part of the problem
    asked = 1 + len(inspect.getsourcelines(own)[0]) if own else 0
    assert len(entry.path.read_text().splitlines()) - asked <= most
    experiment = Untrained.of(entry.family, entry.task, {}).experiment
    assert experiment.weights == [1] * len(experiment.terms)
    experiment.check(entry.posed())


@pytest.mark.parametrize(
    ("name", "limit"),
    [("kirsch", 1e-5), ("ell", 1e-8), ("nafems_t4", 5e-5), ("nafems_le1", 0.05)],
)
def test_references_give_the_published_values(name, limit):
    """The file's own quantity is read off the reference. Kirsch's peak is on top of the hole."""
    entry, task = ENTRIES[name], SimpleNamespace(**ENTRIES[name].task)
    (quantity,) = entry.family().quantities().values()
    point = [0, task.radius] if name == "kirsch" else [*quantity.coordinates.values()]
    steps = 1e-6 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    fields = [
        SimpleNamespace(value=value, x=(right - left) / 2e-6, y=(up - down) / 2e-6)
        for value, right, left, up, down in entry.reference(task, points=point + steps)[1].T
    ]
    u = fields[0] if len(fields) == 1 else SimpleNamespace(u=fields[0], v=fields[1])
    known = published()["gallery_values"][name]["value"]
    assert quantity.expression(u, None, task) == pytest.approx(known, abs=limit)


def test_kirschs_points_are_spread_evenly():
    points, _ = references.kirsch(SimpleNamespace(radius=0.005))
    assert np.mean(np.hypot(*points.T) < 0.1) == pytest.approx(np.pi * 0.1**2, rel=0.02)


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
    known = published()["gallery_values"].get(name)
    for found in measure.alone(name, tmp_path).values():
        assert found["converged"] and found["true_error"] <= ENTRIES[name].target
        assert max(found["excesses"].values()) <= PROMISE
        for quantity in found["quantities"].values() if known else ():
            assert abs(quantity["value"] - known["value"]) <= known["within"]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if entry.can_draw])
def test_each_pretrained_family_meets_its_target(name, tmp_path):
    found = measure.pretrained(name, tmp_path)
    for each in (found["to_the_limit"], *found["variants"].values()):
        assert each["error_of_rise"] <= ENTRIES[name].target
    for each in (found["to_target"], *found["variants"].values()):
        assert each["converged"] and max(each["excesses"].values()) <= PROMISE
