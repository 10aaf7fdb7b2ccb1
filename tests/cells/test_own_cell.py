"""An ordinary cell as the network, against the same formula in NumPy and float64."""

import json

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.cells.jet import Jet
from mindelec_mad.cells.streams import Streams
from mindelec_mad.collocation.guessed_scales import guess_scales
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.unused import unused_settings
from mindelec_mad.inputs.configs import config_for_family, load_config
from mindelec_mad.losses.fields import channels_of, network_inputs
from mindelec_mad.optim import loop
from mindelec_mad.storage.arrays import load_arrays
from mindelec_mad.training.job import train

CELLS = """
import numpy as np
import mindelec_mad as mad
from mindspore import Parameter, Tensor, nn, ops

class Small(nn.Cell):
    def __init__(self, inputs, outputs, latent):
        super().__init__()
        w, mix = (Tensor(np.random.normal(size=(n, 6)).astype("f4")) for n in (inputs, latent))
        self.w, self.mix = Parameter(w), Parameter(mix, requires_grad=False)
        self.last = nn.Dense(6, outputs)

    def rows(self, x, z):
        return ops.repeat_interleave(z, x.shape[0] // z.shape[0], 0)

    def activation(self, a):
        return ops.tanh(a)

    def construct(self, x, z):
        return self.last(self.activation(x @ self.w + self.rows(x, z) @ self.mix))

class Tiled(Small):
    def rows(self, x, z):
        return ops.tile(z, (x.shape[0] // z.shape[0], 1))

class Centred(Small):
    def activation(self, a):
        return ops.tanh(a - a.mean(0))

class Flat(Small):
    def construct(self, x, z):
        return self.last(x @ self.w).reshape(-1)

class Unseeded(Small):
    def __init__(self, *sizes):
        super().__init__(*sizes)
        self.factor = np.random.default_rng().uniform(1, 1e6)

    def activation(self, a):
        return ops.sin(a * self.factor)

class Sizeless(Small):
    def __init__(self):
        pass

class Empty(nn.Cell):
    def __init__(self, *sizes):
        super().__init__()

class WrongSlope(Small):
    def activation(self, a):
        return ops.tanh(a) + 0.2 * ops.stop_gradient(a)

class WrongGradient(Small):
    def rows(self, x, z):
        return ops.repeat_interleave(ops.stop_gradient(z), x.shape[0] // z.shape[0], 0)

class Eager(Small):
    def activation(self, a):
        try:
            return ops.tanh(a)
        finally:
            del a

class Shifted(mad.Mad):
    variants = ("shifted",)

    @classmethod
    def blocks(cls, shapes):
        return [mad.Block("shift", shapes["w"][1:])]

    @staticmethod
    def network_weights(blocks):
        return {"w": blocks["w"] + blocks["shift"]}
"""


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    path = tmp_path_factory.mktemp("own") / "cells.py"
    path.write_text(CELLS)
    return lambda name="Small": f"{path}:{name}"


def small(weights, features):
    """`Small` on a list of columns, which may be jets."""
    w, last = weights["w"] + weights.get("shift", 0), weights["last.weight"].astype(float)
    bias = weights["latents"][0].astype(float) @ weights["mix"]
    h = [np.tanh(sum(map(np.multiply, features, w[:, j]), bias[j])) for j in range(6)]
    return [
        sum(map(np.multiply, h, row), b) for row, b in zip(last, weights["last.bias"], strict=True)
    ]


def fields(own, weights, task, points):
    coordinates = Jet.coordinates(Streams(own.family.domain.coordinates), points)
    features = network_inputs(own.family, task, coordinates, float)[0]
    return np.column_stack(channels_of(own.family, task, None, small(weights, features.T)))


def experiment(kind, **settings):
    return Experiment(load_config("ode", "smoke", {"network.kind": kind, **settings}))


@pytest.mark.slow
def test_derivatives_of_several_outputs_follow_the_chain_rule(cell, small_method):
    method = small_method("maxwell", {"network.kind": cell()})
    streams = Streams.needed_for("xyt", ["laplacian", "xt", "xxy"])
    layout, count = method.experiment.layout(1), method.experiment.terms[0].features
    x, y, t = Jet.coordinates(streams, np.random.default_rng(0).random((20, 3)))
    features = [np.sin(x * (1 + k) + y * t) for k in range(count)]
    stacked = np.array([feature.parts for feature in features]).transpose(1, 2, 0)
    for seed in (1, 2):  # the second must replace the first in the cell's parameters
        vector = np.random.default_rng(seed).normal(0, 0.4, layout.size)
        expected = np.array([u.parts for u in small(layout.split(vector), features)]).swapaxes(0, 1)
        found = method.objective.values(vector, streams, stacked)
        np.testing.assert_allclose(found, expected, atol=1e-5 * np.abs(expected).max())


