"""A method from the user's own file: its name, its blocks, its checkpoints and its refusals."""

import json
import pickle

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.experiment.evaluation import precise_fields
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.unused import unused_settings
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.optim import loop
from mindelec_mad.optim.records import Watch
from mindelec_mad.storage.arrays import load_arrays
from mindelec_mad.storage.checkpoints import Checkpoint
from mindelec_mad.training.job import train

HEAD = "import mindelec_mad as mad\nclass Mine(mad.Mad):\n"

pytestmark = pytest.mark.usefixtures("shared_graphs")


def experiment(method, **settings):
    return Experiment(load_config("ode", "smoke", {"method": method, **settings}))


@pytest.fixture
def written(tmp_path):
    def write(*lines):
        (tmp_path / "my.py").write_text(HEAD + "".join(f"    {line}\n" for line in lines))
        return f"{tmp_path / 'my.py'}:Mine"

    return write


@pytest.fixture(scope="module")
def low_rank(root):
    return f"{root / 'examples' / 'low_rank.py'}:LowRank"


@pytest.mark.slow
def test_a_low_rank_update_trains_its_blocks_and_is_scored_with_them(
    low_rank, small_method, tmp_path
):
    own = experiment(low_rank, **{"finetune_rates.low-rank": 0.05})
    assert unused_settings(own.config, own.size) == []
    train(own, tmp_path, "CPU")
    score = json.loads((tmp_path / "metrics.json").read_text())["methods"]["low-rank"]
    model = mad.load(tmp_path, method=low_rank)
    tuned = own.layout(1).split(
        load_arrays(tmp_path / "tasks/low-rank-000.safetensors", "")["vector"]
    )
    moved = {
        name for name in tuned.keys() - {"latents"} if (tuned[name] != model.weights[name]).any()
    }
    assert moved == {"a", "b"}

    # The plain network in float64, with the update folded in by NumPy.
    plain, (task,) = small_method("ode"), own.tasks("test", 1)

    def fields(weights, task, points):
        folded = weights | {"hidden": weights["hidden"] + weights["a"] @ weights["b"]}
        vector = plain.experiment.layout(1).join(folded)
        return precise_fields(plain.experiment, plain.objective.precise, vector, task, points)

    points, reference = own.family.grid(task), own.reference(task)
    error = np.linalg.norm(fields(tuned, task, points) - reference) / np.linalg.norm(reference)
    assert score["mean_l2"] == pytest.approx(error, rel=1e-4)

    solution = pickle.loads(pickle.dumps(model)).solve(task, budget=3)
    solution.save(tmp_path / "solved")
    weights = mad.load(tmp_path / "solved", method=low_rank).weights
    np.testing.assert_allclose(solution.fields, fields(weights, task, points), atol=1e-5)
    with pytest.raises(mad.InputError, match=r"error estimate needs least squares.*blocks"):
        solution.error(points)
    seen, weights = model.pretrained(1), model.weights | {"latents": model.latents[1:2]}
    np.testing.assert_allclose(seen.fields, fields(weights, seen.problem.task, points), atol=1e-5)
    for owner in (model, solution):
        with pytest.raises(mad.InputError, match="cannot serve a method with blocks"):
            owner.to_cell()


@pytest.mark.slow
def test_a_method_keeps_its_name_and_its_code_runs_only_when_named(written, tmp_path, caplog):
    ran, out = tmp_path / "ran", tmp_path / "run"
    lines = ['variants = ("mad-l", "mine")', f"open({str(ran)!r}, 'w').close()"]
    name = written(*lines)
    metrics = train(experiment(name), out, "CPU")
    assert list(metrics.methods) == ["mad-l", "mine"] and name in metrics.table()
    assert [metrics.optimizers[k]["optimizer"] for k in metrics.methods] == ["lm", "adam"]

    ran.unlink()
    with pytest.raises(mad.InputError, match=r"never runs code by itself.*--trained-by"):
        mad.load(out)

    class Other(mad.Mad):
        pass

    model = mad.load(out, method=Other)
    assert not ran.exists() and "code of your method" in caplog.text
    assert model.solve(*model.experiment.tasks("test", 1), budget=1).report.estimated_error > 0

    assert mad.pretrain("ode", profile="smoke", method=written(*lines, "# a comment"), out=out)
    with pytest.raises(mad.InputError, match="before it was edited"):
        mad.pretrain("ode", profile="smoke", method=written(*lines, "rank = 2"), out=out)


@pytest.mark.slow
def test_two_stages_share_one_checkpoint(small_method, monkeypatch, tmp_path):
    method = small_method("ode")
    stage, tasks = method.tuning_stage("mine"), method.experiment.tasks("test", 1)

    def both(watch):
        first = method.fit(method.initial(), tasks, stage, [0], watch, weights=False, latents=True)
        return method.fit(first.vector, tasks, stage, [1], watch, weights="last", latents=False)

    whole, path, scored = both(Watch()).vector, tmp_path / "state.safetensors", []

    def stop(vector):
        scored.append(vector)
        if len(scored) == stage.steps + 4:
            raise KeyboardInterrupt
        return 0.0

    monkeypatch.setattr(loop, "SAVE_SECONDS", 0.0)
    with pytest.raises(KeyboardInterrupt):
        both(Watch(None, Checkpoint(path), stop))
    assert [load_arrays(path, "")[key] for key in ("stage", "step")] == [1, 1]
    np.testing.assert_array_equal(both(Watch(None, Checkpoint(path))).vector, whole)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (['variants = "mine"'], "must name its results"),
        (['variants = ("../mine",)'], "must name its results"),
        (["def blocks(self, shapes): return []"], "@classmethod"),
        (["def network_weights(self, blocks): return {}"], "@staticmethod"),
        (['blocks = classmethod(lambda *_: [mad.Block("last", (2,))])'], "Two blocks are named"),
        (["blocks = classmethod(lambda *_: [(2, 2)])"], "must give mad.Block"),
        (['network_weights = staticmethod(lambda b: {"w": b["last"]})'], "but the network has"),
        (['network_weights = staticmethod(lambda b: {"last": b["first"]})'], "the shape"),
        (["def pretrain(self, tasks, watch): pass"], "must return what `fit` gives"),
        (["1 / 0"], r"my.py, line 3: ZeroDivisionError"),
    ],
)
def test_mistakes_in_a_method_are_named(written, lines, message):
    with pytest.raises(mad.InputError, match=message):
        mad.pretrain("ode", profile="smoke", method=written(*lines))


def test_mistakes_in_naming_a_method(low_rank):
    for name, message in (
        ("my.py", "name the class too"),
        ("reptil", "Did you mean 'reptile'"),
        (low_rank[:-1], "Did you mean 'LowRank'"),
        (dict, "takes a subclass of Method"),
    ):
        with pytest.raises(mad.InputError, match=message):
            mad.pretrain("ode", profile="smoke", method=name)
    for key in ("optimizers.pretrain", "optimizers.adapt"):
        with pytest.raises(mad.InputError, match="cannot serve a method with blocks"):
            experiment(low_rank, **{key: "lm"})
    own = experiment(low_rank, **{"finetune_rates.low_rank": 0.1})
    assert unused_settings(own.config, own.size) == [
        "'finetune_rates.low_rank' has no effect, because this run has only low-rank."
    ]
    with pytest.raises(mad.InputError, match="Did you mean 'hidden'"):
        own.layout(1).mask(weights=["hiden"], latents=True)
