"""A surrogate's choice of solves and its errors, on closed forms with noise for a solver."""

import numpy as np
import pytest

from mindelec_mad.solving.surrogates.candidates import Among, Anywhere
from mindelec_mad.solving.surrogates.refinement import Outcome, Refinement
from mindelec_mad.solving.surrogates.samples import Samples
from mindelec_mad.solving.surrogates.series import Ranges

slow = pytest.mark.slow


def refined(function, ends, tolerance, *, noise=0.1, told=1.0, fails=None, candidates=None):
    """The noise is a share of the tolerance, and the solver owns up to the share `told` of it."""
    ranges, rng = Ranges.between(*np.array(ends, float).T), np.random.default_rng(0)

    def solve(numbers):
        values = function(*numbers.T)[:, None]
        sizes, converged = np.abs(values), np.ones(len(values), bool)
        errors = noise * tolerance * sizes
        values = values + errors * rng.normal(size=values.shape)
        if fails:
            converged = ~fails(*numbers.T)
            values[~converged] = np.nan
        return Samples(numbers, values, told * errors, sizes, converged)

    found = Refinement(
        solve, candidates or Anywhere(0), np.array([1]), tolerance, 250 * len(ends), 4
    )
    found.run(ranges)
    return found


def scored(found, function):
    """In the converged cells: the worst relative error, and the worst over its estimate."""
    relative, ratios, rng = [0.0], [0.0], np.random.default_rng(1)
    for cell in found.cells:
        if cell.outcome is Outcome.CONVERGED:
            numbers = cell.ranges.from_unit(rng.uniform(-1, 1, (1000, len(cell.ranges))))
            truth, series = function(*numbers.T), cell.piece.series
            misses = np.abs(series(numbers)[:, 0] - truth)
            relative.append(np.max(misses / np.abs(truth)))
            ratios.append(np.max(misses / series.error(numbers)[:, 0]))
    return max(relative), max(ratios)


def unresolved(found):
    return [cell.ranges for cell in found.cells if cell.outcome is not Outcome.CONVERGED]


@pytest.mark.parametrize(
    ("function", "ends", "most"),
    [
        (np.exp, [(0, 1)], 24),
        pytest.param(lambda x: 2 + np.sin(12 * x), [(0, 1)], 50, marks=slow),
        (lambda x: 1 / x, [(0.01, 10)], 40),
        pytest.param(
            lambda x, y: 1 + np.tanh(0.2 * x / y**0.5), [(1, 3), (0.1, 1)], 45, marks=slow
        ),
        pytest.param(lambda x, y, z: x * np.tanh(y * z + x), [(1, 2)] * 3, 250, marks=slow),
        pytest.param(
            lambda a, b, c, d, e, f: a * b**3 / (c * d * e**2 + f), [(1, 1.2)] * 6, 900, marks=slow
        ),
    ],
)
def test_a_smooth_response_converges_with_an_honest_error(function, ends, most):
    found = refined(function, ends, 1e-4)
    relative, ratio = scored(found, function)
    assert not unresolved(found) and len(found.samples) <= most
    assert relative < 1e-4 and 0.2 < ratio < 3
    for cell in found.cells:
        assert cell.checks >= len(ends) + 2
        assert len(cell.piece.series.nodes) == len(found.inside(cell)) - cell.checks


@pytest.mark.parametrize(("function", "is_log"), [(np.log1p, True), (lambda x: 400 + x * x, False)])
def test_an_axis_is_logarithmic_where_that_serves(function, is_log):
    (cell,) = refined(function, [(0.5, 100)], 1e-5).cells
    assert cell.ranges.is_log.tolist() == [is_log]


def test_the_gradient_follows_logarithmic_and_turned_axes():
    (cell,) = refined(lambda x, y: 3 + np.sin(np.log(x * y**2)), [(1, 9), (1, 4)], 1e-5).cells
    series, (x, y) = cell.piece.series, np.random.default_rng(0).uniform(1, 4, (2, 100))
    assert series.ranges.is_log.all() and abs(series.frame).min() > 0.1
    exact = np.cos(np.log(x * y**2)) * [1 / x, 2 / y]
    np.testing.assert_allclose(series.gradient(np.c_[x, y])[..., 0].T, exact, atol=5e-4)


def test_a_jump_is_located_and_the_rest_converges():
    def function(x):
        return np.exp(x) + 0.02 * (x > 0.37)

    found = refined(function, [(0, 1)], 1e-3)
    boxes = unresolved(found)
    assert any(box.holds(np.array([0.37])) for box in boxes)
    assert all(box.low[0] > 0.35 and box.high[0] < 0.39 for box in boxes)
    assert scored(found, function)[0] < 1e-3


@slow
@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1 + abs(x - 0.37),
        lambda x: 1 + abs(x - 0.93),
        lambda x: np.exp(x) + 0.3 * abs(x - 0.61),
        lambda x: np.exp(x) + 0.2 * abs(x - 0.45),
        lambda x: 1 / np.hypot(0.5 - x * x, 0.02 * x),
        lambda x: 1 + x + 1e-4 / ((x - 0.77) ** 2 + 1e-4),
    ],
)
def test_a_kink_or_a_resonance_is_refined(function):
    found = refined(function, [(0, 1)], 1e-3)
    assert not unresolved(found) and scored(found, function)[0] < 3e-3


@slow
def test_a_jump_in_one_corner_is_not_missed():
    def function(x, y):
        return 1.0 + (x + y > 1.98)

    assert any(
        b.holds(np.array([0.99, 0.99])) for b in unresolved(refined(function, [(0, 1)] * 2, 1e-3))
    )


def test_solves_that_fail_are_fenced_off():
    found = refined(np.exp, [(0, 1)], 1e-3, fails=lambda x: x > 0.8)
    boxes = unresolved(found)
    assert all(any(box.holds(np.array([x])) for box in boxes) for x in (0.81, 0.9, 1))
    assert min(box.low[0] for box in boxes) >= 0.5 and scored(found, np.exp)[0] < 1e-3


@slow
def test_a_solver_that_understates_its_error_is_found_out():
    assert unresolved(refined(np.exp, [(0, 1)], 1e-4, noise=3, told=0.03))


def test_among_rows_it_solves_only_those_and_each_once():
    levels = np.stack(np.meshgrid(np.linspace(1, 2, 100), [1.0, 2.0, 7.0]), -1).reshape(-1, 2)
    found = refined(np.hypot, [(1, 2), (1, 7)], 1e-4, candidates=Among(levels, 27))
    solved = [*map(tuple, found.samples.numbers)]
    assert len(set(solved)) == len(solved) < 60 and set(solved) <= set(map(tuple, levels))
    (cell,) = found.cells
    np.testing.assert_allclose(cell.piece.series(levels)[:, 0], np.hypot(*levels.T), rtol=1e-4)