@pytest.mark.slow
def test_every_field_is_the_cells(cell, command, tmp_path):
    own, run, solved = experiment(cell()), tmp_path / "run", tmp_path / "solved"
    metrics, (task,) = train(own, run, "CPU"), own.tasks("test", 1)
    assert {each["optimizer"] for each in metrics.optimizers.values()} == {"adam"}
    assert metrics.backend == "portable"
    points, reference = own.family.grid(task), own.reference(task)
    tuned = own.layout(1).split(load_arrays(run / "tasks/mad-lm-000.safetensors", "")["vector"])
    error = np.linalg.norm(fields(own, tuned, task, points) - reference) / np.linalg.norm(reference)
    assert metrics.methods["mad-lm"].mean_l2 == pytest.approx(error, rel=1e-4)
    first = own.layout(1).initial(0)
    assert (tuned["mix"] == first["mix"]).all() and (tuned["w"] != first["w"]).all()

    with pytest.raises(mad.InputError, match=r"never runs code by itself.*--network"):
        mad.load(run)
    (tmp_path / "task.yaml").write_text(json.dumps(vars(task)))
    (tmp_path / "at.csv").write_text("x\n0.1\n0.2\n")
    arguments = ["--task", "task.yaml", "--at", "at.csv", "--out", solved, "--check"]
    done = command("solve", "--model", run, "--network", cell(), *arguments, cwd=tmp_path)
    assert done.returncode == 3 and "no error estimate" in done.stderr, done.stderr
    assert (solved / "solution.png").exists() and not (solved / "errors.csv").exists()
    model, solution = (kind.load(solved, network=cell()) for kind in (mad, mad.Solution))
    np.testing.assert_allclose(solution.fields, fields(own, model.weights, task, points), atol=1e-5)
    x, u = np.loadtxt(solved / "values.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(u, fields(own, model.weights, task, x[:, None])[:, 0], atol=1e-5)
    assert solution.report.estimated_error is None and solution.report.true_error < error

    trained = mad.load(run, network=cell())
    seen, weights = trained.pretrained(1), trained.weights | {"latents": trained.latents[1:2]}
    expected = fields(own, weights, own.tasks("pretrain", 2)[1], seen.grid)
    np.testing.assert_allclose(seen.fields, expected, atol=1e-5)
    assert seen.report.steps == 0 and not seen.report.converged

    (key,) = vars(task)
    for refused in (
        lambda: solution.error(x),
        lambda: solution.derivative_error("x", x),
        lambda: solution.to_cell(),
        lambda: model.to_cell(),
        lambda: model.network(),
        lambda: model.solve(task, optimizer="lm"),
        lambda: model.sweep([vars(task)]),
        lambda: model.fit(data={"x": x, "u": u}, unknown={key: (0.1, 1)}, noise=0.1),
    ):
        with pytest.raises(mad.InputError, match="cannot serve a network of your own"):
            refused()


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["from-scratch", "transfer-learning", "maml", "reptile", "Shifted"]
)
def test_other_methods_take_the_cell(cell, method, tmp_path):
    points = {"pretrain.points.pde": 256, "finetune.points.pde": 64}
    own = experiment(cell(), method=cell(method) if method.istitle() else method, **points)
    ((variant, score),), (task,) = train(own, tmp_path, "CPU").methods.items(), own.tasks("test", 1)
    stored = load_arrays(tmp_path / "tasks" / f"{variant}-000.safetensors", "")
    found = fields(own, own.layout(1).split(stored["vector"]), task, own.family.grid(task))
    error = np.linalg.norm(found - own.reference(task)) / np.linalg.norm(own.reference(task))
    assert score.mean_l2 == pytest.approx(error, rel=1e-4)
    assert stored["history"][-1, 3:].sum() < stored["history"][0, 3:].sum()


