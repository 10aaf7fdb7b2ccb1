import functools

import numpy as np
import pytest

from data_gen import maxwell
from data_gen.accuracy import field_error, measure_maxwell, relative_error

POINTS = maxwell.score_points()


@functools.cache
def exact(eps_r, mu_r):
    return maxwell.open_space(eps_r, mu_r, POINTS.reshape(-1, 3)).reshape(POINTS.shape)


def test_open_space_solves_the_equations_source_included():
    eps, mu = 2 * maxwell.EPS0, 3 * maxwell.MU0
    rng = np.random.default_rng(0)
    radius, angle = np.geomspace(5e-4, 0.2, 40), rng.uniform(0, 2 * np.pi, 40)
    t = rng.uniform(1e-9, 4e-9, 40)
    points = np.stack([0.5 + radius * np.cos(angle), 0.5 + radius * np.sin(angle), t], axis=1)
    (_, ey_x, hz_x), (ex_y, _, hz_y), (ex_t, ey_t, hz_t) = (
        (maxwell.open_space(2, 3, points + step) - maxwell.open_space(2, 3, points - step)).T
        / (2 * step.sum())
        for step in np.diag([1e-6, 1e-6, 1e-14])
    )
    variance = maxwell.SOURCE_WIDTH**2
    pulse = np.exp(-(((t - maxwell.PULSE_DELAY) / maxwell.PULSE_WIDTH) ** 2))
    current = pulse * np.exp(-(radius**2) / (2 * variance)) / (2 * np.pi * variance)
    assert relative_error(eps * ex_t, hz_y) < 1e-5
    assert relative_error(eps * ey_t, -hz_x) < 1e-5
    assert relative_error(ex_y - ey_x - current, mu * hz_t) < 1e-4


def test_open_space_starts_from_rest_and_is_finite_at_the_source():
    fields = maxwell.open_space(1, 1, [[0.501, 0.5, 0], [0.5, 0.5, 2e-9]])
    np.testing.assert_allclose(fields[0], 0, atol=1e-14)
    assert fields[1, 0] == fields[1, 1] == 0 < abs(fields[1, 2])


def test_scattered_points_agree_with_the_grid():
    rows = np.random.default_rng(1).choice(POINTS.size // 3, 100)
    points = POINTS.reshape(-1, 3)[rows]
    # Distinct times rule out the table of radii by times.
    points[:, 2] += 1e-23 * np.arange(100)
    assert field_error(maxwell.open_space(3, 5, points), exact(3, 5).reshape(-1, 3)[rows]) < 1e-8


@pytest.mark.parametrize("medium", [(3, 5), (7, 7)])
def test_default_grid_is_ten_times_better_than_the_published_error(medium):
    fields = maxwell.solve(*medium)
    assert (fields.shape, fields.dtype) == ((20, 200, 200, 3), np.float32)
    assert field_error(fields, exact(*medium)) < 0.0028


def test_convergence_is_second_order():
    cells = [450, 611, 900]
    errors = [field_error(maxwell.solve(3, 5, cells=count), exact(3, 5)) for count in cells]
    assert -np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(2, abs=0.2)


def test_the_coarsest_grid_is_stable():
    assert relative_error(maxwell.solve(1, 1, cells=50)[..., 2], exact(1, 1)[..., 2]) < 0.2


def test_the_boundary_reflects_far_less_than_a_first_order_one():
    """By ray theory that one adds four mirror sources, times (1 − cos θ)/(1 + cos θ)."""
    last = POINTS[-1, 1::6, 1::6].reshape(-1, 3)
    echo = (maxwell.solve(1, 1, cells=500) - exact(1, 1))[-1, 1::6, 1::6, 2].ravel()
    first_order = np.zeros(len(last))
    for axis, wall in [(0, 0), (0, 1), (1, 0), (1, 1)]:
        mirrored = last.copy()
        mirrored[:, axis] = 2 * wall - last[:, axis]
        cosine = np.abs(mirrored[:, axis] - 0.5) / np.hypot(*(mirrored[:, :2] - 0.5).T)
        image = maxwell.open_space(1, 1, mirrored)[:, 2]
        first_order += (1 - cosine) / (1 + cosine) * image
    assert np.linalg.norm(echo) < 0.3 * np.linalg.norm(first_order)
    assert np.linalg.norm(echo) < 0.03 * np.linalg.norm(exact(1, 1)[-1, 1::6, 1::6, 2])


@pytest.mark.parametrize("medium", [(0, 1), (1, -2), (np.nan, 1), (1e-9, 1)])
def test_bad_media_are_refused(medium):
    with pytest.raises(ValueError, match="_r must be"):
        maxwell.solve(*medium)


@pytest.mark.slow
def test_own_error_is_small_in_every_medium():
    errors = {}
    for row in measure_maxwell():
        # Where the echo matters, the row that allows for it comes first.
        errors.setdefault(row.case, row.error)
    assert max(errors.values()) < 0.0028
