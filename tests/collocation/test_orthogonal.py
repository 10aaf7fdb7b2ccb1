import numpy as np

from mindelec_mad.collocation.orthogonal import OrthogonalFactor
from mindelec_mad.collocation.step import NormalEquations

RNG = np.random.default_rng(0)
JACOBIAN, ROWS, STEP = RNG.normal(size=(200, 70)), RNG.normal(size=200), RNG.normal(size=70)


def test_qr_solves_the_same_damped_problem_as_cholesky():
    by_qr, by_cholesky = OrthogonalFactor(JACOBIAN), NormalEquations(JACOBIAN)
    for equations in (by_qr, by_cholesky):
        equations.factorise(0.3)
    np.testing.assert_allclose(by_qr.fit(ROWS), by_cholesky.fit(ROWS))
    np.testing.assert_allclose(by_qr.amplify(STEP), by_cholesky.amplify(STEP))
    pulled = STEP + by_cholesky.fit(ROWS - JACOBIAN @ STEP)
    np.testing.assert_allclose(by_qr.fit(ROWS, STEP), pulled)


def test_it_keeps_the_digits_that_the_normal_equations_lose():
    x = np.linspace(0, 1, 200)
    equations = OrthogonalFactor(powers := np.vander(x, 30))
    equations.regularise(target := np.sin(9 * x), 1e4)
    assert np.abs(powers @ equations.fit(target) - target).max() < 1e-10


def test_the_gain_of_some_columns_is_what_they_alone_add_to_the_first():
    def left(columns):
        return np.linalg.lstsq(JACOBIAN[:, columns], ROWS, rcond=None)[1][0]

    equations = OrthogonalFactor(JACOBIAN)
    equations.factorise(1e-28)
    expected = [left(np.r_[:40]) - left(np.r_[:40, a:b]) for a, b in ((40, 50), (50, 70))]
    np.testing.assert_allclose(equations.gains(ROWS, [40, 50, 70]), expected)
