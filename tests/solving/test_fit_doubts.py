"""Fits that must not be too sure, on u″ + k²u = a sin 2πx with zero ends."""

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.solving.fitting.readings import Readings

BOX = mad.Box(x=(0, 1))
X = np.linspace(0.01, 0.99, 60)


def measured(a, k, seed=0):
    u = a * np.sin(2 * np.pi * X) / (k**2 - 4 * np.pi**2)
    return u + np.random.default_rng(seed).normal(0, 0.01 * np.abs(u).max(), X.size)


@pytest.fixture(scope="module")
def string(family_of):
    def equation(u, at, task):
        return u.xx + task.k**2 * u.value - task.p * np.sin(2 * np.pi * at.x)

    return family_of(
        BOX,
        more={"k": (float, lambda rng: rng.uniform(-2.9, 2.9))},
        law=(BOX.interior, equation),
        ends=(BOX.walls, lambda u, at, task: u.value),
    )


@pytest.fixture(scope="module")
def model(string, briefly):
    return briefly(string, {"tasks.pretrain": 8, "least_squares.pretrain": 10, "network.width": 12})


def test_a_masked_reading_is_a_missing_one(string):
    masked = np.ma.masked_equal([1, -9999, 3], -9999)
    rows = np.ma.column_stack([X[:3], masked])
    for data in ({"x": X[:3], "u": masked}, (X[:3], masked), rows):
        assert Readings.of(string(), data, None).values.tolist() == [1, 3]


@pytest.mark.slow
@pytest.mark.parametrize(("a", "k"), [(1.0, 2.7), (1.1, 0.3)])
def test_the_deviations_cover_a_bent_valley(model, a, k):
    found = model.fit(data={"x": X, "u": measured(a, k)}, unknown={"p": (0.5, 2), "k": (0, 2.9)})
    for key, truth in (("p", a), ("k", k)):
        assert abs(found.values[key] - truth) < 2.5 * found.deviations[key]
    assert found.warnings and found.deviations["p"] < 0.2


@pytest.mark.slow
def test_two_values_that_fit_equally_are_both_reported(model):
    found = model.fit(p=1.0, data={"x": X, "u": measured(1, 2)}, unknown={"k": (-2.9, 2.9)})
    values = sorted(entries["k"] for entries in (found.values, *found.alternatives))
    assert values == pytest.approx([-2, 2], abs=0.06) and not found.converged
    alone = model.fit(p=1.0, data={"x": X, "u": measured(1, 2)}, unknown={"k": (0, 2.9)})
    assert alone.converged and not (alone.alternatives or alone.outliers)


@pytest.mark.slow
@pytest.mark.parametrize("factors", [{14: None}, {14: 10}, {14: None, 40: 10}])
def test_outliers_are_named_by_line_and_left_out_of_a_second_result(model, factors, tmp_path):
    u = measured(1, 2)
    for row, factor in factors.items():
        u[row] = factor * u[row] if factor else -9999
    np.savetxt(
        tmp_path / "d.csv", np.column_stack([X, u]), delimiter=",", header="x,u", comments=""
    )
    found = model.fit(k=2.0, data=tmp_path / "d.csv", unknown={"p": (0.5, 2)})
    assert [
        f"line {row + 2} " in place for row, place in zip(factors, found.outliers, strict=True)
    ] == [True] * len(factors)
    clean = found.without_outliers
    assert not found.converged and clean.converged
    assert abs(clean.values["p"] - 1) < 3 * clean.deviations["p"] < 0.01
    found.save(tmp_path / "out")
