import pytest

from mindelec_mad.cells.precise import PreciseNetwork
from mindelec_mad.collocation.system import System
from mindelec_mad.config import Config
from mindelec_mad.experiment import Experiment
from mindelec_mad.runtime import start_lightly


@pytest.fixture(scope="session")
def untrained():
    """untrained(family) is the system of its task p = 1, and a vector of random weights."""

    def make(family):
        experiment = Experiment(Config(family="sketch", network={"width": 8, "layers": 3}), family)
        network = PreciseNetwork(experiment.config.network, start_lightly("CPU", "auto"))
        system = System(experiment, network, [family.Task(1.0)])
        return system, system.layout.join(system.layout.initial(0)).astype(float)

    return make
