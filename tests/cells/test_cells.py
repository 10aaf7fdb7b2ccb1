"""Both back ends against float64 finite differences, on sizes that fit no tile."""

import dataclasses

import numpy as np
import pytest

from mindelec_mad.checks.gradients import gradient_errors, plain_derivative
from mindelec_mad.experiment.objective import Objective
from mindelec_mad.runtime import fetch

BACKENDS = ["fused", "portable"]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("name", "derivatives"),
    [
        ("burgers", ["t", "xx"]),
        pytest.param("maxwell", ["value", "xt", "laplacian"], marks=pytest.mark.slow),
    ],
)
def test_derivatives(small_method, backend, name, derivatives):
    method = small_method(name, {"backend": backend, "network.width": 19, "network.layers": 4})
    experiment, (task,) = method.experiment, method.experiment.tasks("pretrain", 1)
    weights = experiment.layout(1).initial(0)
    domain = experiment.family.domain
    points = domain.interior(task, np.random.default_rng(0).random((37, len(domain.coordinates))))
    exact = {key: array.astype(float) for key, array in weights.items()}
    for derivative in derivatives:
        ours = method.objective.evaluate(
            experiment.layout(1).join(weights), task, points, derivative
        )
        expected = plain_derivative(
            experiment, exact, exact["latents"][0], task, points, derivative
        )
        assert np.all(np.abs(ours - expected).max(axis=0) < 2e-4 * np.abs(expected).max(axis=0))


def errors_of(small_method, backend, name, profile, settings):
    small = {"backend": backend, "network.layers": 4, "network.latent": 3, "loss.latent": 0.1}
    method = small_method(name, small | settings, profile)
    points = dict.fromkeys(method.experiment.names, 3 * 11) | {"pde": 3 * 29}
    return gradient_errors(method.objective, method.experiment.tasks("pretrain", 3), points)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("name", "profile", "settings"),
    [
        ("burgers", "cpu", {"network.width": 83}),
        pytest.param("maxwell", "cpu", {"network.width": 33}, marks=pytest.mark.slow),
        pytest.param("maxwell", "paper", {"network.width": 17}, marks=pytest.mark.slow),
        pytest.param(
            "maxwell",
            "cpu",
            {"network.width": 9, "method": "pi-deeponet", "deeponet.basis": 7},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_weight_gradients(small_method, backend, name, profile, settings):
    errors = errors_of(small_method, backend, name, profile, settings)
    assert max(errors.values()) < 1e-3, errors


@pytest.mark.parametrize("backend", ["fused", pytest.param("portable", marks=pytest.mark.slow)])
def test_the_gradient_in_the_uncertainty_weights_adds_up_over_chunks(small_method, backend):
    settings = {"network.width": 5, "chunk_points": 16, "loss.uncertainty": True}
    errors = errors_of(small_method, backend, "laplace", "cpu", settings)
    assert errors["uncertainty"] < 1e-3 and max(errors.values()) < 1e-3, errors


@pytest.mark.slow
def test_threads_do_not_change_the_gradient(small_method):
    method = small_method("burgers", {"tasks.pretrain": 7}, "cpu")
    experiment, layout = method.experiment, method.experiment.layout(7)
    batches = method.objective.batches(experiment.tasks("pretrain", 7), {"pde": 1001}, ["test"], 1)
    one, three = (
        Objective(
            experiment, dataclasses.replace(method.objective.runtime, threads=threads)
        ).gradient(layout.join(layout.initial(0)), batches, 0)[0]
        for threads in (1, 3)
    )
    assert not np.array_equal(one, three)  # the sums were split, so rounding differs
    assert np.linalg.norm(one - three) < 1e-5 * np.linalg.norm(one)


@pytest.mark.slow
@pytest.mark.parametrize("backend", BACKENDS)
def test_latent_jacobian_agrees_with_the_gradient(small_method, backend):
    method = small_method("maxwell", {"backend": backend, "loss.latent": 0})
    objective, layout = method.objective, method.experiment.layout(1)
    batches = objective.batches(method.experiment.tasks("test", 1), {"pde": 53}, ["test"], 1)
    vector = layout.join(layout.initial(0))
    gram, mean_squares = objective.latent_gram(vector, batches)
    gradient, losses = map(fetch, objective.gradient(vector, batches, 0))
    np.testing.assert_allclose(mean_squares, losses, rtol=1e-4)
    np.testing.assert_allclose(2 * gram[:-1, -1], layout.split(gradient)["latents"][0], rtol=2e-3)
