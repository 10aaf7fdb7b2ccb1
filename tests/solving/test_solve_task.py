"""One problem with no pre-training: the linear block, rough places, and windows of time."""

import dataclasses
import json
import pickle
from collections.abc import Callable

import numpy as np
import pytest
import shapely
from scipy.integrate import solve_ivp
from scipy.special import erf, erfc

import mindelec_mad as mad
from benchmarks.gallery.problems import ENTRIES
from benchmarks.linear import span
from mindelec_mad.errors import StorageError

LINE, SQUARE = mad.Box(x=(0, 1)), mad.Box(x=(0, 1), y=(0, 1))


def problem(box, members=None, **terms):
    """A family with neither `Task` nor `draw`."""

    class Alone(mad.Family):
        domain = box

        def constraints(self):
            return [mad.Constraint(name, *term) for name, term in terms.items()]

    for name, member in (members or {}).items():
        setattr(Alone, name, member)
    return Alone


def assert_trusted(solution, truth):
    """It has converged, is right, and knows its error to a factor of a few."""
    report, expected = solution.report, truth(*np.moveaxis(solution.grid, -1, 0))
    error = np.linalg.norm(solution.fields[..., 0] - expected) / np.linalg.norm(expected)
    assert report.converged and error < report.tolerance
    assert error / 3 < report.estimated_error < 30 * error
    assert np.linalg.norm(solution.errors) / np.linalg.norm(expected) > error / 3


def laplace(u, at, task):
    return u.laplacian


@pytest.fixture(scope="module")
def ell():
    return mad.solve_task(ENTRIES["ell"].family, tolerance=1e-4)


class Growth(mad.Family):
    """Ends at 6e20, from a start that a bounded field misses by 1e-9."""

    domain = mad.Box(t=(0, 10))

    def constraints(self):
        def equation(u, at, task):
            return u.t - 7 * u.value - np.exp(-((at.t - 5) ** 2))

        return [
            mad.Constraint("ode", self.domain.interior, equation),
            mad.Constraint("start", self.domain.initial, lambda u, at, task: u.value),
        ]


@pytest.fixture(scope="module")
def growth():
    return mad.solve_task(Growth, tolerance=1e-5)


def test_a_re_entrant_corner_gets_inputs_of_its_own(ell):
    assert ell.report.converged and ell.report.method == "from-scratch" and ell.report.sines
    assert ell.report.rough_places[0] == "corner at x = 1, y = 1"
    assert ell(x=0.99, y=0.99) == pytest.approx(1.0267919261, abs=1e-4)
    assert ell(x=1.0, y=1.0) == pytest.approx(1.0, abs=1e-3)


def test_the_residual_finds_where_two_conditions_meet():
    def truth(x, y):
        return np.sqrt(x + 1j * y).imag

    plate = mad.Shape(shapely.box(-1, 0, 1, 1), x=(-1, 1), y=(0, 1))
    shut = plate.edge(lambda at, task: (at.ny < -0.5) & (at.x < 0))
    held = plate.edge(lambda at, task: (at.ny > -0.5) | (at.x >= 0))
    family = problem(
        plate,
        pde=(plate.interior, laplace),
        shut=(shut, lambda u, at, task: u.normal),
        held=(held, lambda u, at, task: u.value - truth(at.x, at.y)),
    )
    assert_trusted(mad.solve_task(family, tolerance=1e-5), truth)


def test_a_jump_between_the_start_and_a_wall_is_resolved():
    def truth(x, t):
        return erf(x / np.sqrt(0.4 * t + 1e-30))

    rod = mad.Box(x=(0, 1), t=(0, 1))
    family = problem(
        rod,
        heat=(rod.interior, lambda u, at, task: u.t - 0.1 * u.xx),
        ends=(rod.walls, lambda u, at, task: u.value - truth(at.x, at.t)),
        start=(rod.initial, lambda u, at, task: u.value - 1),
    )
    solution = mad.solve_task(family, tolerance=1e-4)
    assert (
        solution.report.converged and "start-jump at x = 0, t = 0" in solution.report.rough_places
    )
    x, t = np.geomspace([1e-4, 1e-7], 1, 50).T
    np.testing.assert_allclose(solution(x=x, t=t), truth(x, t), atol=2e-3)


def test_windows_follow_a_growth_that_no_residual_shows(growth):
    def truth(t):
        return np.exp(7 * (t - 5) + 49 / 4) * np.sqrt(np.pi) / 2 * (erfc(-1.5) - erfc(t - 1.5))

    assert growth.report.windows > 3
    assert_trusted(growth, truth)


@pytest.mark.slow
def test_the_estimate_carries_errors_through_chaos():
    """The last window's own error is far below what the earlier ones hand on to it."""

    def rates(x, y, z):
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    def equations(f, at, task):
        values = rates(f.a.value, f.b.value, f.c.value)
        return tuple(own.t - value for own, value in zip((f.a, f.b, f.c), values, strict=True))

    time = mad.Box(t=(0, 8))
    family = problem(
        time,
        {"outputs": ("a", "b", "c")},
        lorenz=(time.interior, equations),
        start=(time.initial, lambda f, at, task: (f.a.value + 5, f.b.value + 7, f.c.value - 20)),
    )
    solution, t = mad.solve_task(family, tolerance=1e-2), np.linspace(7.5, 8, 50)
    truth = solve_ivp(
        lambda _, u: rates(*u), (0, 8), [-5, -7, 20], "DOP853", t, rtol=1e-13, atol=1e-13
    )
    error = np.linalg.norm(solution(t=t) - truth.y.T)
    assert solution.report.converged and solution.report.windows > 3
    assert error / 3 < np.linalg.norm(solution.error(t=t)) < 30 * error


