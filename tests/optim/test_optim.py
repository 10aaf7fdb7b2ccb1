import itertools

import numpy as np
import pytest

from mindelec_mad._released.levenberg_marquardt import levenberg_marquardt
from mindelec_mad.cells.layout import Block, Layout
from mindelec_mad.config import Stage
from mindelec_mad.optim.schedules import learning_rate
from mindelec_mad.runtime import fetch, start

LAYOUT = Layout((Block("matrix", (2, 6, 6), 2), Block("bias", (1,)), Block("table", (2, 2), 1)))


def minimise(name, backend, steps, frozen=0, noise=0.0):
    """A quadratic whose matrix block is badly conditioned along no axis of its own."""
    runtime = start("CPU", backend)
    from mindelec_mad.optim.adam import Adam
    from mindelec_mad.optim.soap import Soap

    optimizer, rng = {"adam": Adam, "soap": Soap}[name](LAYOUT, runtime), np.random.default_rng(0)
    basis = np.linalg.qr(rng.normal(size=(6, 6)))[0]
    curvature, target = basis * np.geomspace(1, 1e4, 6) @ basis.T, rng.normal(size=77) / 4
    mask = runtime.put((np.arange(77) >= frozen).astype("f4"))
    vector, state = (
        runtime.put(np.zeros(77, "f4")),
        tuple(map(runtime.put, optimizer.initial_state())),
    )
    for step in range(steps):
        blocks = LAYOUT.split(fetch(vector) - target)
        exact = LAYOUT.join(blocks | {"matrix": curvature @ blocks["matrix"]})
        gradient = runtime.put((exact + noise * rng.normal(size=77)).astype("f4"))
        rate = learning_rate(Stage(steps=steps, rate=0.03), step)
        vector, state = optimizer.update(vector, gradient, mask, state, step, rate)
    return fetch(vector), np.linalg.norm(fetch(vector) - target)


def test_paper_schedule_halves_at_40_60_and_80_percent():
    stage = Stage(steps=100, rate=8, schedule="paper")
    rates = [learning_rate(stage, k) for k in (0, 39, 40, 59, 60, 79, 80, 99)]
    assert rates == [8, 8, 4, 4, 2, 2, 1, 1]


@pytest.mark.parametrize("schedule", ["paper", "trapezoid"])
def test_a_warm_up_raises_the_rate_in_a_straight_line(schedule):
    stage = Stage(steps=100, rate=8, schedule=schedule, warm_up=4)
    assert [learning_rate(stage, k) for k in range(5)] == [2, 4, 6, 8, 8]
    assert learning_rate(stage.model_copy(update={"warm_up": 0}), 0) == 8


def test_adams_first_step_has_the_length_of_its_rate():
    np.testing.assert_allclose(np.abs(minimise("adam", "fused", 1)[0]), 0.03, rtol=1e-4)


def test_soap_beats_adam_when_badly_conditioned():
    assert minimise("soap", "fused", 300)[1] < 0.1 * minimise("adam", "fused", 300)[1]


@pytest.mark.parametrize("name", ["adam", "soap"])
def test_graph_and_numpy_agree_and_leave_frozen_entries(name):
    # Without noise SOAP's first rotated gradients are diagonal, and the rest is only rounding.
    on_host, in_graph = (
        minimise(name, backend, 25, frozen=36, noise=1e3)[0] for backend in ("fused", "portable")
    )
    assert not in_graph[:36].any() and not on_host[:36].any()
    assert np.linalg.norm(on_host - in_graph) < 1e-3 * np.linalg.norm(on_host)


def test_levenberg_marquardt_solves_rosenbrock():
    def gram_at(z):
        rows = np.array([[-20 * z[0], 10, 10 * (z[1] - z[0] ** 2)], [-1, 0, 1 - z[0]]])
        return rows.T @ rows

    path = list(itertools.islice(levenberg_marquardt(gram_at, np.array([-1.2, 1]), 0.0), 60))
    np.testing.assert_allclose(path[-1], [1, 1], atol=1e-6)
