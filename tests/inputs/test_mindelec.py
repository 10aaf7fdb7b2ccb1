"""MindElec's configs and checkpoints, and the settings that follow its example."""

import itertools
import json
from types import SimpleNamespace

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.cells.layout import LATENTS
from mindelec_mad.checks.gradients import gradient_errors
from mindelec_mad.collocation.latent import LatentProblem
from mindelec_mad.collocation.system import System
from mindelec_mad.config import leaves
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.unused import unused_settings
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.optim.schedules import learning_rate
from mindelec_mad.problems.maxwell import Maxwell
from mindelec_mad.runtime import import_mindspore

AUTHORS = {
    "Case": "a label",
    "coord_min": [0, 0],
    "coord_max": [1, 1],
    "src_pos": [0.4975, 0.4975],
    "src_radius": 0.01,
    "SrcFrq": 1e9,
    "range_t": 4e-9,
    "EPS_candidates": [1, 3, 5],
    "MU_candidates": [1, 3, 5],
    "input_center": [0.5, 0.5, 2e-9],
    "input_scale": [2, 2, 5e8],
    "output_scale": [37.67303, 37.67303, 0.1],
    "residual": True,
    "num_scales": 4,
    "layers": 7,
    "neurons": 64,
    "amp_factor": 2,
    "scale_factor": 2,
    "latent_vector_size": 16,
    "latent_reg": 1.0,
    "lr": 0.001,
    "lr_gamma": 0.25,
    "milestones": [2000],
    "train_epoch": 3000,
    "train_batch_size": 1024,
    "vision_path": "./vision",
}
# No size, scale or order is the authors'.
SMALL = AUTHORS | {
    "coord_max": [1.2, 0.9],
    "EPS_candidates": [6, 1],
    "MU_candidates": [1, 4, 2],
    "input_center": [0.3, 0.6, 1e-9],
    "input_scale": [1.5, 3, 2e8],
    "output_scale": [20, 50, 0.3],
    "num_scales": 2,
    "layers": 4,
    "neurons": 5,
    "amp_factor": 1.5,
    "scale_factor": 3,
    "latent_vector_size": 2,
    "train_batch_size": 8,
}
TERMS = ("pde", "pde_source", "initial", "initial_source", "boundary")


def config_file(folder, content):
    (folder / "pretrain.json").write_text(json.dumps(content, indent=1))
    return folder / "pretrain.json"


def random_arrays():
    """Of a cell with the sizes of SMALL."""
    rng = np.random.default_rng(0)
    arrays = {"latent_vector": rng.normal(size=(6, 2))}
    for subnet, (layer, rows) in itertools.product(range(2), enumerate([5, 5, 5, 3])):
        name = f"cell_list.{subnet}.network.{layer}.dense"
        arrays[f"{name}.weight"] = rng.uniform(-0.5, 0.5, (rows, 5))
        arrays[f"{name}.bias"] = rng.uniform(-0.5, 0.5, rows)
    return arrays


def checkpoint_file(folder, arrays, prefix="model."):
    ms = import_mindspore()
    named = {prefix + name: array for name, array in arrays.items()}
    named |= {f"moment1.{name}": 0 * array for name, array in named.items()} | {"params": [1] * 5}
    tensors = [{"name": k, "data": ms.Tensor(np.float32(v))} for k, v in named.items()]
    ms.save_checkpoint(tensors, str(folder / "pretrain.ckpt"))
    return folder / "pretrain.ckpt"


def their_fields(arrays, config, medium, points):
    z = np.tile(arrays["latent_vector"][medium], (len(points), 1))
    inputs, total = np.hstack([(points - config["input_center"]) * config["input_scale"], z]), 0
    for subnet in range(config["num_scales"]):
        h = inputs * config["amp_factor"] * config["scale_factor"] ** subnet
        for layer in range(config["layers"]):
            name = f"cell_list.{subnet}.network.{layer}.dense"
            dense = h @ arrays[f"{name}.weight"].T + arrays[f"{name}.bias"]
            if layer < config["layers"] - 1:
                h = np.sin(dense + (h if layer and config["residual"] else 0))
        total += dense
    return total * config["output_scale"]


