"""The float64 values and the least-squares Jacobian of both back ends, against differences."""

import dataclasses

import numpy as np
import pytest

from mindelec_mad.cells.precise import PreciseNetwork
from mindelec_mad.checks.gradients import plain_derivative
from mindelec_mad.collocation.linearisation import Linearisation
from mindelec_mad.collocation.system import System
from mindelec_mad.experiment.evaluation import precise_fields
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.runtime import start, start_lightly

RUNTIMES = {
    "operator alone": lambda: dataclasses.replace(start_lightly("CPU", "fused"), threads=3),
    "fused": lambda: start("CPU", "fused"),
    "portable": lambda: start("CPU", "portable"),
}


def system_of(name, runtime, tasks, **more):
    settings = {"network": {"width": 11, "layers": 4, "latent": 3}, **more}
    experiment = Experiment(load_config(name, "smoke", settings))
    network = PreciseNetwork(experiment.config.network, RUNTIMES[runtime]())
    system = System(experiment, network, experiment.tasks("pretrain", tasks))
    return system, system.layout.join(system.layout.initial(0), float)


SYSTEMS = [("burgers", 3, 10_000), ("burgers", 1, 0), ("maxwell", 1, 750)]


@pytest.mark.parametrize(
    ("runtime", "name", "tasks", "most"),
    [
        *((runtime, *system) for runtime in ("operator alone", "fused") for system in SYSTEMS),
        ("portable", *SYSTEMS[0]),
        *(pytest.param("portable", *system, marks=pytest.mark.slow) for system in SYSTEMS[1:]),
    ],
)
def test_jacobian(runtime, name, tasks, most):
    system, vector = system_of(name, runtime, tasks)
    rng, columns = np.random.default_rng(0), system.columns(most)
    sizes = rng.uniform(0.5, 2, len(system.experiment.family.outputs))
    linear = Linearisation(system, vector, sizes, system.draw(vector, rng, 0.15), columns)
    places = system.layout.split(np.arange(len(vector)))
    tested = [np.isin(columns.indices, block) for block in places.values()]
    assert sum(map(np.sum, tested)) == len(columns)
    for is_in_block in filter(np.any, tested):
        step = 1e-6 * rng.normal(size=len(columns)) * is_in_block
        expected = (linear.rows_after(step) - linear.rows_after(-step)) / 2
        limit = 2e-4 if runtime == "portable" else 1e-6
        assert np.linalg.norm(linear.jacobian @ step - expected) < limit * np.linalg.norm(expected)


@pytest.mark.parametrize("runtime", ["operator alone", "portable"])
@pytest.mark.parametrize(
    ("derivative", "limit"), [("value", 1e-13), ("xt", 1e-7), ("laplacian", 1e-7)]
)
def test_values_are_float64(runtime, derivative, limit):
    # In plain coordinates, since beside a source finite differences lack the digits.
    system, vector = system_of("maxwell", runtime, 1, problem={"formulation": "scaled"})
    experiment, (task,), weights = system.experiment, system.tasks, system.layout.split(vector)
    points = experiment.family.domain.interior(task, np.random.default_rng(0).random((37, 3)))
    ours = precise_fields(experiment, system.network, vector, task, points, derivative)
    expected = plain_derivative(
        experiment, weights, weights["latents"][0], task, points, derivative
    )
    assert np.all(np.abs(ours - expected).max(axis=0) < limit * np.abs(expected).max(axis=0))
