"""Third and fourth derivatives on both back ends, against float64 finite differences."""

from dataclasses import dataclass

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.cells.jet import Jet
from mindelec_mad.cells.precise import PreciseNetwork
from mindelec_mad.cells.streams import Streams
from mindelec_mad.checks.gradients import gradient_errors, plain_derivative, plain_loss
from mindelec_mad.collocation.linearisation import Linearisation
from mindelec_mad.collocation.system import System
from mindelec_mad.experiment.evaluation import precise_fields
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import config_for_family
from mindelec_mad.losses.differences import differentiate
from mindelec_mad.methods import start_method
from mindelec_mad.runtime import start


class Steep(mad.Family):
    """With a table of the field whose length differs from task to task."""

    domain = mad.Box(x=(0, 2), t=(0, 1), periodic="x")

    @dataclass(frozen=True)
    class Task:
        k: mad.Table

    def draw(self, rng):
        knots = np.linspace(-3, 3, rng.integers(5, 40)) ** 3 / 9
        return self.Task(mad.Table(knots, 2 + np.sin(knots + rng.random())))

    def constraints(self):
        return [mad.Constraint("pde", self.domain.interior, self.equation)]

    def equation(self, u, at, task):
        return task.k(u.value) * u.xxxx / 100 + task.k.derivative()(u.value) * u.xtx

    def output(self, network, at, task):
        return network * np.exp(at.t) + np.tanh(at.t)


def experiment_on(backend):
    settings = {"backend": backend, "network": {"width": 11, "layers": 3}}
    return Experiment(config_for_family(Steep(), "smoke", settings), Steep)


@pytest.mark.parametrize("name", ["xxx", "yxy", "xxxx", "xyxy", "xyzz"])
def test_jets(name):
    def function(x, y, z):
        inner = np.sqrt(2 + x * y) + np.log(3 + z * x) / (2 + np.cos(y))
        return np.tanh(inner - 2) * np.exp(np.sin(x + z)) + y**3 + (1 + x) ** 2.5

    points, streams = np.random.default_rng(0).random((9, 3)), Streams.needed_for("xyz", [name])
    ours = function(*Jet.coordinates(streams, points)).parts[streams.index(name)]
    axes = ["xyz".index(letter) for letter in name]
    expected = differentiate(lambda at: function(*at.T), points, axes, np.full(3, 0.01))
    np.testing.assert_allclose(ours, expected, atol=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize("backend", ["fused", "portable"])
def test_values_and_jacobian(backend):
    experiment, rng = experiment_on(backend), np.random.default_rng(0)
    network = PreciseNetwork(experiment.config.network, start("CPU", backend))
    (task,), layout = experiment.tasks("pretrain", 1), experiment.layout(1)
    vector, points = layout.join(layout.initial(0), float), rng.random((17, 2))
    weights = layout.split(vector)
    for name in ("xxx", "txx", "xxxx", "xtxt", "tttt"):
        ours = precise_fields(experiment, network, vector, task, points, name)
        expected = plain_derivative(experiment, weights, weights["latents"][0], task, points, name)
        np.testing.assert_allclose(ours, expected, atol=1e-4 * np.abs(expected).max())

    system = System(experiment, network, experiment.tasks("pretrain", 2))
    vector, columns = system.layout.join(system.layout.initial(0), float), system.columns(10_000)
    linear = Linearisation(system, vector, np.ones(1), system.draw(vector, rng, 0.1), columns)
    step = 1e-6 * rng.normal(size=len(columns))
    expected = (linear.rows_after(step) - linear.rows_after(-step)) / 2
    assert np.linalg.norm(linear.jacobian @ step - expected) < 2e-4 * np.linalg.norm(expected)


@pytest.mark.parametrize("backend", ["fused", "portable"])
@pytest.mark.slow
def test_weight_gradients(backend):
    experiment = experiment_on(backend)
    objective = start_method(experiment, "CPU").objective
    errors = gradient_errors(objective, experiment.tasks("pretrain", 3), {"pde": 21})
    assert max(errors.values()) < 2e-3, errors


def test_the_latent_jacobian_reads_the_table_too():
    experiment = experiment_on("fused")
    objective, layout = start_method(experiment, "CPU").objective, experiment.layout(1)
    batches = objective.batches(experiment.tasks("test", 1), {"pde": 53}, ["test"], 1)
    vector = layout.join(layout.initial(0))
    gram, losses = objective.latent_gram(vector, batches)
    np.testing.assert_allclose(losses, plain_loss(experiment, vector, batches)[1], rtol=1e-4)

    slope = 2 * gram[:-1, -1]
    change = np.zeros(len(vector))
    layout.split(change)["latents"][0] = 1e-2 * slope / np.linalg.norm(slope)
    ahead, behind = (plain_loss(experiment, vector + s * change, batches)[1] for s in (1, -1))
    assert (ahead - behind) @ experiment.weights / 2e-2 == pytest.approx(
        np.linalg.norm(slope), rel=2e-3
    )