def misfit(found, wanted):
    return (abs(found - wanted).max(axis=0) / abs(wanted).max(axis=0)).max()


def warnings_for(*arguments):
    experiment = Experiment(load_config(*arguments))
    return unused_settings(experiment.config, experiment.size)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mindelec")
    return mad.load_mindelec(checkpoint_file(folder, random_arrays()), config_file(folder, SMALL))


@pytest.mark.parametrize(("residual", "prefix"), [(True, "model."), (False, "")])
def test_a_checkpoint_gives_its_fields_after_saving_too(tmp_path, residual, prefix):
    arrays, config = random_arrays(), SMALL | {"residual": residual}
    files = checkpoint_file(tmp_path, arrays, prefix), config_file(tmp_path, config)
    mad.load_mindelec(*files).save(tmp_path / "model")
    files[1].unlink()
    model = mad.load(tmp_path / "model")
    assert model.seen.tolist() == [[6, 1], [6, 4], [6, 2], [1, 1], [1, 4], [1, 2]]
    points = np.random.default_rng(1).random((20, 3)) * (1.2, 0.9, 4e-9)
    assert misfit(model.pretrained(4)(points), their_fields(arrays, config, 4, points)) < 1e-5


@pytest.mark.slow
def test_a_checkpoint_of_their_own_cell(root):
    folder = root.parent / "shared" / "data" / "mindelec"
    if not folder.is_dir():
        pytest.skip("MindElec's checkpoint is not here")
    model = mad.load_mindelec(folder / "pretrain.ckpt", folder / "pretrain.json")
    rows = np.loadtxt(folder / "fields.csv", delimiter=",", skiprows=1)
    for index, own in enumerate(np.split(rows, 9)):
        assert (own[:, :2] == model.seen[index]).all()
        assert misfit(model.pretrained(index)(own[:, 2:5]), own[:, 5:]) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", ["lm", "soap"])
def test_solve_lowers_the_residuals_of_a_loaded_model(small, optimizer):
    before = small.pretrained(0).report.residuals
    after = small.solve(eps_r=6, mu_r=1, budget=5, optimizer=optimizer).report.residuals
    assert np.linalg.norm([*after.values()]) < np.linalg.norm([*before.values()])


