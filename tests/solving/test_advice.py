"""A problem without a good answer is reported with its cause, and never as converged."""

import numpy as np
import pytest

from benchmarks.cases import CASES
from mindelec_mad import Box, DivergenceError, InputError, load, solve_task

LINE, TIME = Box(x=(0, 1)), Box(t=(0, 1))
AT_ONE = (TIME.initial, lambda u, at, task: u.value - 1)


@pytest.mark.parametrize("name", ["sealed", "floating"])
def test_conflict_and_freedom(briefly, name):
    report = briefly(CASES[name]).solve(p=1.2, tolerance=0.1).report
    assert not report.converged
    assert CASES[name].cause in report.advice and "budget" not in report.advice


@pytest.mark.slow
def test_one_condition_too_many(briefly, family_of):
    overdetermined = family_of(
        LINE,
        ode=(LINE.interior, lambda u, at, task: u.xx),
        ends=(LINE.walls, lambda u, at, task: u.value - at.x),
        slope=(LINE.face("x", 0), lambda u, at, task: u.x - 1 - 0.05 * task.p),
    )
    report = briefly(overdetermined).solve(p=1.0, tolerance=0.03).report
    assert not report.converged and "conflict" in report.advice and "'slope'" in report.advice


def test_a_free_mode_that_is_not_a_constant(briefly, family_of):
    resonant = family_of(
        LINE,
        ode=(LINE.interior, lambda u, at, task: u.xx + np.pi**2 * u.value),
        ends=(LINE.walls, lambda u, at, task: u.value - task.p * np.cos(np.pi * at.x)),
    )
    assert (
        "not unique, or too sensitive to tell: another function"
        in briefly(resonant).solve(p=1.0).report.advice
    )


@pytest.mark.slow
def test_budget_is_suggested_only_while_the_error_falls(briefly):
    model = briefly(CASES["wall"])
    cut_short, stalled = (model.solve(p=19.0, tolerance=1e-6, budget=n).report for n in (2, 2000))
    assert cut_short.steps == 2 and "Try --budget 8" in cut_short.advice
    assert "budget" not in stalled.advice and "near x = 0.4" in stalled.advice


def test_smooth_data_are_not_blamed_for_rounding():
    report = solve_task(CASES["tank"], p=CASES["tank"].span[1], tolerance=1e-17).report
    assert not report.converged and "limit that rounding sets" in report.advice


@pytest.mark.slow
@pytest.mark.parametrize("budget", [25, 70])
def test_nor_where_it_ends_after_the_error_has_stopped_falling(briefly, budget):
    model = briefly(CASES["wall"], {"network.width": 16})  # a narrower one is still improving
    report = model.solve(p=19.0, tolerance=1e-6, budget=budget).report
    assert report.steps == budget and "budget" not in report.advice


@pytest.mark.parametrize(
    ("residual", "words"),
    [
        (lambda u, at, task: u.t + np.log(u.value - 50), "'ode' is NaN.* log is given"),
        (lambda u, at, task: u.t + np.sqrt(at.t - 0.5), "'ode' is NaN.* in sqrt"),
    ],
)
def test_a_nan_names_its_constraint_and_function(briefly, family_of, residual, words):
    with pytest.raises(InputError, match=words):
        briefly(family_of(TIME, ode=(TIME.interior, residual), start=AT_ONE))


@pytest.fixture
def falling(family_of):
    return family_of(
        TIME, ode=(TIME.interior, lambda u, at, task: u.t + 3 + np.sqrt(u.value)), start=AT_ONE
    )


@pytest.mark.slow
def test_a_root_that_stays_negative_is_named_by_least_squares(briefly, falling):
    report = briefly(falling, {"network.width": 8}).solve(p=1.0, budget=30).report
    assert not report.converged and "'ode' is NaN" in report.advice and "sqrt" in report.advice


@pytest.mark.slow
def test_a_root_that_stays_negative_is_named_after_a_gradient_method_too(briefly, falling):
    settings = {"network.width": 8, "pretrain.steps": 200, "least_squares.pretrain": 0}
    report = briefly(falling, settings).solve(p=1.0, budget=200, optimizer="soap").report
    assert not report.converged and "'ode' is NaN" in report.advice and "sqrt" in report.advice


@pytest.mark.slow
def test_a_logarithm_that_leaves_its_range_stops_a_gradient_method(briefly, family_of):
    law = (TIME.interior, lambda u, at, task: u.t + 30 + 1e-3 * np.log(u.value))
    settings = {"network.width": 8, "pretrain.steps": 200, "autoscale": False}
    with pytest.raises(DivergenceError, match=r"'ode' reached nan.* applies log"):
        briefly(family_of(TIME, ode=law, start=AT_ONE), settings | {"least_squares.pretrain": 0})


@pytest.mark.parametrize(
    "residual",
    [
        lambda u, at, task: u.t + 2j * u.value,
        lambda u, at, task: u.t + np.exp(1j * at.t),
        lambda u, at, task: u.t + np.sin(u.value * (0.5 - task.p) ** 0.5),
    ],
)
def test_a_complex_number_in_a_residual_is_refused(briefly, family_of, residual):
    with pytest.raises(InputError, match="'ode' holds a complex number"):
        briefly(family_of(TIME, ode=(TIME.interior, residual), start=AT_ONE))


@pytest.mark.parametrize(
    ("model", "entries"),
    [
        ("maxwell", {"eps_r": 2 + 1j, "mu_r": 1}),
        ("maxwell", {"eps_r": np.complex64(2 + 1j), "mu_r": 1}),
        ("maxwell", {"eps_r": "2+1j", "mu_r": 1}),
        ("burgers", {"initial": (np.arange(8) / 8, np.full(8, 1j)), "viscosity": 0.1}),
    ],
)
def test_a_complex_number_in_a_task_is_refused(model, entries):
    for call in (lambda m: m.solve(**entries), lambda m: m.solve(entries)):
        with pytest.raises(InputError, match="complex"):
            call(load(model))


def test_a_free_constant_is_found_under_rough_data(briefly, family_of):
    patch = family_of(
        LINE,
        ode=(LINE.interior, lambda u, at, task: u.xx + task.p * np.sign(at.x - 0.5)),
        ends=(LINE.walls, lambda u, at, task: u.x),
    )
    report = briefly(patch).solve(p=1.0).report
    assert not report.converged and "not unique" in report.advice
