import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad import Box, Family, InputError, Table, check_family


def test_smooth_data_at_any_spacing_and_in_any_order():
    x = np.random.default_rng(0).permutation(np.linspace(0, 1, 60) ** 1.5 * 7)
    table, fine = Table(x, np.sin(x)), np.linspace(0, 7, 999)
    np.testing.assert_allclose(table(fine), np.sin(fine), atol=3e-5)
    np.testing.assert_allclose(table.derivative()(fine), np.cos(fine), atol=2e-3)
    assert Table.of(table.derivative().plain())(1.0) == table.derivative()(1.0)


@settings(derandomize=True, database=None, deadline=None, max_examples=50)
@given(st.lists(st.tuples(st.floats(0.01, 10), st.sampled_from([0, 0.01, 1, 100])), min_size=2))
def test_rising_data_give_a_rising_curve(steps):
    x, values = np.cumsum(steps, axis=0).T
    table = Table(x, values)
    np.testing.assert_allclose(table(x), values, atol=1e-9)
    assert np.diff(table(np.linspace(x[0], x[-1], 500))).min() > -1e-9


def test_two_variables_on_a_grid_as_rows_and_scattered():
    def truth(x, y):
        return np.sin(2 * x) * np.exp(y) + x

    x, y, rng = np.linspace(0, 2, 25), np.linspace(1, -1, 18), np.random.default_rng(0)
    columns = [a.ravel() for a in np.meshgrid(x, y)]
    scattered = np.hstack([np.array(columns)[:, ::2], [[0, 2, 2, 0], [1, 1, -1, -1]]])
    at = rng.random(200) * 2, rng.random(200) * 2 - 1
    for table, limit in (
        (Table((x, y), truth(x[:, None], y)), 2e-4),
        (Table(columns, truth(*columns)), 2e-4),
        (Table(scattered, truth(*scattered)), 0.1),
    ):
        np.testing.assert_allclose(table(*at), truth(*at), atol=limit)
        np.testing.assert_array_equal(Table.of(table.plain())(*at), table(*at))


@pytest.mark.parametrize(
    ("x", "values", "message"),
    [
        ([0, 1, 2], [1, 2], "one value for each"),
        ([0, 1, 1], [1, 2, 3], "two values at 1"),
        ([0, 1], [1, np.nan], "NaN"),
        ([1], [1], "at least two"),
        ("ab", [1, 2], "needs arrays"),
    ],
)
def test_bad_samples_are_refused(x, values, message):
    with pytest.raises(InputError, match=message):
        Table(x, values)


def test_a_short_table_is_named_with_its_constraint(family_of):
    line, short = Box(x=(0, 1)), Table([0, 0.999], [1, 2])
    family = family_of(line, beam=(line.interior, lambda u, at, task: u.xx - short(at.x)))
    with pytest.raises(InputError, match=r"'beam'.*does not cover the domain"):
        check_family(family)


def test_a_table_is_a_constant_or_a_setting_of_a_family():
    class Walled(Family):
        fixed = Table([0, 1], [3, 5])
        given: Table = Table([0, 1], [0, 0])

    stored = Walled(given=([0, 2], [1, 2])).model_dump(mode="json")
    assert Walled.fixed(0.5) == pytest.approx(4) and Walled(**stored).given(1.0) == pytest.approx(
        1.5
    )