def test_the_familiar_media_are_those_of_the_config(small):
    assert small.family.unfamiliar(Maxwell.Task(5.5, 4.5)) == [
        "mu_r is 4.5, and the model saw 1 to 4."
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"neurons": 6}, r"'model.cell_list.0.network.0.dense.weight' has the shape \(5, 5\)"),
        ({"MU_candidates": [1]}, r"'model.latent_vector' has the shape \(6, 2\), .* \(2, 2\)"),
        ({"num_scales": 3}, "'model.cell_list.2.network.0.dense.weight' is missing"),
        ({"num_scales": 1}, "'model.cell_list.1.network.0.dense.weight' .* no such array"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_by_the_array(tmp_path, change, message):
    files = checkpoint_file(tmp_path, random_arrays()), config_file(tmp_path, SMALL | change)
    with pytest.raises(mad.InputError, match=message):
        mad.load_mindelec(*files)


def test_damaged_huge_and_foreign_files_are_refused(tmp_path):
    config = config_file(tmp_path, SMALL)

    def refused(message, *files):
        with pytest.raises(mad.InputError, match=message):
            mad.load_mindelec(*files)

    diverged = random_arrays() | {"latent_vector": np.full((6, 2), np.nan)}
    refused("'model.latent_vector' holds NaN", checkpoint_file(tmp_path, diverged), config)
    refused("no checkpoint of MindElec's", checkpoint_file(tmp_path, {"w": np.ones(2)}), config)
    path = checkpoint_file(tmp_path, random_arrays())
    refused("no config of MindElec's", config, path)
    refused("no .ckpt file", config, config)
    refused("does not exist", tmp_path / "other.ckpt", config)
    (tmp_path / "ours.yaml").write_text("family: maxwell")
    refused("no config of MindElec's", path, tmp_path / "ours.yaml")

    sound = path.read_bytes()
    path.chmod(0o600)
    longer = sound.replace(b"\x08\x06\x08\x02", b"\x08\x7f\x08\x7f", 1)  # z's stored shape
    for content in (sound[:300], b"PK\x03\x04" + sound, longer):
        path.write_bytes(content)
        refused("is damaged", path, config)
    with path.open("wb") as file:
        file.truncate(1 << 30)
    refused("the limit is 256 MiB", path, config)


def test_their_config_is_the_bundled_one(tmp_path):
    theirs = load_config(config_file(tmp_path, AUTHORS))
    ours = load_config("maxwell_mindelec", "paper")
    assert ours.origin.bundled == theirs.origin.bundled == "maxwell_mindelec.yaml"
    rest = [leaves(c.model_dump(exclude={"name", "problem"})) for c in (theirs, ours)]
    assert rest[0] == rest[1]
    first, second = (Experiment(c).family for c in (theirs, ours))
    assert (first.setup, first.media) == (second.setup, second.media)
    at = SimpleNamespace(x=0.1, y=0.8, t=3e-9)
    assert first.features(at, None) == pytest.approx(second.features(at, None))
    rates = [learning_rate(theirs.pretrain, step) for step in (2000 * 28 - 1, 2000 * 28)]
    assert rates == [1e-3, 2.5e-4]


def test_each_key_without_effect_is_named(tmp_path):
    def named(content, profile=None):
        sentences = warnings_for(config_file(tmp_path, content), profile)
        return {sentence.split("'")[1]: sentence for sentence in sentences}

    assert named(AUTHORS).keys() == {"Case", "vision_path"}
    more = named(AUTHORS | {"residual": False, "SrcFrq": 2e9, "enable_mlt": False})
    assert more.keys() == {"Case", "vision_path", "residual", "SrcFrq", "enable_mlt"}
    assert "Did you mean 'enable_mtl'?" in more["enable_mlt"]
    on_a_cpu = named(AUTHORS, "cpu").keys()
    assert {"neurons", "lr", "output_scale"} <= on_a_cpu and "src_pos" not in on_a_cpu


@pytest.mark.parametrize("profile", ["paper", "cpu", "smoke"])
def test_a_medium_of_s1_is_not_scored_as_unseen(tmp_path, profile):
    file = config_file(tmp_path, AUTHORS | {"EPS_candidates": [2], "MU_candidates": [2]})
    tasks = load_config(file, profile).tasks
    assert (tasks.pretrain, tasks.test) == (1, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coord_min": [-1, 0]}, "'coord_min' must be"),
        ({"neurons": "many"}, "'neurons' is 'many'"),
        ({"lr": True}, "'lr': a boolean"),
        ({"output_size": 6}, "'output_size' is 6"),
        ({"EPS_candidates": []}, "'EPS_candidates'"),
        ({"train_batch_size": 10**5}, "'train_batch_size' times the 9 media"),
    ],
)
def test_a_bad_config_is_refused_by_their_key(tmp_path, change, message):
    with pytest.raises(mad.InputError, match=message):
        load_config(config_file(tmp_path, AUTHORS | change))


@pytest.mark.slow
def test_train_runs_their_config(tmp_path, command):
    file = config_file(tmp_path, AUTHORS | {"train_batch_size": 16})
    few = [f"finetune.points.{term}=32" for term in TERMS]
    few += ["pretrain.steps=5", "finetune.steps=5", "network.width=8"]
    done = command("train", "--config", file, "--out", tmp_path / "run", "--set", *few)
    assert done.returncode == 0, done.stderr
    assert "'vision_path' has no effect" in done.stderr and "profile paper" in done.stdout
    assert mad.load(tmp_path / "run").config.network.factors_on_latent


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["fused", "portable"])
def test_their_loss_has_the_right_gradient(small_method, backend):
    settings = {"network.width": 5, "network.layers": 3, "network.input_factors": [2, 4]}
    settings |= {"backend": backend, "network.latent": 2, "loss.huber_threshold": 0.3}
    objective = small_method("maxwell_mindelec", settings, "paper").objective
    tasks = objective.experiment.tasks("pretrain", 2)
    assert max(gradient_errors(objective, tasks, dict.fromkeys(TERMS, 8)).values()) < 2e-3


