import numpy as np
import pytest

from mindelec_mad.collocation.samples import graded
from mindelec_mad.losses.expression import OPERATIONS, Affine, record
from mindelec_mad.losses.replay import Replay
from mindelec_mad.runtime import fetch, start

A, B = Affine({0: 1.0}), Affine({1: 1.0})


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_has_its_derivative(name):
    function = getattr(np, name)
    program, _ = record([function(*[A * B, np.sin(A) * B][: function.nin]), np.cos(A)])
    forms = np.random.default_rng(0).uniform(0.3, 1.4, (program.forms, 20))
    for k, step in enumerate(1e-6 * np.eye(program.forms)[..., None]):
        ahead, behind = (Replay(program, forms + sign * step).residuals for sign in (1, -1))
        np.testing.assert_allclose(
            Replay(program, forms).slopes()[:, k], (ahead - behind) / 2e-6, atol=1e-7
        )


@pytest.mark.parametrize(
    ("function", "value", "words"),
    [
        (np.sqrt, -1, "sqrt is given a negative"),
        (np.log, 0, "log is given zero"),
        (np.exp, 1e3, "exp overflows"),
    ],
)
def test_a_fault_names_its_function(function, value, words):
    program, _ = record([np.sin(function(A))])
    assert Replay(program, np.array([[1.0, 2.0]])).fault() is None
    assert words in Replay(program, np.array([[1.0, value]])).fault()


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_graded_points_integrate_a_thin_layer_and_a_smooth_function(dimensions):
    unit, measure = graded(np.random.default_rng(0), 6000, dimensions)
    assert np.mean(measure * np.exp(-unit[:, -1] / 1e-4)) == pytest.approx(1e-4, rel=0.15)
    assert np.mean(measure * np.prod(unit, axis=1)) == pytest.approx(0.5**dimensions, rel=0.02)


def test_graphs_and_least_squares_agree_on_the_roots_of_negative_numbers():
    runtime = start("CPU", "portable")
    import mindspore as ms

    from mindelec_mad.losses.physics import Residuals

    program, affine = record([np.sqrt(A) + A**1.5 + A**3])
    given = np.array([-2.0, -0.5, 0.0, 0.5, 2.0])
    forms = np.array([form.coefficients.get(0, 0) * given + form.constant for form in affine])

    class WithSlopes(Residuals):
        def total(self, forms):
            return self.of_forms(forms).sum()

        def construct(self, forms):
            return self.of_forms(forms), ms.grad(self.total)(forms)

    values, slopes = map(fetch, runtime.run(WithSlopes(None, program), forms.astype("f4")))
    replay, positive = Replay(program, forms), np.maximum(given, 0)
    np.testing.assert_allclose(replay.residuals[0], positive**0.5 + positive**1.5 + given**3)
    np.testing.assert_allclose(values, replay.residuals, rtol=1e-6)
    np.testing.assert_allclose(slopes, replay.slopes()[0], rtol=1e-6)
