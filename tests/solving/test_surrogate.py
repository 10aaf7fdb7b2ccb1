"""Surrogates of real solves, and the sweeps that they answer."""

import csv
import os
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import mindelec_mad as mad
from mindelec_mad._bundled import data_gen
from mindelec_mad.solving.sweeping import runner
from mindelec_mad.solving.sweeping.tasks import Tasks

slow = pytest.mark.slow
X, RANGE, ROWS = np.array([0.1, 0.4]), {"m": (0.5, 2)}, np.linspace(0.5, 2, 400)


class Rod(mad.Family):
    """u″ = m² u from u(0) = 1 to an insulated end, so u = cosh m(L − x) / cosh mL."""

    domain = mad.Box(x=(0, lambda task: task.length))
    symbols = {"u": "K", "loss": "W"}  # noqa: RUF012

    @dataclass(frozen=True)
    class Task:
        m: float
        length: float = 1.0

        def __post_init__(self):
            if self.m < 0:
                raise mad.InputError("'m' is negative.")

    def draw(self, rng):
        return self.Task(rng.uniform(0.5, 2), rng.uniform(0.5, 1.5))

    def constraints(self):
        rod = self.domain
        return [
            mad.Constraint("heat", rod.interior, lambda u, at, task: u.xx - task.m**2 * u.value),
            mad.Constraint("base", rod.face("x", 0), lambda u, at, task: u.value - 1),
            mad.Constraint("tip", rod.face("x", 1), lambda u, at, task: u.normal),
        ]

    def quantities(self):
        return {"loss": mad.Integral(self.domain.face("x", 0), lambda u, at, task: u.normal)}


def exact(m, length=1.0):
    m, length = np.broadcast_arrays(m, length)
    fields = np.cosh(m[..., None] * (length[..., None] - X)) / np.cosh(m * length)[..., None]
    return {"loss": m * np.tanh(m * length), "u": fields}


def assert_honest(surrogate, truth, **numbers):
    values, errors = surrogate(**numbers), surrogate.error(**numbers)
    for name, own in truth.items():
        assert_allclose(values[name], own, rtol=2 * surrogate.tolerance)
        assert np.all(np.abs(values[name] - own) <= 3 * errors[name])
        assert np.all(errors[name] <= 2 * surrogate.tolerance * np.abs(own))


@pytest.fixture(scope="module")
def model(briefly):
    return briefly(Rod, {"autoscale": False})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("rod")


@pytest.fixture(scope="module")
def rod(model, folder):
    return model.surrogate(RANGE, at=X, tolerance=1e-4, out=folder)


@pytest.fixture
def unable_to_solve(monkeypatch):
    monkeypatch.setattr(runner.Runner, "result", None)


def test_values_errors_and_slopes(rod):
    assert rod.converged and rod.solves < 30 and not rod.advice and rod.ranges == RANGE
    assert_honest(rod, exact(ROWS), m=ROWS)
    slopes = rod.gradient(m=ROWS)
    assert_allclose(slopes["loss"]["m"], np.tanh(ROWS) + ROWS / np.cosh(ROWS) ** 2, rtol=1e-3)
    assert slopes["u"]["m"].shape == (400, 2)


def test_only_the_first_solve_starts_from_pre_training(model, monkeypatch):
    starts, warm_start = [], runner.warm_start
    monkeypatch.setattr("mindelec_mad.solving.surrogates.solves.processes_for", lambda *_: 1)
    monkeypatch.setattr(runner, "warm_start", lambda *a: starts.append(a) or warm_start(*a))
    found = model.surrogate(RANGE, tolerance=1e-4, budget=20)  # too few steps for a linear block
    assert found.converged and len(starts) == 1 < found.solves