def test_least_squares_differentiates_through_the_factors_on_z(small):
    rng, tasks = np.random.default_rng(0), small.pretraining_tasks()[:2]
    system = System(small.experiment, small.network("CPU"), tasks[:1])
    vector = system.layout.join(small.weights | {LATENTS: small.latents[0]}, float)
    problem, z = LatentProblem(system, vector, system.draw(None, rng, 0.02)), np.array([0.3, -0.2])
    slopes = [(problem._rows(z + dz) - problem._rows(z - dz)) / 2e-6 for dz in 1e-6 * np.eye(2)]
    assert misfit(problem._jacobian(z), np.transpose(slopes)) < 1e-4
    assert np.sum(problem._rows(z)[-2:] ** 2) == pytest.approx(np.mean(z**2))

    system = System(small.experiment, small.network("CPU"), tasks)
    vector = system.layout.join(small.weights | {LATENTS: small.latents[:2]}, float)
    sample, columns, sizes = system.draw(None, rng, 0.02)[0], system.columns(0), np.ones(3)
    cotangent = sample.cotangent(system.replay(vector, sample))
    rows = np.empty((len(cotangent), cotangent.shape[-1], len(columns)))
    system.jacobian(vector, sample, cotangent, columns, sizes, rows)
    step = rng.normal(size=len(columns))
    change = 1e-6 * columns.change(step, sizes)
    ahead, behind = (system.replay(vector + s * change, sample).residuals for s in (1, -1))
    assert misfit((rows @ step).T, (ahead - behind).T / 2e-6) < 1e-4


def test_he_uniform_weights_fill_their_bounds():
    weights = Experiment(load_config("maxwell_mindelec", "paper")).layout(200).initial(0)
    fans = {"first": 19, "first_bias": 19, "latent_map": 19, "hidden": 64, "hidden_bias": 64}
    for name, fan_in in (fans | {"last": 64}).items():
        assert 0.95 < abs(weights[name]).max() * fan_in**0.5 <= 1, name
    assert weights[LATENTS].std() == pytest.approx(0.25, rel=0.05)


def test_their_residual_scales_are_those_of_the_manual():
    rng, task = np.random.default_rng(0), Maxwell.Task(2.0, 5.0)

    def field():
        return SimpleNamespace(**dict(zip(("value", "x", "y", "t"), rng.random(4), strict=True)))

    u = SimpleNamespace(Ex=field(), Ey=field(), Hz=field())
    at = SimpleNamespace(x=1.0, y=0.3, t=1e-9)
    theirs, ours = (
        np.hstack([residual(u, at, task) for residual in (f.equations, f.absorbing, f.at_rest)])
        for f in (
            Experiment(load_config(n, "paper")).family for n in ("maxwell_mindelec", "maxwell")
        )
    )
    electric, ratio = 3.18 / 10**0.5, 0.4**0.5
    wanted = [electric, electric, 3.18 / 5, 2.65 * ratio, 1 / 3.77, 1 / 3.77, 0.265 * ratio]
    assert theirs / ours == pytest.approx(wanted, rel=3e-3)


def test_the_papers_scales_are_refused_in_another_formulation():
    with pytest.raises(mad.InputError, match="output_scale belongs to the formulation paper"):
        Experiment(load_config("maxwell", "cpu", {"problem.output_scale": [1, 1, 1]}))


@pytest.mark.parametrize(
    ("settings", "sentence"),
    [
        ({"loss.huber_threshold": 1}, "'loss.huber_threshold' has no effect on mad-l or mad-lm,"),
        ({"network.initializer": "he-uniform", "network.gain": 2}, "'network.gain' has no effect"),
        ({"pretrain.decay": 0.1}, "'pretrain.decay' has no effect, because pretrain.schedule"),
        ({"optimizers.pretrain": "lm", "loss.latent_reduction": "mean"}, "'loss.latent_reduction'"),
    ],
)
def test_a_setting_that_is_not_read_is_named(settings, sentence):
    (found,) = warnings_for("maxwell", "cpu", settings)
    assert found.startswith(sentence)
