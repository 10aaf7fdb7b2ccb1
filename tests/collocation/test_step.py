import numpy as np
import pytest

from mindelec_mad.collocation.settings import SETTINGS
from mindelec_mad.collocation.step import NormalEquations, damped_step


@pytest.mark.parametrize("shape", [(30, 12), (12, 30)])
def test_tall_and_wide_systems_give_the_damped_solution(shape):
    rng = np.random.default_rng(0)
    jacobian, rows, step = (
        rng.normal(size=shape),
        rng.normal(size=shape[0]),
        rng.normal(size=shape[1]),
    )
    equations = NormalEquations(jacobian)
    equations.factorise(0.1)
    penalty = 0.1 * np.mean(np.sum(jacobian**2, axis=0))
    inverse = np.linalg.inv(jacobian.T @ jacobian + penalty * np.eye(shape[1]))
    np.testing.assert_allclose(equations.fit(rows), inverse @ jacobian.T @ rows)
    np.testing.assert_allclose(equations.amplify(step), penalty * inverse @ step)


def test_chords_follow_rosenbrocks_valley_in_a_few_steps():
    def residuals(z):
        return np.array([10 * (z[1] - z[0] ** 2), 1 - z[0]])

    z, damping = np.array([-1.2, 1]), SETTINGS.damping.first
    for _ in range(6):
        equations = NormalEquations(np.array([[-20 * z[0], 10], [-1, 0]]))
        step = damped_step(
            equations, residuals(z), lambda change, z=z: residuals(z + change), damping
        )
        z, damping = z if step.change is None else z + step.change, step.damping
    np.testing.assert_allclose(z, [1, 1], atol=1e-8)