def test_numbers_give_numbers_and_arrays_keep_their_shape(rod):
    assert isinstance(rod(m=1)["loss"], float) and isinstance(rod.error(m=1)["loss"], float)
    assert isinstance(rod.gradient(m=1)["loss"]["m"], float) and rod(m=1)["u"].shape == (2,)
    assert rod(m=np.ones((3, 4)))["u"].shape == (3, 4, 2) and rod(m=[])["u"].shape == (0, 2)


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ({"m": [1, 2.01]}, "'m' is 2.01, outside this surrogate's range from 0.5 to 2"),
        ({"m": np.nan}, "'m' is nan, outside"),
        ({"m": "1"}, "must be a real number"),
        ({"m": 1j}, "must be a real number"),
        ({"m": 1, "length": 1}, "takes m, each by name, and was given m, length"),
        ({}, "was given none"),
    ],
)
def test_a_bad_query_is_refused(rod, numbers, message):
    for ask in (rod, rod.error, rod.gradient):
        with pytest.raises(mad.InputError, match=message):
            ask(**numbers)


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({}, {}, "1 to 6 numbers"),
        ({"lenght": (1, 2)}, {}, "no key .* 'length'"),
        ({"m": (2, 1)}, {}, "the lower one first"),
        ({"m": (1, np.inf)}, {}, "two finite numbers"),
        ({"m": 1}, {}, "two finite numbers"),
        ({"m": (-1, 1)}, {}, "'m' is negative"),
        (RANGE, {"m": 1}, "a range and a value"),
        (RANGE, {"max_solves": 2}, "5 or more"),
        (
            {"length": (0.3, 1)},
            {"m": 1, "at": X},
            r"With length = 0.3, the point \[0.4\] lies outside",
        ),
    ],
)
def test_bad_ranges_are_refused_before_any_solve(model, unable_to_solve, ranges, options, message):
    with pytest.raises(mad.InputError, match=message):
        model.surrogate(ranges, **options)


def test_it_is_stored_whole_and_damage_shows(rod, folder, tmp_path):
    rod.save(path := tmp_path / "rod.surrogate")
    for again in (*map(mad.Surrogate.load, (path, folder)), pickle.loads(pickle.dumps(rod))):
        assert repr(again) == repr(rod)
        for ask in ("__call__", "error"):
            assert_array_equal(getattr(again, ask)(m=ROWS)["u"], getattr(rod, ask)(m=ROWS)["u"])
    path.write_bytes(path.read_bytes().replace(b'"solves":', b'"solves" '))
    with pytest.raises(mad.InputError, match="damaged"):
        mad.Surrogate.load(path)
    with pytest.raises(mad.InputError, match="holds no surrogate"):
        mad.Surrogate.load(next(folder.glob("solved/task-*")))


def test_stored_solves_are_not_made_again(model, rod, folder, unable_to_solve):
    again = model.surrogate(RANGE, at=X, tolerance=1e-4, out=folder)
    assert_array_equal(again(m=ROWS)["loss"], rod(m=ROWS)["loss"])


