from typing import get_args

import numpy as np
import pytest

from mindelec_mad import DivergenceError
from mindelec_mad.checks.gradients import plain_loss
from mindelec_mad.config import MethodName
from mindelec_mad.methods.mad import Mad
from mindelec_mad.model import pretrained
from mindelec_mad.optim.records import Watch
from mindelec_mad.problems.burgers import Burgers
from mindelec_mad.storage.arrays import load_arrays
from mindelec_mad.storage.checkpoints import Checkpoint
from mindelec_mad.training.evaluation import evaluate


@pytest.mark.parametrize("fast", [{}, None])
def test_mad_l_tunes_z_alone_and_mad_lm_both(small_method, fast):
    mad = small_method("burgers", {"fast": fast})
    model, (task,) = pretrained(mad, None)[0], mad.experiment.tasks("test", 1)
    start = mad.start(model.weights, model.seen, task)
    for variant, moves_weights in (("mad-l", False), ("mad-lm", True)):
        moved = mad.experiment.layout(1).split(
            mad.adapt(start, task, variant, [0], Watch()).vector != start
        )
        assert moved["latents"].all()
        assert moved["hidden"].any() == moves_weights


def test_each_variant_has_its_warm_up_and_z_its_own_rate(small_method):
    stage = {"steps": 1, "latent_rate": 0.2}
    rates = {
        "finetune_rates": {"mad-l": 0.05, "mad-lm": 0.01},
        "finetune_warm_ups": {"mad-l": 0, "mad-lm": 10},
    }
    mad = small_method("burgers", {"fast": None, "finetune": stage, **rates})
    model, (task,) = pretrained(mad, None)[0], mad.experiment.tasks("test", 1)
    start = mad.start(model.weights, model.seen, task)
    for variant, expected in (("mad-l", (0.05, 0)), ("mad-lm", (0.02, 0.001))):
        change = np.abs(mad.adapt(start, task, variant, [0], Watch()).vector - start)
        moved = mad.experiment.layout(1).split(change)
        assert (moved["latents"].max(), moved["hidden"].max()) == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_a_subclass_may_replace_either_least_squares_stage(small_method):
    mad = small_method("ode")
    layout, (task,) = mad.experiment.layout(1), mad.experiment.tasks("test", 1)

    class Changed(Mad):
        def solve_latent(self, start, task, settings, key, watch):
            stage = self.config.finetune
            return self.fit(start, [task], stage, key, watch, weights=False, latents=True)

        def solve_weights(self, start, task, key, watch):
            run = super().solve_weights(start, task, key, watch)
            layout.split(run.vector)["last_bias"][:] = 7
            return run

    start, changed = mad.initial(), Changed(mad.objective)
    by_adam = changed.solve_latent(start, task, None, [0], Watch()).vector
    assert np.array_equal(changed.adapt(start, task, "mad-l", [0], Watch()).vector, by_adam)
    assert layout.split(changed.adapt(start, task, "mad-lm", [0], Watch()).vector)["last_bias"] == 7
    assert mad.solve_latent(start, task, mad.config.latent_stage, [0], Watch()).vector.dtype == "f4"
    assert mad.adapt(start, task, "mad-l", [0], Watch()).vector.dtype == float


def test_z_starts_from_the_nearest_task_or_from_the_mean(small_method):
    for name, expected in (("burgers", lambda z: z[2]), ("laplace", lambda z: z.mean(axis=0))):
        mad = small_method(name)
        tasks, weights = mad.experiment.tasks("pretrain", 3), mad.experiment.layout(3).initial(0)
        seen = np.array([mad.experiment.describe(task) for task in tasks])
        np.testing.assert_array_equal(
            mad.start(weights, seen, tasks[2])[-4:], expected(weights["latents"])
        )


@pytest.mark.slow
def test_a_long_mad_l_skips_the_gradient_of_the_weights_and_ends_alike(small_method, monkeypatch):
    mad = small_method("burgers")
    task, start = mad.experiment.tasks("test", 1), mad.initial()

    def tuned():
        stage = mad.config.finetune
        return mad.fit(start, task, stage, [0], Watch(), weights=False, latents=True).vector

    in_full, gradients, real = tuned(), [], mad.objective.gradient

    def gradient(*arguments):
        gradients.append(real(*arguments))
        return gradients[-1]

    monkeypatch.setattr("mindelec_mad.methods.base._WORTH_A_GRAPH", 0)
    monkeypatch.setattr(mad.objective, "gradient", gradient)
    np.testing.assert_allclose(tuned(), in_full, rtol=1e-5, atol=1e-7)
    assert not np.array_equal(in_full, start)
    assert not mad.experiment.layout(1).split(gradients[-1][0])["hidden"].any()


