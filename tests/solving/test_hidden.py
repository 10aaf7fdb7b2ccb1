"""Wrong answers that leave no residual, and right problems that only look wrong."""

import numpy as np
import pytest

from benchmarks.cases.generated import generated
from benchmarks.trust.verdicts import breaches
from mindelec_mad import Box, load, pretrain

LINE = Box(x=(0, 1))
SMALL = {"tasks.pretrain": 4, "least_squares.pretrain": 6, "network.width": 16, "network.layers": 4}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def solved(kind, index, **options):
    case = generated(kind, 100, index)()
    task = case.telling_task(np.random.default_rng(0))
    return case, pretrain(case, settings=SMALL).solve(task, **options)


@pytest.mark.parametrize(
    ("kind", "index"),
    [
        *[("no_start", 0), ("no_tip", 0), ("resonant", 0), ("buckled", 0), ("unstable_ode", 0)],
        *[slow("no_speed", 0), slow("no_tip", 1), slow("unstable_heat", 0)],
    ],
)
def test_the_cause_is_named(kind, index):
    case, solution = solved(kind, index, tolerance=0.1, budget=25)
    assert not solution.report.converged
    assert (case.cause or case.excuse) in solution.report.advice


@pytest.mark.parametrize(
    ("kind", "index"),
    [
        *[("trace", 0), ("faint_rise", 0), ("no_tip_needed", 0)],
        *[slow("trace", 1), slow("faint_rise", 1), slow("faint_rise", 2), slow("stable_heat", 0)],
    ],
)
def test_each_output_meets_the_tolerance_at_its_own_size(kind, index):
    case, solution = solved(kind, index, tolerance=1e-3)
    assert solution.report.converged and case.true_error(solution, strict=True) <= 1e-3


def test_a_small_output_that_is_still_wrong_is_not_converged():
    case, solution = solved("trace", 0, budget=5)
    assert case.true_error(solution, strict=True) > 1 and not solution.report.converged


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 1])  # water and metal
def test_the_solver_takes_the_blame_for_a_hard_problem(index):
    _, solution = solved("lossy_plate", index, tolerance=0.05)
    report = solution.report
    assert not report.converged and "solver may be the cause" in report.advice
    assert "conflict" not in report.advice and "unique" not in report.advice


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "index", "tolerance"), [(0, 2, 0.3), (1, 0, 0.1), (2, 0, 0.1)])
def test_an_equation_that_fails_beside_a_stiff_region_shows_in_the_estimate(seed, index, tolerance):
    case = generated("lossy_plate", seed, index)()
    model = pretrain(case, settings={"seed": seed})
    solution = model.solve(case.telling_task(np.random.default_rng(0)), tolerance=tolerance)
    assert case.true_error(solution, strict=True) < 3 * solution.report.estimated_error


@pytest.mark.parametrize("restoring", [lambda u: u, np.sin])
def test_zero_stands_where_it_is_the_only_solution(briefly, family_of, restoring):
    column = family_of(
        LINE,
        ode=(LINE.interior, lambda u, at, task: u.xx + 6 * task.p * restoring(u.value)),
        ends=(LINE.walls, lambda u, at, task: u.value),
    )
    solution = briefly(column).solve(p=1.0)
    assert solution.report.converged and np.abs(solution.fields).max() < 1e-6


def test_an_output_that_is_zero_or_constant_beside_another_converges(briefly, family_of):
    def equations(u, at, task):
        return u.a.xx + task.p, u.b.xx + u.a.xx + task.p, u.c.x

    def ends(u, at, task):
        return u.a.value, u.b.value, u.c.value - 300 * task.p

    family = family_of(
        LINE, ("a", "b", "c"), ode=(LINE.interior, equations), ends=(LINE.walls, ends)
    )
    solution = briefly(family).solve(p=1.1, tolerance=1e-4)
    assert solution.report.converged
    assert solution(x=0.5) == pytest.approx([1.1 / 8, 0, 330], rel=1e-4, abs=1e-5)


def test_a_derivative_has_an_error_of_its_own():
    side = np.arange(400) / 400
    x = np.concatenate([side, 1 + 0 * side, 1 - side, 0 * side])
    y = np.roll(x, 400)
    solution = load("laplace").solve(
        boundary=(x, y, 100 * y + np.exp(-20 * y) * np.sin(20 * x) / 2)
    )
    x, y = np.random.default_rng(0).random((2, 2000))
    truth = 10 * np.exp(-20 * y) * np.cos(20 * x)
    error = np.abs(solution.derivative("x", x=x, y=y) - truth)
    assert np.linalg.norm(error) > 100 * solution.report.estimated_error * np.linalg.norm(truth)
    found = solution.derivative_error("x", x=x, y=y)
    assert np.linalg.norm(found - error) < 0.2 * np.linalg.norm(error)


@pytest.mark.parametrize(
    ("kind", "result", "is_breach"),
    [
        ("trace", {"converged": True, "true_error": 1e-3, "strict_error": 0.1}, True),
        ("trace", {"converged": True, "true_error": 1e-3, "strict_error": 1e-3}, False),
        ("lossy_plate", {"converged": False, "advice": "The conditions conflict"}, True),
        ("unstable_ode", {"converged": False, "advice": "The steps ran out"}, True),
        ("no_tip", {"converged": False, "advice": "A condition is missing"}, False),
        ("no_tip", {"converged": True}, True),
    ],
)
def test_the_suite_counts_wrong_answers_and_wrong_causes(kind, result, is_breach):
    assert breaches(f"generated-{kind}", [result | {"tolerance": 0.01}]) == is_breach
