"""Where the time of a Levenberg–Marquardt step goes."""

import cProfile
import pstats
import time
from types import ModuleType
from typing import Any

import mindelec_mad as mad
from mindelec_mad.cells.precise import PreciseNetwork
from mindelec_mad.collocation import step
from mindelec_mad.collocation.descent import advance
from mindelec_mad.collocation.effort import efforts
from mindelec_mad.collocation.starts import PLAIN, fresh
from mindelec_mad.collocation.system import System
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import config_for_family
from mindelec_mad.runtime import library, start_lightly
from mindelec_mad.runtime.seeding import generator

from ..cases import CASES

_STEPS = 12


def shares() -> dict[str, Any]:
    """For the default network, and for the shipped Burgers network with its fewest weights."""
    default = Experiment(config_for_family(CASES["membrane"](), None, None), CASES["membrane"])
    return {
        "membrane": _profile(default),
        "shipped Burgers": _profile(mad.load("burgers").experiment),
    }


def _profile(experiment: Experiment) -> dict[str, float]:
    network, rng = (
        PreciseNetwork(experiment.config.network, start_lightly("CPU")),
        generator("step"),
    )
    system, state = fresh(
        System(experiment, network, experiment.tasks("validation", 1)), PLAIN, rng
    )
    effort, *_ = efforts(system)
    state = advance(system, state, effort.columns, effort.density, rng)
    began = time.perf_counter()
    with cProfile.Profile() as profile:
        for _ in range(_STEPS):
            state = advance(system, state, effort.columns, effort.density, rng)
    total = time.perf_counter() - began
    calls = pstats.Stats(profile).stats.items()  # type: ignore[attr-defined]

    def share(module: ModuleType) -> float:
        """Compiled code counts as its caller's own time."""
        return sum(own for (path, *_), (_, _, own, *_) in calls if path == module.__file__) / total

    return {
        "weights": len(effort.columns),
        "ms": 1000 * total / _STEPS,
        "algebra": share(step),
        "operator": share(library),
    }