def test_a_sweep_interpolates_and_says_so(model, tmp_path):
    found = model.sweep({"m": ROWS, "note": ["=1"] * 400}, at=X, tolerance=1e-4, out=tmp_path)
    loss, truth = found.quantities["loss"], exact(ROWS)
    assert found.converged.all() and 370 < found.interpolated.sum() < 400
    assert_allclose(found.values["u"], truth["u"], rtol=1e-4)
    assert np.all(np.abs(loss.value - truth["loss"]) < 3 * loss.error + 1e-12)
    assert np.all(loss.error <= 1e-4 * loss.value)
    with (tmp_path / "sweep.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["loss"]) for row in rows] == loss.value.tolist()
    assert [row["obtained"] == "interpolated" for row in rows] == found.interpolated.tolist()
    frame = found.to_pandas()
    assert [*frame] == [*rows[0], "u[0]", "u[1]"] and frame["note"][0] == "=1"
    assert_array_equal(
        frame[["m", "loss_error", "u[1]"]].T, [ROWS, loss.error, found.values["u"][:, 1]]
    )
    assert frame.attrs["units"] == {"loss": "W", "loss_error": "W", "u[0]": "K", "u[1]": "K"}


def test_a_few_rows_are_each_solved_with_their_quantities(model):
    found = model.sweep({"m": ROWS[::150]}, tolerance=1e-4)
    assert found.converged.all() and not found.interpolated.any()
    assert_allclose(found.quantities["loss"], exact(ROWS[::150])["loss"], rtol=1e-4)


def test_a_bad_row_among_many_is_named_before_any_solve(model, unable_to_solve):
    with pytest.raises(mad.InputError, match=r"rows\[7\]: 'm' is negative"):
        model.sweep({"m": [*ROWS[:7], -1, *ROWS, -2]})
    with pytest.raises(mad.InputError, match='Give "auto" or "off"'):
        model.sweep({"m": ROWS}, surrogate="never")


@pytest.mark.parametrize(
    ("more", "axes"),
    [({"length": [1.0] * 400}, 1), ({"length": ROWS[::-1]}, 2), ({"length": [1, "2"] * 200}, None)],
)
def test_only_rows_that_differ_in_numbers_alone_are_interpolated(model, more, axes):
    numbers = Tasks(model, {"m": ROWS} | more, None, {}).differing_numbers()
    assert (None if numbers is None else numbers.shape[1]) == axes


@slow
def test_a_sweep_that_was_begun_row_by_row_goes_on_so(model, tmp_path, request):
    first = model.sweep({"m": ROWS[::4]}, out=tmp_path, surrogate="off")
    request.getfixturevalue("unable_to_solve")
    again = model.sweep({"m": ROWS[::4]}, out=tmp_path)
    assert not again.interpolated.any()
    assert_array_equal(again.quantities["loss"].value, first.quantities["loss"].value)


@slow
def test_a_size_of_the_domain_among_the_numbers(model):
    rod = model.surrogate(RANGE | {"length": (0.5, 1.5)}, at=X, tolerance=1e-4)
    m, length = ROWS[:, None], np.linspace(0.5, 1.5, 7)
    assert rod.converged
    assert_honest(rod, exact(m, length), m=m, length=length)
    slopes = rod.gradient(m=m, length=length)["loss"]["length"]
    assert_allclose(slopes, (m / np.cosh(m * length)) ** 2, atol=1e-3)


class Switched(Rod):
    def quantities(self):
        def doubled_above(u, at, task):
            return u.normal * (1 + (task.m > 1.3))

        return {"loss": mad.Integral(self.domain.face("x", 0), doubled_above)}


@slow
def test_a_jump_is_reported_with_its_place_and_a_sweep_solves_round_it(briefly, caplog):
    model = briefly(Switched, {"autoscale": False})
    rod = model.surrogate(RANGE, tolerance=1e-3, max_solves=120)
    assert not rod.converged and "jump" in rod.advice and rod.advice in caplog.text
    assert any(low <= 1.3 <= high < 1.5 for box in rod.unresolved for low, high in box.values())
    assert rod.error(m=1.3)["loss"] > 0.3
    assert_honest(rod, {"loss": exact(ROWS[:100])["loss"]}, m=ROWS[:100])

    found = model.sweep({"m": ROWS}, tolerance=1e-3)
    assert found.converged.all() and found.interpolated.sum() > 200
    assert_allclose(found.quantities["loss"], exact(ROWS)["loss"] * (1 + (ROWS > 1.3)), rtol=1e-3)


@slow
def test_a_changed_quantity_is_solved_again(model, tmp_path):
    model.save(tmp_path / "model")
    losses = [
        mad.load(tmp_path / "model", family=family)
        .sweep({"m": [1.5]}, out=tmp_path / "out")
        .quantities["loss"]
        .value
        for family in (Rod, Switched)
    ]
    assert losses[1] == pytest.approx(2 * losses[0])


@slow
def test_a_complex_field(briefly, family_of):
    line = mad.Box(x=(0, 1))
    family = family_of(
        line,
        members={"is_complex": True},
        ode=(line.interior, lambda u, at, task: u.x - 1j * task.p * u.value),
        start=(line.face("x", 0), lambda u, at, task: u.value - 1),
    )
    wave, p = briefly(family).surrogate({"p": (0.5, 2)}, at=X, tolerance=1e-4), ROWS[:, None]
    assert_honest(wave, {"u": np.exp(1j * p * X)}, p=ROWS)
    assert_allclose(wave.gradient(p=ROWS)["u"]["p"], 1j * X * np.exp(1j * p * X), atol=1e-3)


@slow
def test_a_problem_without_an_answer_says_why(briefly, family_of):
    line = mad.Box(x=(0, 1))
    family = family_of(
        line,
        ode=(line.interior, lambda u, at, task: u.xx - task.p * np.cos(np.pi * at.x)),
        ends=(line.walls, lambda u, at, task: u.normal),
    )
    found = briefly(family).surrogate({"p": (0.8, 1.2)}, at=X, budget=20)
    assert not found.converged and found.solves < 12 and "not unique" in found.advice


@slow
def test_a_hole_that_passes_over_a_point_is_refused(briefly, family_of, unable_to_solve):
    def plate(task):
        return shapely.box(0, 0, 2, 1) - shapely.Point(task.p, 0.5).buffer(0.05)

    shape = mad.Shape(plate, x=(0, 2), y=(0, 1))
    family = family_of(
        shape,
        heat=(shape.interior, lambda u, at, task: u.laplacian + 1),
        edge=(shape.walls, lambda u, at, task: u.value),
    )
    model = briefly(family, {"autoscale": False})
    with pytest.raises(mad.InputError, match=r"With p = 0.9\d*, the point .* lies outside"):
        model.surrogate({"p": (0.8, 1.2)}, at=[[1, 0.5]])
    with pytest.raises(mad.InputError, match=r"rows\[38\]: the point .* lies outside"):
        model.sweep({"p": np.linspace(0.8, 1.2, 100)}, at=[[1, 0.5]])


BUILD = """
import sys, numpy as np, mindelec_mad as mad
x = np.arange(64) / 64
start, at = (x, 0.2 * np.sin(2 * np.pi * x)), {"x": [0.2, 0.45], "t": 1.0}
mad.load("burgers").surrogate({"viscosity": (0.01, 0.05)}, initial=start, at=at, out=sys.argv[1])
"""
QUERY = """
import sys, mindelec_mad as mad
print(*mad.Surrogate.load(sys.argv[1])(viscosity=0.02)["u"])
assert "mindspore" not in sys.modules
"""


@slow
def test_kill_9_loses_no_solve_and_processes_change_nothing(tmp_path):
    def started(out, threads):
        line = [sys.executable, "-c", BUILD, tmp_path / out]
        return subprocess.Popen(line, env=os.environ | {"OMP_NUM_THREADS": threads})

    job = started("cut", "2")
    while len(solved := [*tmp_path.glob("cut/solved/task-*")]) < 4:
        assert job.poll() is None
        time.sleep(0.01)
    job.kill(), job.wait()
    time.sleep(0.1)
    assert not (tmp_path / "cut" / "surrogate.safetensors").exists()
    stamps = [path.stat().st_mtime_ns for path in solved]
    assert started("cut", "2").wait() == started("whole", "1").wait() == 0
    assert [path.stat().st_mtime_ns for path in solved] == stamps

    cut, whole = (
        np.array(
            subprocess.check_output([sys.executable, "-c", QUERY, tmp_path / out]).split(), float
        )
        for out in ("cut", "whole")
    )
    start = 0.2 * np.sin(2 * np.pi * np.arange(64) / 64)
    truth = data_gen.burgers.cole_hopf(start, np.array([0.2, 0.45]), np.ones(2), viscosity=0.02)
    assert_allclose(cut, whole, atol=1e-6)
    assert_allclose(cut, truth, rtol=0.01)


@slow
def test_the_command_interpolates_unless_it_is_forbidden(command, root, tmp_path):
    np.savetxt(tmp_path / "rows.csv", np.linspace(0.3, 1, 80), header="viscosity", comments="")
    given = ["--model", "burgers", "--task", root / "examples/burgers_task.yaml"]
    given += ["--sweep", tmp_path / "rows.csv", "--at", root / "examples/probes.csv"]
    said = [
        command("solve", *given, "--surrogate", k, "--out", tmp_path / k) for k in ("auto", "off")
    ]
    assert [(run.returncode, "interpolated" in run.stdout) for run in said] == [
        (0, True),
        (0, False),
    ]
    auto, off = (np.load(tmp_path / k / "values.npz")["u"] for k in ("auto", "off"))
    assert_allclose(auto, off, atol=0.02 * abs(off).max())
