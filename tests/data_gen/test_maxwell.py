import functools
from dataclasses import replace

import numpy as np
import pytest

from data_gen import cache, maxwell
from data_gen.accuracy import field_error, measure_maxwell, open_space_on_grid, relative_error
from data_gen.maxwell import Setup

POINTS = maxwell.score_points()
# Nothing in it is the paper's. At (3, 5) its wave stays inside, and at (1, 1) it meets every wall.
OTHER = Setup(0.8e9, (0.36, 0.3), 0.008, -1, (0.8, 0.625), 4.2e-9)


@functools.cache
def exact(eps_r, mu_r, setup=maxwell.PAPER):
    return open_space_on_grid(eps_r, mu_r, setup)


@pytest.mark.parametrize("setup", [Setup(), OTHER], ids=["paper", "other"])
def test_open_space_solves_the_equations_source_included(setup):
    eps, mu = 2 * maxwell.EPS0, 3 * maxwell.MU0
    rng = np.random.default_rng(0)
    radius, angle = np.geomspace(5e-4, 0.2, 40), rng.uniform(0, 2 * np.pi, 40)
    t = rng.uniform(1e-9, 4e-9, 40)
    x, y = setup.centre
    points = np.stack([x + radius * np.cos(angle), y + radius * np.sin(angle), t], axis=1)
    fields = functools.partial(maxwell.open_space, 2, 3, setup=setup)
    (_, ey_x, hz_x), (ex_y, _, hz_y), (ex_t, ey_t, hz_t) = (
        (fields(points + step) - fields(points - step)).T / (2 * step.sum())
        for step in np.diag([1e-6, 1e-6, 1e-14])
    )
    variance = setup.source_width**2
    pulse = setup.source_sign * np.exp(-(((t - setup.pulse_delay) / setup.pulse_width) ** 2))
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


def test_the_default_setup_is_the_papers():
    setup = Setup()
    assert setup.centre == (0.5, 0.5)
    assert (setup.pulse_width, setup.pulse_delay) == pytest.approx((0.483e-9, 1.762e-9), 1e-3, 0)
    np.testing.assert_allclose(setup.score_times, 0.2e-9 * np.arange(1, 21))
    assert [maxwell.default_cells(*medium) for medium in [(1, 1), (3, 5)]] == [1000, 1576]


@pytest.mark.parametrize("setup", [Setup(), OTHER], ids=["paper", "other"])
def test_the_reference_meets_open_space(setup):
    fields = maxwell.solve(3, 5, setup=setup)
    assert (fields.shape, fields.dtype) == ((20, 200, 200, 3), np.float32)
    assert field_error(fields, exact(3, 5, setup)) < 3e-5


def test_the_default_cells_follow_the_setup():
    fields = maxwell.solve(3, 5, cells=maxwell.default_cells(3, 5, setup=OTHER), setup=OTHER)
    assert 1e-4 < field_error(fields, exact(3, 5, OTHER)) < 2e-3


def test_extrapolation_is_fourth_order_with_the_walls_and_corners():
    coarse, middle, fine = (maxwell.solve(1, 1, setup=OTHER, refinement=r) for r in (0.2, 0.4, 0.8))
    assert np.log2(field_error(coarse, middle) / field_error(middle, fine)) > 3.5
    # In the corners' own cells too, where a condition of first order would show.
    corners = np.s_[:, ::199, ::199]
    assert field_error(middle[corners], fine[corners]) < 1e-4


def test_the_sign_turns_the_fields():
    turned = maxwell.solve(1, 1, cells=60, setup=Setup(source_sign=-1))
    np.testing.assert_array_equal(turned, -maxwell.solve(1, 1, cells=60))


@pytest.mark.parametrize("grid", [{"cells": 100}, {"refinement": 0.3}], ids=str)
@pytest.mark.parametrize("shift", [(1e-10, 0), (0, 1e-10), (1e-10, 1e-10)], ids=str)
def test_a_mirror_gives_what_the_whole_axis_does(shift, grid):
    centred = replace(OTHER, source=None)
    shifted = replace(OTHER, source=np.add(centred.centre, shift))
    fields = (maxwell.solve(1, 1, setup=setup, **grid) for setup in (centred, shifted))
    assert field_error(*fields) < 1e-5


def test_a_reflected_setup_gives_the_reflected_fields():
    def solve(**changes):
        return maxwell.solve(1, 1, setup=replace(OTHER, **changes), refinement=0.3)

    (x, y), (width, height), fields = OTHER.source, OTHER.box, solve()
    assert field_error(solve(source=(width - x, y))[:, ::-1] * [1, -1, 1], fields) < 1e-5
    swapped = solve(source=(y, x), box=(height, width)).swapaxes(1, 2)
    assert field_error(swapped[..., [1, 0, 2]] * [-1, -1, 1], fields) < 1e-5


def test_the_fields_die_away_long_after_the_pulse():
    fields = maxwell.solve(1, 1, setup=replace(OTHER, end_time=4e-8), refinement=0.3)
    assert np.abs(fields[-1]).max() < 1e-4 * np.abs(fields).max()


def test_the_cache_tells_setups_apart(cache_directory):
    for setup in (OTHER, replace(OTHER, source_sign=1), replace(OTHER, box=[0.8, 0.625])):
        stored = cache.cached(maxwell.solve, 3, 5, cells=50, setup=setup)
        np.testing.assert_array_equal(stored, maxwell.solve(3, 5, cells=50, setup=setup))
    assert len(list(cache_directory.rglob("*.bin"))) == 2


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


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frequency": 0}, "frequency must be"),
        ({"frequency": "1e9"}, "frequency must be a number"),
        ({"frequency": 1e6}, "only begins at"),
        ({"source": 0.5}, "two numbers"),
        ({"source": (0.5, np.nan)}, "source's y"),
        ({"source": (0.995, 0.5)}, "from every wall"),
        ({"source_width": 0.2}, "from every wall"),
        ({"source_sign": 2}, "1 or -1"),
        ({"box": (1, 1, 1)}, "two numbers"),
        ({"end_time": np.inf}, "end_time must be"),
    ],
)
def test_bad_setups_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        Setup(**changes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"setup": Setup(frequency=2e10)}, "updates of a cell"),
        ({"setup": Setup(source_width=1e-9)}, "time steps"),
        ({"setup": Setup(end_time=4), "cells": 50}, "time steps"),
        ({"refinement": 1e300}, "cells along a side"),
        ({"refinement": 0}, "refinement must be"),
        ({"refinement": 2, "cells": 100}, "not both"),
    ],
)
def test_absurd_grids_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        maxwell.solve(1, 1, **options)


def test_open_space_refuses_a_time_in_the_wrong_unit():
    with pytest.raises(ValueError, match="source widths"):
        maxwell.open_space(1, 1, [[0.6, 0.5, 4.0]])


@pytest.mark.slow
def test_the_reference_is_good_to_3e_5_in_every_measured_case():
    assert max(row.error for row in measure_maxwell()) < 3e-5
