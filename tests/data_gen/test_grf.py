import numpy as np
import pytest

from data_gen import grf


def test_covariance_is_that_of_the_operator():
    n, sigma, tau, gamma = 128, 10.0, 3.0, 3
    rng = np.random.default_rng(0)
    law = {"sigma": sigma, "tau": tau, "gamma": gamma, "modes": 16}
    fields = np.array([grf.on_grid(grf.sample(rng, **law), n) for _ in range(4000)])

    # σ²(−Δ + τ²)^−γ from a finite-difference Laplacian, with the constant mode projected out.
    identity = np.eye(n)
    laplacian = n**2 * (np.roll(identity, 1, 0) - 2 * identity + np.roll(identity, -1, 0))
    operator = np.linalg.matrix_power(np.linalg.inv(tau**2 * identity - laplacian), gamma)
    covariance = sigma**2 * n * operator @ (identity - 1 / n)

    assert fields.var() == pytest.approx(covariance[0, 0], rel=0.05)
    assert np.abs(np.cov(fields.T) - covariance).max() < 0.1 * covariance[0, 0]


@pytest.mark.parametrize("n", [1, 7, 40, 128])
def test_grid_values_match_the_sum_even_when_modes_alias(n):
    coefficients = grf.sample(np.random.default_rng(1), sigma=1, tau=1, gamma=0.5, modes=20)
    waves = np.exp(2j * np.pi * np.outer(np.arange(n) / n, np.arange(1, 21)))
    np.testing.assert_allclose(
        grf.on_grid(coefficients, n), (waves @ coefficients).real, atol=1e-12
    )


def test_more_modes_extend_the_same_field():
    few, many = (
        grf.sample(np.random.default_rng(2), sigma=1, tau=1, gamma=2, modes=modes)
        for modes in (8, 64)
    )
    np.testing.assert_allclose(few, many[:8], rtol=1e-14)
