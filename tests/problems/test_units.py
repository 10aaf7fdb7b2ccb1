"""Seeded properties of the change of units: the inner problem does not depend on them."""

from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad.problems.burgers import Burgers
from mindelec_mad.problems.laplace import Laplace

seeded = settings(derandomize=True, database=None, max_examples=40, deadline=None)
sizes = st.floats(-6, 6).map(lambda exponent: 10**exponent)
shifts = st.floats(-100, 100)


def shape(x):
    return 0.3 * np.sin(2 * np.pi * x) + 0.1 * np.cos(4 * np.pi * x)


@seeded
@given(sizes, sizes, shifts, shifts, st.booleans(), st.integers(0, 1000))
def test_burgers(length, duration, left, mean, repeats_end, seed):
    rng, speed = np.random.default_rng(seed), length / duration
    x = (np.arange(64) + rng.uniform(0, 0.5, 64)) / 64
    x = rng.permutation(np.append(x[1:], [0, 1] if repeats_end else [0]))
    entries = {
        "initial": (length * (left + x), speed * (mean + shape(x))),
        "viscosity": 0.01 * length * speed,
        "x_range": (length * left, length * (left + 1)),
        "t_end": duration,
    }
    problem = Burgers().pose(entries, Path(), "test")
    np.testing.assert_allclose(problem.task.initial, shape(np.arange(1024) / 1024), atol=1e-5)
    np.testing.assert_allclose(problem.task.viscosity, 0.01)
    # A point carried along by the mean stays where it is in the inner frame.
    inner = problem.units.to_frame([length * (left + 0.2 + mean * 0.5), 0.5 * duration])
    np.testing.assert_allclose(inner, [0.2, 0.5], atol=1e-5)
    np.testing.assert_allclose(problem.units.from_field(0.25) / speed, mean + 0.25, atol=1e-5)


@seeded
@given(sizes, sizes, shifts, shifts, st.booleans())
def test_laplace(width, size, shift, offset, is_reversed):
    rows = np.array([[0, 0, 1], [2, 0, 4], [2, 1, 2], [1, 1, 0], [1, 2, 3], [0, 2, -1.0]])
    rows = rows[::-1] if is_reversed else rows
    scaled = (rows + np.array([shift, -shift, offset])) * (width, width, size)
    plain, posed = (Laplace().pose({"boundary": r}, Path(), "test") for r in (rows, scaled))
    np.testing.assert_allclose(posed.task.vertices, plain.task.vertices, atol=1e-9)
    np.testing.assert_allclose(posed.task.values, plain.task.values, atol=1e-9)
    np.testing.assert_allclose(
        posed.units.from_domain(posed.task.vertices) / width, scaled[:, :2] / width, atol=1e-9
    )
    np.testing.assert_allclose(
        posed.units.from_field(posed.task.values[:-1]) / size, scaled[:, 2] / size, atol=1e-9
    )