@pytest.mark.parametrize(
    ("flux", "cause"), [(lambda at: at.nx, "not unique"), (lambda at: 1.0, "conflict")]
)
def test_the_block_calls_no_ill_posed_problem_converged(flux, cause):
    family = problem(
        LINE,
        pde=(LINE.interior, laplace),
        ends=(LINE.walls, lambda u, at, task: u.normal - flux(at)),
    )
    report = mad.solve_task(family, budget=40).report
    assert not report.converged and cause in report.advice


def test_a_condition_that_the_features_build_in_stays():
    """cos πx is flat at both ends, and the inputs of a corner would not be."""
    family = problem(
        SQUARE,
        {"features": lambda self, at, task: [np.cos(np.pi * at.x), at.y]},
        pde=(SQUARE.interior, laplace),
        low=(SQUARE.face("y", 0), lambda u, at, task: u.value),
        high=(SQUARE.face("y", 1), lambda u, at, task: u.value - np.cos(np.pi * at.x)),
    )
    solution = mad.solve_task(family, tolerance=1e-5)
    assert not solution.report.rough_places
    assert_trusted(solution, lambda x, y: np.cos(np.pi * x) * np.sinh(np.pi * y) / np.sinh(np.pi))


def test_a_family_without_draw_reads_every_kind_of_entry(tmp_path):
    fields = [("k", float), ("load", mad.Table), ("end", Callable), ("shift", float, 0.0)]
    family = problem(
        LINE,
        {"Task": dataclasses.make_dataclass("Task", fields, frozen=True)},
        pde=(LINE.interior, lambda u, at, task: task.k * u.xx - task.load(at.x)),
        ends=(LINE.walls, lambda u, at, task: u.value - task.end(at.x) - task.shift),
    )
    (path := tmp_path / "load.csv").write_text("x,load\n0,0\n0.5,6\n1,12\n")
    for load in (path, ([0, 1], [0, 12]), lambda x: 12 * x):
        solution = mad.solve_task(family, k=2, load=load, end=lambda x: x, tolerance=1e-7)
        assert solution.report.converged and solution(x=0.5) == pytest.approx(0.125)
    with pytest.raises(mad.InputError, match="'k'"):
        mad.solve_task(family, load=1.0, end=0.0)
    with pytest.raises(mad.InputError, match="takes a pre-trained model"):
        mad.solve_task(family, k=2, load=1.0, end=0.0, method="mad-l")


@pytest.mark.parametrize("name", ["ell", "growth"])
def test_a_solution_is_stored_whole(name, request, tmp_path):
    solution = request.getfixturevalue(name)
    solution.save(tmp_path)
    loaded, points = mad.Solution.load(tmp_path, family=type(solution.family)), solution.grid[::20]
    assert loaded.report == solution.report
    np.testing.assert_array_equal(loaded(points), solution(points))
    np.testing.assert_array_equal(loaded.error(points), solution.error(points))


@pytest.mark.slow
@pytest.mark.parametrize("days", [100, 200])
def test_a_first_window_that_is_far_too_long_is_halved_until_it_is_solved(days):
    found = span.measure(str(days), None)
    assert found["converged"] and found["error_of_rise"] < 1e-4


def test_windows_pickle_and_are_missed_when_lost(growth, tmp_path):
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(growth)).errors, growth.errors)
    growth.save(tmp_path)
    (tmp_path / "windows.json").unlink()
    with pytest.raises(StorageError, match=r"windows\.json"):
        mad.Solution.load(tmp_path, family=Growth)


@pytest.mark.parametrize("name", ["ell", pytest.param("growth", marks=pytest.mark.slow)])
def test_its_cell_has_the_block_and_the_windows(name, request):
    solution = request.getfixturevalue(name)
    cell, points = solution.to_cell(), solution.grid[::50]
    import mindspore as ms

    found = cell(ms.Tensor(points)).asnumpy()[:, 0]
    assert np.linalg.norm(found - solution(points)) < 0.1 * np.linalg.norm(solution.error(points))


def test_the_command_needs_no_model_and_no_task(command, root, tmp_path):
    family = f"{root}/examples/gallery/nafems_t4.py:Plate"
    (points := tmp_path / "at.csv").write_text("x,y\n0.6,0.2\n")
    flags = ["--family", family, "--at", points, "--tolerance", 1e-5, "--out", tmp_path / "out"]
    assert (done := command("solve", *flags)).returncode == 0, done.stderr
    assert json.loads((tmp_path / "out" / "report.json").read_text())["converged"]
    values = np.loadtxt(tmp_path / "out" / "values.csv", delimiter=",", skiprows=1)
    assert values[-1] == pytest.approx(18.2538, abs=2e-3)
