from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from data_gen import burgers, grf
from data_gen.accuracy import relative_error

PUBLISHED = Path(__file__).resolve().parents[3] / "shared" / "data" / "burgers_sine.mat"
X = np.arange(256) / 256
SINE = np.sin(2 * np.pi * X)
FIELD = grf.on_grid(grf.sample(np.random.default_rng(0), sigma=100, tau=3, gamma=3), 256)


def test_both_solvers_match_a_closed_form():
    viscosity, t = 0.05, np.linspace(0, 1, 11)[:, None]
    decay, phase = np.exp(-4 * np.pi**2 * viscosity * t), 2 * np.pi * (X - 0.4 * t)
    exact = 0.4 + 4 * np.pi * viscosity * decay * np.sin(phase) / (1.2 + decay * np.cos(phase))
    spectral = burgers.solve(exact[0], viscosity=viscosity, nx=256, nt=11)
    assert relative_error(spectral, exact) < 1e-5
    assert relative_error(burgers.cole_hopf(exact[0], X, t, viscosity=viscosity), exact) < 1e-9


@pytest.mark.parametrize(
    ("initial", "viscosity"),
    [(FIELD / 10, 0.01), (FIELD, 0.01), (FIELD, 1.0), (0.3 + 1.5 * SINE, 0.001)],
    ids=["gentle", "steep", "viscous", "shock"],
)
def test_matches_cole_hopf(initial, viscosity):
    u = burgers.solve(initial, viscosity=viscosity, t_end=0.4, nx=300, nt=5)
    t = np.linspace(0, 0.4, 5)[:, None]
    exact = burgers.cole_hopf(initial, np.arange(300) / 300, t, viscosity=viscosity)
    assert np.abs(u - exact).max() < 2e-4 * np.abs(initial).max()


def test_a_square_wave_is_resolved():
    initial = np.where(X < 0.5, 1.0, 0.0)
    u = burgers.solve(initial, viscosity=0.02, t_end=0.1, nx=256, nt=3)
    np.testing.assert_allclose(u[0], initial, atol=1e-12)
    assert relative_error(u[-1], burgers.cole_hopf(initial, X, 0.1, viscosity=0.02)) < 1e-4


def test_error_falls_exponentially_with_modes():
    exact = burgers.cole_hopf(SINE, X, 0.3, viscosity=0.01)
    modes = [8, 16, 24, 32]
    ends = [burgers.solve(SINE, viscosity=0.01, t_end=0.3, nx=256, modes=m)[-1] for m in modes]
    errors = np.array([relative_error(end, exact) for end in ends])
    assert (errors[1:] < errors[:-1] / 3).all()


def test_time_stepping_is_fourth_order():
    def end(steps):
        return burgers.solve(SINE, viscosity=0.02, t_end=0.4, nx=256, nt=steps + 1, modes=32)[-1]

    steps, converged = [100, 200, 400], end(1600)
    errors = [relative_error(end(count), converged) for count in steps]
    assert -np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(4, abs=0.3)


@pytest.mark.skipif(not PUBLISHED.exists(), reason="burgers_sine.mat is not beside the checkout")
def test_matches_a_published_solution():
    data = loadmat(PUBLISHED)
    published, t, period = data["usol"].real.T, data["t"].ravel(), 16
    u = period * burgers.solve(
        published[0] / period, viscosity=0.1 / period**2, t_end=t[-1], nx=256, nt=len(t)
    )
    assert relative_error(u, published) < 1e-4


def test_a_constant_stays_constant():
    np.testing.assert_allclose(burgers.solve(np.full(8, 2.0), viscosity=0.01), 2.0)


@pytest.mark.parametrize(
    ("initial", "settings", "message"),
    [
        (SINE, {"viscosity": 0}, "viscosity"),
        (SINE, {"viscosity": 1e-9}, "too small"),
        (SINE, {"viscosity": 0.001, "t_end": 1e6}, "too many steps"),
        ([0, np.nan], {"viscosity": 1}, "finite"),
        ([[0, 1]], {"viscosity": 1}, "shape"),
    ],
)
def test_bad_input_is_refused(initial, settings, message):
    with pytest.raises(ValueError, match=message):
        burgers.solve(initial, **settings)


@pytest.mark.parametrize(("waves", "viscosity", "t_end"), [(30, 0.01, 0.01), (60, 0.003, 0.004)])
def test_the_harmonics_of_short_waves_are_kept(waves, viscosity, t_end):
    x = np.arange(256) / 256
    initial = np.sin(2 * np.pi * waves * x)
    u = burgers.solve(initial, viscosity=viscosity, t_end=t_end, nx=256, nt=3)[-1]
    exact = burgers.cole_hopf(initial, x, t_end, viscosity=viscosity)
    assert np.linalg.norm(u - exact) < 3e-4 * np.linalg.norm(exact)
