"""Methods on the card, in this process."""

import dataclasses

import numpy as np
import pytest

from mindelec_mad.errors import DeviceError
from mindelec_mad.methods import base
from mindelec_mad.optim.records import Watch
from mindelec_mad.runtime.card import Card

ADAM = {"pretrain.optimizer": "adam", "pretrain.steps": 12, "least_squares.pretrain": 0}


class Kept:
    arrays = None

    def load(self):
        return self.arrays

    def save(self, arrays):
        self.arrays = dict(arrays)


def pretrained(method, watch=None):
    return method.pretrain(method.experiment.tasks("pretrain", 3), watch or Watch()).vector


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        pytest.param(
            "maxwell", {"loss.uncertainty": True, "chunk_points": 40}, marks=pytest.mark.slow
        ),
        pytest.param("burgers", {"method": "maml", "pretrain.steps": 40}, marks=pytest.mark.slow),
        pytest.param("laplace", {"method": "pi-deeponet"}, marks=pytest.mark.slow),
        pytest.param("laplace", {"method": "reptile"}, marks=pytest.mark.slow),
    ],
)
def test_a_method_trains_as_on_the_cpu_and_repeats_with_helpers(
    card, small_method, moved, monkeypatch, name, settings
):
    from mindelec_mad.losses import batches

    monkeypatch.setattr(base, "_WORTH_HELPERS", 1)
    monkeypatch.setattr(batches, "_POINTS_A_TASK", 1)  # a block a step
    on_cpu = small_method(name, ADAM | settings)
    on_card = moved(on_cpu, card)
    alone = pretrained(on_card)
    on_card.objective.runtime = dataclasses.replace(on_card.objective.runtime, threads=3)
    assert on_card.helpers(12) == 2
    np.testing.assert_array_equal(pretrained(on_card), alone)
    assert np.linalg.norm(alone - pretrained(on_cpu)) < 1e-3 * np.linalg.norm(alone)


@pytest.mark.slow
def test_a_run_moves_between_card_and_cpu_and_a_failure_loses_nothing(
    card, small_method, moved, monkeypatch
):
    on_cpu = small_method("burgers", ADAM)
    on_card, kept = moved(on_cpu, card), Kept()
    whole = pretrained(on_cpu)

    def stop_at(method, last, error):
        def gradient(vector, batches, step, latents_only, real=method.objective.gradient):
            if step == last:
                raise error
            return real(vector, batches, step, latents_only)

        with monkeypatch.context() as patch, pytest.raises(type(error)):
            patch.setattr(method.objective, "gradient", gradient)
            pretrained(method, Watch(checkpoint=kept))
        assert kept.arrays["step"] == last - 1

    stop_at(on_card, 5, DeviceError("it failed"))
    stop_at(on_cpu, 9, KeyboardInterrupt())
    resumed = pretrained(on_card, Watch(checkpoint=kept))
    assert np.linalg.norm(resumed - whole) < 1e-4 * np.linalg.norm(whole)


def test_all_but_training_stays_off_the_card(small_method, moved):
    method = moved(small_method("burgers"), Card(0, None, None))  # which fails if it is touched
    objective, (task,) = method.objective, method.experiment.tasks("test", 1)
    assert np.isfinite(objective.evaluate(method.initial(), task, np.full((2, 2), 0.5))).all()
    assert objective.precise.runtime.device == "CPU"


@pytest.mark.slow
def test_so_does_the_released_jacobian_in_z(small_method, moved):
    method = moved(small_method("burgers"), Card(0, None, None))
    batches = method.objective.batches(method.experiment.tasks("test", 1), {"pde": 9}, [], 1)
    assert np.isfinite(method.objective.latent_gram(method.initial(), batches)[0]).all()


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("-DMAD_IDLE", "gradient differs from the CPU's.*--device CPU"),
        ("-include {}/no_memory.h", "too little free memory.*--device CPU"),
        ("-no-such-flag", "cannot be built or loaded.*no-such-flag.*--device CPU"),
    ],
)
@pytest.mark.slow
def test_a_card_that_fails_is_refused_before_the_first_step(
    host_card, small_method, moved, monkeypatch, flag, message
):
    monkeypatch.setenv("STAND_IN_FLAGS", "-O0 " + flag.format(host_card.toolkit.nvcc.parent))
    method = moved(small_method("ode", ADAM), dataclasses.replace(host_card))
    with pytest.raises(DeviceError, match=message) as refusal:
        pretrained(method)
    assert "\n" not in str(refusal.value)


@pytest.mark.gpu
def test_a_real_card_says_when_its_memory_is_too_small_and_goes_on(real_card):
    from benchmarks.gpu.library import example, passes
    from mindelec_mad.cells.streams import Streams

    free, _ = real_card.memory()
    depth = free // (4 * 2 * 2**20 * 64) + 8  # so that the tape alone is larger
    passes(real_card.library, Streams(("x",)), example(1, (1, 2**20, 1, depth, 64, 1)))
    with pytest.raises(DeviceError, match="too little free memory"):
        real_card.raise_failure()
    assert np.isfinite(passes(real_card.library, Streams(("x",)), example(1, (1,) * 6))[0]).all()