@pytest.mark.slow
def test_a_stopped_run_ends_with_the_same_weights(cell, monkeypatch, tmp_path):
    options, rate = {"profile": "smoke", "network": cell()}, loop.learning_rate
    whole, steps = mad.pretrain("ode", **options), []

    def stop_once(stage, step):
        steps.append(step)
        if len(steps) == 12:
            raise KeyboardInterrupt
        return rate(stage, step)

    monkeypatch.setattr(loop, "learning_rate", stop_once)
    with pytest.raises(KeyboardInterrupt):
        mad.pretrain("ode", **options, out=tmp_path)
    np.testing.assert_equal(mad.pretrain("ode", **options, out=tmp_path).weights, whole.weights)
    assert steps.count(0) == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Tiled", "another task's z"),
        ("Centred", "depends on other points"),
        ("Flat", r"should give \(48, 1\)"),
        ("Unseeded", "of one seed differ"),
        ("Sizeless", r"built as Sizeless\(inputs, outputs, latent\)"),
        ("Empty", "no trainable parameter"),
        ("Shifted", "no Cell named"),
        pytest.param("WrongSlope", "derivative of order 1 .* differs", marks=pytest.mark.slow),
        pytest.param("WrongGradient", "loss in 'latents' differs", marks=pytest.mark.slow),
        pytest.param("Eager", "cannot compile or differentiate Eager", marks=pytest.mark.slow),
    ],
)
def test_a_faulty_cell_is_refused_before_training(cell, name, message):
    with pytest.raises(mad.InputError, match=message):
        mad.pretrain("ode", profile="smoke", network=cell(name))


def test_what_cannot_serve_the_cell_says_so(cell):
    for settings, message in (
        ({"backend": "fused"}, "operator computes our sine networks alone"),
        ({"method": "pi-deeponet"}, "cannot take your network"),
        ({"optimizers.pretrain": "lm"}, "cannot serve a network of your own"),
        ({"optimizers.adapt": "lm"}, "cannot serve a network of your own"),
    ):
        with pytest.raises(mad.InputError, match=message):
            experiment(cell(), **settings)
    own = experiment(cell(), **{"network.width": 8, "pretrain.optimizer": "soap"})
    named = [sentence.split("'")[1] for sentence in unused_settings(own.config, own.size)]
    assert named == ["network.width", "pretrain.optimizer"]
    with pytest.raises(mad.InputError, match="is sine-mlp, and cannot be"):
        mad.load("burgers", network=cell())
    with pytest.raises(mad.InputError, match=r"AutoDecoder .* cannot serve a network of your own"):
        mad.nn.AutoDecoder("ode", network=cell())


def test_the_seed_decides_the_first_weights_and_leaves_numpys_alone(cell):
    before = np.random.get_state()[1]  # noqa: NPY002
    first, again, other = (experiment(cell(), seed=k).layout(1).initial(k) for k in (0, 0, 1))
    np.testing.assert_equal(first, again)
    assert all((first[name] != other[name]).all() for name in ("w", "last.weight"))
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_a_config_names_the_files_beside_it(tmp_path):
    (tmp_path / "my.py").touch()
    text = "family: ode\nmethod: my.py:A\nprofiles: {cpu: {network.kind: 'my.py:B'}}"
    (tmp_path / "run.yaml").write_text(text)
    config = load_config(tmp_path / "run.yaml")
    assert [config.method, config.network.kind] == [f"{tmp_path / 'my.py'}:{k}" for k in "AB"]


def test_guessed_scales_follow_the_units(family_of):
    def scales(metre, kelvin):
        box = mad.Box(x=(0, metre))
        family = family_of(
            box,
            heat=(box.interior, lambda u, at, task: u.xx + 8 * task.p * kelvin / metre**2),
            ends=(box.walls, lambda u, at, task: u.value - 300 * kelvin),
        )
        own = Experiment(config_for_family(family(), None, None), family)
        found = guess_scales(own, own.tasks("pretrain", 4))
        heat, ends = found.factors["heat"][0] * kelvin / metre**2, found.factors["ends"][0] * kelvin
        return [found.offsets[0] / kelvin, found.sizes[0] / kelvin, heat, ends]

    plain = scales(1.0, 1.0)
    assert plain[0] == pytest.approx(300) and 0.3 < 8 * plain[2] < 3
    assert scales(1e-3, 1e5) == pytest.approx(plain, rel=1e-3)
