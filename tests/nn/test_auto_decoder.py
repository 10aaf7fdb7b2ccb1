import numpy as np
import pytest

import mindelec_mad as mad
from benchmarks import cells as benchmark
from mindelec_mad.methods import start_method

slow = pytest.mark.slow


def row_of(decoder, step=0):
    return next(iter(decoder.dataset(1, first=step)))


def gradient_of_train(decoder, step):
    """By block, on that step's points."""
    model = mad.Model.from_cell(decoder)
    objective, stage = start_method(model.experiment, "CPU").objective, model.config.pretrain
    tasks, layout = model.pretraining_tasks(), model.experiment.layout(len(model.latents))
    batches = objective.batches(tasks, stage.points, ["pretrain"], stage.steps + 1)
    gradient, _ = objective.gradient(layout.join(model.weights), batches, step)
    return layout.split(np.asarray(gradient))


def assert_same_gradients(decoder, found, expected, factor=1):
    for parameter, gradient in zip(decoder.trainable_params(), found, strict=True):
        wanted = factor * expected[parameter.name.split(".")[-1]]
        assert np.abs(wanted).max() > 0
        np.testing.assert_allclose(gradient.asnumpy(), wanted, atol=1e-4 * np.abs(wanted).max())


def test_its_gradient_is_that_of_train(ms):
    decoder = mad.nn.AutoDecoder("burgers", profile="smoke")
    found = ms.grad(decoder, None, decoder.trainable_params())(*row_of(decoder, 3))
    assert_same_gradients(decoder, found, gradient_of_train(decoder, 3))
    assert not list(decoder.physics.cells())  # graph mode would visit them in every step


def test_rows_keep_their_steps_across_blocks_of_points(ms):
    settings = {"pretrain.steps": 2}  # a block then holds three steps
    decoder = mad.nn.AutoDecoder("burgers", profile="smoke", settings=settings)
    rows = list(decoder.dataset(7, first=1))
    assert len({row[2].asnumpy().tobytes() for row in rows}) == len(rows) == 7
    for step, row in enumerate(rows, 1):
        for found, expected in zip(row, row_of(decoder, step), strict=True):
            np.testing.assert_array_equal(found.asnumpy(), expected.asnumpy())


@slow
@pytest.mark.parametrize("backend", ["auto", "portable"])
def test_the_gradient_is_the_same_however_it_is_taken(ms, mode, backend):
    settings = {"backend": backend, "loss.uncertainty": True}
    decoder = mad.nn.AutoDecoder("maxwell", profile="smoke", settings=settings)
    row, expected = row_of(decoder), gradient_of_train(decoder, 0)
    weights = decoder.trainable_params()

    def tripled(*row):
        return 3 * decoder(*row)

    gradient = ms.grad(tripled, None, weights)

    def step(*row):
        return gradient(*row)

    ways = [gradient, ms.jit(step), ms.grad(ms.jit(tripled), None, weights)]
    for way in ways if mode == "PYNATIVE_MODE" else ways[:1]:
        assert_same_gradients(decoder, way(*row), expected, factor=3)
    assert "uncertainty" in [parameter.name for parameter in weights]


@slow
def test_mindspores_model_trains_it_and_keeps_checkpoints(ms, mode, tmp_path):
    decoder, other = (mad.nn.AutoDecoder("burgers", profile="smoke") for _ in range(2))
    row, untrained = row_of(decoder, 500), mad.Model.from_cell(decoder)
    before = float(other(*row))
    config = ms.CheckpointConfig(save_checkpoint_steps=100)
    keeper = ms.ModelCheckpoint("mad", str(tmp_path), config)
    trainer = ms.train.Model(decoder, optimizer=ms.nn.Adam(decoder.trainable_params(), 1e-2))
    trainer.train(2, decoder.dataset(steps=100), callbacks=[keeper])
    missing, _ = ms.load_param_into_net(other, ms.load_checkpoint(keeper.latest_ckpt_file_name))
    assert not missing and float(other(*row)) == float(decoder(*row)) < before / 3

    mad.Model.from_cell(other).save(tmp_path / "model")
    model = mad.load(tmp_path / "model")
    np.testing.assert_array_equal(model.latents, decoder.latents.asnumpy())
    assert model.pretrained(0).check() < untrained.pretrained(0).check() / 2
    assert float(model.to_cell()(*row)) == float(decoder(*row))


