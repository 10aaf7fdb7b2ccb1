"""The commands collect garbage seldom, so what holds a step's arrays must be free of cycles."""

import gc

import numpy as np
import pytest

from mindelec_mad.experiment import Experiment
from mindelec_mad.inputs.configs import load_config


@pytest.mark.parametrize("name", ["burgers", "laplace", "maxwell"])
def test_recording_a_residual_leaves_no_cycle(name):
    experiment = Experiment(load_config(name))
    (task,) = experiment.tasks("pretrain", 1)
    unit = np.random.default_rng(0).random((9, len(experiment.family.domain.coordinates)))
    gc.collect()
    gc.disable()
    try:
        for term in experiment.terms:
            term.inputs(task, unit)
        assert gc.collect() == 0
    finally:
        gc.enable()
