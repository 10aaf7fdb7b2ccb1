"""The quick part of the trust suite. `pytest -m slow` runs all of it, with the default settings."""

import subprocess
import sys

import numpy as np
import pytest

import data_gen
from benchmarks.cases import CASES
from benchmarks.cases.shipped import laplace_task
from mindelec_mad import Box, Solution, load
from mindelec_mad.experiment.scoring import relative_l2
from mindelec_mad.runtime.seeding import generator


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("growth", 2e-5),
        ("slab", 2e-5),
        ("beam", 2e-5),
        ("tank", 2e-5),
        pytest.param("wall", 1e-2, marks=pytest.mark.slow),
    ],
)
def test_the_estimate_holds(briefly, name, limit):
    case = CASES[name]()
    model, (task,) = briefly(case), case.tasks("validation", 1, 0)
    for tolerance in (1e-2, 1e-5):
        solution = model.solve(task, tolerance=tolerance)
        report, error = solution.report, case.true_error(solution, strict=True)
        assert report.converged == (2 * tolerance >= limit)
        assert error <= max(2 * tolerance, limit)
        assert 1 / 3 <= report.estimated_error / case.true_error(solution) <= 10


def test_a_kink_is_not_called_converged_after_a_few_steps(briefly):
    case = CASES["wall"]()
    model = briefly(case)
    for task in case.tasks("validation", 4, 0):
        solution = model.solve(task, tolerance=1e-3, budget=3)
        error = case.true_error(solution)
        assert 1 / 2 <= solution.report.estimated_error / error <= 10
        assert error <= 2e-3 or not solution.report.converged


def test_the_error_is_known_at_every_point_and_is_saved(briefly, tmp_path):
    case = CASES["slab"]()
    solution = briefly(case).solve(p=7e4, method="mad-l")
    x = np.linspace(0, 0.02, 50)
    errors = np.abs(solution(x) - case.truth(7e4, x))
    np.testing.assert_allclose(solution.error(x=x), errors, atol=0.05 * errors.max())
    size = np.linalg.norm(solution.errors) / np.linalg.norm(solution.fields)
    assert solution.report.estimated_error == pytest.approx(size, rel=1e-3)

    solution.save(tmp_path)
    again = Solution.load(tmp_path, family=type(case))
    np.testing.assert_array_equal([again(x), again.error(x)], [solution(x), solution.error(x)])


@pytest.mark.slow
def test_the_error_beside_an_inward_corner_shows(root):
    solution = load("laplace").solve(root / "examples" / "laplace_task.yaml")
    units, truth = solution.problem.units, solution.family.reference(solution.problem.task)
    errors = np.abs(solution.fields - units.from_field(truth))
    worst = np.argsort(errors.ravel())[-20:]
    assert 1 / 3 < solution.errors[worst].mean() / errors[worst].mean() < 10


def test_shipped_burgers_gives_five_digits(root):
    solution = load("burgers").solve(root / "examples" / "burgers_task.yaml", tolerance=1e-5)
    assert solution.report.converged and solution.check() <= 2e-5


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 1, 3, 4])  # the trust suite's convex polygons
def test_the_laplace_estimate_holds_against_a_finer_mesh(index):
    task = laplace_task(generator(0, "trust", "laplace", index), is_outside=False)
    solution = load("laplace").solve(task, tolerance=3e-4)
    points = solution.problem.units.from_domain(solution.family.grid(solution.problem.task))
    x, y, values = task["boundary"]
    truth = data_gen.laplace.solve(np.column_stack([x, y]), values, points, panels=4000)
    (error,) = relative_l2(solution.fields_at(points), truth[:, None])
    assert solution.report.estimated_error == pytest.approx(error, rel=0.2)


@pytest.mark.slow
def test_the_whole_suite(root, tmp_path):
    command = [sys.executable, "-m", "benchmarks.trust", "--out", tmp_path]
    assert subprocess.run(command, cwd=root).returncode == 0


def test_a_field_far_weaker_than_any_in_pretraining_is_judged_by_its_own_size(briefly, family_of):
    line = Box(x=(0, 1))
    sagging = family_of(
        line,
        ode=(line.interior, lambda u, at, task: 1e6 * (u.xx + 2 * task.p)),
        ends=(line.walls, lambda u, at, task: u.value),
    )
    model = briefly(sagging)
    weak, none = (model.solve(p=p, tolerance=1e-3) for p in (1e-9, 0.0))
    assert weak.report.converged and weak(x=0.5) == pytest.approx(0.25e-9, rel=2e-3)
    assert none.report.converged and abs(none(x=0.5)) < 1e-7

    rough = model.solve(p=1.0, method="mad-l")
    residual = 1e6 * (rough.derivative("xx", x=np.linspace(0, 1, 999)) + 2)
    assert rough.report.residuals["ode"] == pytest.approx(np.sqrt(np.mean(residual**2)), rel=0.05)