@slow
def test_it_is_exported(ms, exported):
    decoder = mad.nn.AutoDecoder("burgers", profile="smoke")
    row = row_of(decoder)
    assert float(exported(decoder, *row)(*row)) == pytest.approx(float(decoder(*row)), rel=1e-5)


@slow
def test_a_family_in_its_own_units_is_scaled_trained_and_solved(ms, family_of):
    rod, k = mad.Box(x=(0, 0.01)), mad.Table([250, 300, 350, 400], [40, 45, 52, 60])
    family = family_of(
        rod,
        heat=(rod.interior, lambda u, at, task: k(u.value) * u.xx + 1e8 * task.p),
        ends=(rod.walls, lambda u, at, task: u.value - 300),
    )
    settings = {"tasks.pretrain": 4, "network.width": 12, "network.layers": 3}
    decoder = mad.nn.AutoDecoder(family, settings=settings)
    trainer = ms.train.Model(decoder, optimizer=ms.nn.Adam(decoder.trainable_params(), 1e-2))
    trainer.train(1, decoder.dataset(steps=400))
    model = mad.Model.from_cell(decoder)
    first = model.pretrained(0)
    solution = model.solve(first.problem.task, tolerance=1e-4)
    assert solution.report.converged and solution(x=0.005) > 315
    assert first(x=0.005) == pytest.approx(solution(x=0.005), abs=3)


@slow
@pytest.mark.parametrize("name", ["burgers", "laplace", "maxwell"])
def test_a_shipped_model_goes_to_a_cell_and_back(ms, name):
    model = mad.load(name)
    decoder, latents = model.to_cell(), model.latents
    assert np.isfinite(float(decoder(*row_of(decoder))))
    back = mad.Model.from_cell(decoder)
    decoder.latents.set_data(decoder.latents * 0)
    for weights in (back.weights, model.weights):
        np.testing.assert_array_equal(weights["latents"], latents)
    assert all(np.array_equal(back.weights[key], a) for key, a in model.weights.items())


@slow
def test_a_task_of_pretraining_has_its_solution(root, tmp_path):
    model = mad.load(root / "tests" / "fixtures" / "pretrained" / "burgers")
    solution = model.pretrained(7)
    np.testing.assert_array_equal(solution.latent, model.latents[7])
    assert solution.report.steps == 0 and (error := solution.check()) < 0.05
    assert error / 3 < solution.report.estimated_error < 3 * error
    solution.save(tmp_path)
    with pytest.raises(mad.InputError, match="tasks 0 to 99"):
        model.pretrained(100)
    with pytest.raises(mad.InputError, match="does not draw"):
        mad.load(tmp_path).pretrained(0)


@slow
def test_mistakes_are_named(ms):
    decoder = mad.nn.AutoDecoder("burgers", profile="smoke")
    decoder.latents.set_data(decoder.latents * np.nan)
    with pytest.raises(mad.DivergenceError, match="latents"):
        mad.Model.from_cell(decoder)
    for call, words in [
        (lambda: mad.nn.AutoDecoder("burgers", settings={"method": "maml"}), "no latent"),
        (lambda: mad.nn.AutoDecoder(mad.load("burgers"), seed=1), "already"),
        (lambda: decoder.dataset(0), "1 step or more"),
        (lambda: mad.Model.from_cell(decoder.network), "not SineMLP"),
    ]:
        with pytest.raises(mad.InputError, match=words):
            call()


@slow
def test_the_benchmark_times_all_three_sides(ms):
    times = benchmark.measure("burgers", "smoke", steps=5, rounds=1)
    record = {"command": "c", "commit": "0", "hardware": "h", "step_ms": {"burgers": times}}
    assert benchmark.table(record).count("×") == 2 and min(times.values()) > 0
