import numpy as np
import pytest

from data_gen import grf, laplace
from data_gen.accuracy import measure_laplace, relative_error

COEFFICIENTS = grf.sample(np.random.default_rng(0), sigma=5, tau=10, gamma=3)
SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
L_SHAPE = np.array([[0.0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]])
CLOUD = np.random.default_rng(1).uniform(-1, 1, (400, 2))
IN_L = CLOUD[(CLOUD[:, 0] < 0) | (CLOUD[:, 1] > 0)]


def circle(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


def test_extension_takes_the_field_on_the_circle():
    u = laplace.harmonic_extension(COEFFICIENTS, circle(100))
    assert relative_error(u, grf.on_grid(COEFFICIENTS, 100)) < 1e-12


def test_extension_has_the_mean_value_property():
    centre = np.array([[0.3, -0.4]])
    around = laplace.harmonic_extension(COEFFICIENTS, centre + 0.45 * circle(512))
    assert around.mean() == pytest.approx(laplace.harmonic_extension(COEFFICIENTS, centre)[0])


@pytest.mark.slow
def test_polygons_match_closed_forms_up_to_the_boundary():
    errors = {row.case: row.error for row in measure_laplace()}
    assert max(errors.values()) < 3e-4, errors


def test_kinked_data_match_a_sine_series():
    boundary = np.insert(SQUARE, 1, [0.5, 0], axis=0)
    x, y = (0.5 + 0.49 * CLOUD).T
    k = np.pi * np.arange(1, 2000, 2)[:, None]
    decay = np.exp(-k * y) * np.expm1(-2 * k * (1 - y)) / np.expm1(-2 * k)
    series = (8 * np.sin(k / 2) / k**2 * np.sin(k * x) * decay).sum(axis=0)
    u = laplace.solve(boundary, [0, 1, 0, 0, 0], np.stack([x, y], axis=1))
    assert np.abs(u - series).max() < 1e-4


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (300, 1e7)])
@pytest.mark.parametrize("rows", [[0, 1, 2, 3, 4, 5], [3, 2, 2, 1, 0, 5, 4, 3]])
def test_size_place_direction_and_repeated_rows_do_not_matter(scale, offset, rows):
    points = np.concatenate([IN_L, L_SHAPE, (1 + 1e-9) * L_SHAPE])
    boundary = L_SHAPE[rows]
    u = laplace.solve(offset + scale * boundary, 300 + boundary @ [1, 2], offset + scale * points)
    assert relative_error(u - 300, points @ [1, 2]) < 3e-4


@pytest.mark.parametrize("height", [0.1, pytest.param(0.01, marks=pytest.mark.slow)])
def test_a_sliver_is_solved(height):
    corners = np.array([[0, 0], [1, 0], [0.3, height]])
    points = np.random.default_rng(2).dirichlet([1, 1, 1], 200) @ corners
    u = laplace.solve(corners, corners @ [1, 1 / height], points)
    assert relative_error(u, points @ [1, 1 / height]) < 3e-4


def test_error_falls_at_least_quadratically_with_panels():
    panels = [48, 96, 192, 384]
    solutions = [laplace.solve(L_SHAPE, L_SHAPE @ [1, 2], IN_L, panels=count) for count in panels]
    errors = [relative_error(u, IN_L @ [1, 2]) for u in solutions]
    assert -np.polyfit(np.log(panels), np.log(errors), 1)[0] > 1.8


def test_constant_data_give_a_constant():
    np.testing.assert_allclose(laplace.solve(L_SHAPE, np.full(6, 0.1), IN_L), 0.1)


@pytest.mark.parametrize(
    ("boundary", "values", "message"),
    [
        (SQUARE[:2], [0, 1], "three rows"),
        (SQUARE, [0, 1], "one number for each"),
        ([[0, 0], [1, 1], [2, 2]], [0, 1, 2], "no area"),
        (SQUARE, [0, 1, np.inf, 0], "finite"),
    ],
)
def test_bad_polygons_are_refused(boundary, values, message):
    with pytest.raises(ValueError, match=message):
        laplace.solve(boundary, values, [[0.5, 0.5]])