def test_further_tasks_compile_nothing(small_method):
    mad = small_method("laplace")
    model = pretrained(mad, None)[0]
    compile_seconds = []
    for task in mad.experiment.tasks("test", 3):
        mad.adapt(mad.start(model.weights, model.seen, task), task, "mad-lm", [0], Watch())
        compile_seconds.append(mad.objective.compile_seconds)
    assert len(set(compile_seconds)) == 1


@pytest.mark.parametrize(
    "name",
    [
        name if name in ("mad", "reptile") else pytest.param(name, marks=pytest.mark.slow)
        for name in get_args(MethodName)
    ],
)
def test_references_change_scores_and_never_weights(small_method, monkeypatch, name):
    method = small_method("burgers", {"method": name})

    def outcome():
        return evaluate(method, pretrained(method, None)[0], None)[method.variants[-1]][0]

    honest = outcome()
    monkeypatch.setattr(Burgers, "reference", lambda self, task: np.ones((1024, 101, 1)))
    misled = outcome()
    assert honest.errors != misled.errors
    np.testing.assert_array_equal(honest.vector, misled.vector)


@pytest.mark.parametrize("backend", ["fused", pytest.param("portable", marks=pytest.mark.slow)])
def test_maml_meta_gradient_has_its_second_order_term(small_method, backend):
    rate = 0.01
    maml = small_method(
        "burgers",
        {"method": "maml", "backend": backend, "maml": {"inner_rate": rate, "inner_steps": 2}},
    )
    objective, start, put = maml.objective, maml.initial(), maml.objective.runtime.put
    batches = objective.batches(
        maml.experiment.tasks("pretrain", 1), {"pde": 64, "initial": 32}, [0], 3
    )
    mask = maml.experiment.layout(1).mask(weights=True, latents=False)

    def gradient_at(vector, step):
        return objective.gradient(vector, batches, step)

    def adapted(vector):
        for step in range(2):
            vector = vector - rate * mask * np.asarray(gradient_at(vector.astype("f4"), step)[0])
        return vector

    meta = np.asarray(maml.task_gradient(put(start), gradient_at, put(mask))[0])
    first_order = mask * np.asarray(gradient_at(adapted(start), 2)[0])
    assert np.linalg.norm(meta - first_order) > 0.1 * np.linalg.norm(meta)
    for direction in (meta, meta - first_order):
        change = 1e-3 * direction.astype(float) / np.linalg.norm(direction)
        ahead, behind = (
            plain_loss(maml.experiment, adapted(start + s * change), batches, 2)[0] for s in (1, -1)
        )
        assert abs((ahead - behind) / 2 - meta @ change) < 0.01 * 1e-3 * np.linalg.norm(meta)


def test_reptile_points_from_the_adapted_weights_back_to_the_start(small_method):
    reptile = small_method(
        "burgers", {"method": "reptile", "reptile": {"inner_steps": 4, "inner_rate": 1e-3}}
    )
    start = reptile.initial()
    slope = np.sign(np.random.default_rng(0).normal(size=start.size)).astype("f4")
    gradient, _ = reptile.task_gradient(
        start, lambda vector, step: (slope, None), np.ones_like(start)
    )
    np.testing.assert_allclose(gradient, 4e-3 * slope, rtol=1e-2)


def test_divergence_names_term_and_step_and_keeps_a_good_state(small_method, tmp_path):
    mad = small_method("burgers", {"pretrain": {"rate": 1e12, "optimizer": "adam"}})
    checkpoint = Checkpoint(tmp_path / "state.safetensors")
    with pytest.raises(DivergenceError, match=r"'pde' reached .* at step 1\."):
        mad.pretrain(mad.experiment.tasks("pretrain", 3), Watch(None, checkpoint))
    layout = mad.experiment.layout(3)
    np.testing.assert_array_equal(
        load_arrays(checkpoint.path, "")["vector"], layout.join(layout.initial(0))
    )
