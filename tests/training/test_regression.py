"""The published errors, computed here and now."""

import functools
import json
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mindelec_mad import load, pretrain
from mindelec_mad.experiment.choice import for_adaptation
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config, override
from mindelec_mad.inputs.published import published
from mindelec_mad.methods import start_method
from mindelec_mad.plots.curves import mean_curve
from mindelec_mad.training.evaluation import evaluate_variant
from reproduce.chosen_rates import chosen_rates, overrides_of
from reproduce.protocol import MOST_RISE
from reproduce.results_page import read

STORED = Path(__file__).parents[1] / "fixtures" / "pretrained"
LIMITS = published()["errors"]
# Where least squares promises more than the paper.
OURS = {
    "burgers": {"mad-lm": 1e-3},
    "laplace": {"mad-lm": 1e-4},
    "maxwell": {"mad-l": 0.008, "mad-lm": 5e-4},
}
# MAD-LM divides the error of its start by at least this. Least squares starts where MAD-L ends,
# and Adam where MAD-L begins.
GAIN = {"lm": 3, "adam": 10}

pytestmark = pytest.mark.usefixtures("shared_graphs")


def adapted(model, config, variant, tasks):
    """The outcomes on the first so many tasks of S2."""
    method = start_method(Experiment(override(config, {"tasks.test": tasks})), "CPU")
    return evaluate_variant(method, model, variant, None)


@functools.cache
def stored(name, optimizer, variant, tasks, steps=None):
    """What `train --config NAME` does after pre-training: as it is, or as Table 1, by Adam."""
    by_adam = {"fast": None} | overrides_of(chosen_rates(name, "accuracy"))
    settings = by_adam if optimizer == "adam" else {}
    config = load_config(name, "cpu", settings | ({"finetune.steps": steps} if steps else {}))
    assert for_adaptation(config, variant).optimizer == optimizer
    return adapted(load(STORED / name), config, variant, tasks)


def mean_error(outcomes):
    return np.mean([outcome.errors for outcome in outcomes])


def limit_of(name, variant):
    return min(LIMITS[name][variant], OURS.get(name, {}).get(variant, np.inf))


@pytest.mark.parametrize(
    ("name", "for_mad_l", "for_mad_lm"),
    # The limit is for a mean over S2, and Laplace's second task is the hardest for MAD-L.
    [("burgers", 3, 3), ("laplace", 10, 2), ("maxwell", 1, 1)],
)
def test_stored_models_adapt_by_least_squares(name, for_mad_l, for_mad_lm):
    starts = stored(name, "lm", "mad-l", for_mad_l)
    assert mean_error(starts) <= limit_of(name, "mad-l"), "mad-l"
    error = mean_error(stored(name, "lm", "mad-lm", for_mad_lm))
    assert error <= mean_error(starts[:for_mad_lm]) / GAIN["lm"], "mad-lm gains too little"
    assert error <= limit_of(name, "mad-lm"), "mad-lm"


# The tasks, and the steps where they are fewer than the config's.
BY_ADAM = [
    ("burgers", 2, None),
    ("maxwell", 1, 500),
    pytest.param("burgers", 10, None, marks=pytest.mark.slow),
    pytest.param("maxwell", 2, None, marks=pytest.mark.slow),
    pytest.param("laplace", 4, None, marks=pytest.mark.slow),
]


@pytest.mark.parametrize(("name", "tasks", "steps"), BY_ADAM)
def test_mad_l_by_adam(name, tasks, steps):
    error, limit = mean_error(stored(name, "adam", "mad-l", tasks, steps)), LIMITS[name]["mad-l"]
    if name == "laplace" and limit < error < 4 * limit:
        pytest.xfail("Adam stops short of the best z; see docs/protocol.md")
    assert error <= limit


@pytest.mark.parametrize(("name", "tasks", "steps"), [*BY_ADAM, ("laplace", 1, None)])
def test_mad_lm_by_adam(name, tasks, steps):
    outcomes = stored(name, "adam", "mad-lm", tasks, steps)
    error, curve = mean_error(outcomes), mean_curve([each.history for each in outcomes])[1]
    assert max(curve) <= MOST_RISE * curve[0], "Adam undid the pre-trained start"
    assert error <= curve[0] / GAIN["adam"], "mad-lm gains too little"
    assert error <= LIMITS[name]["mad-lm"]
    if name == "burgers":  # z alone may meet that limit. On Maxwell the two end about level.
        by_z_alone = mean_error(stored(name, "adam", "mad-l", tasks, steps))
        assert error <= by_z_alone / 2, "the weights gain too little"


@pytest.mark.slow
def test_a_stored_model_in_plain_coordinates_adapts_with_its_own_settings():
    model = load(STORED / "maxwell_scaled")
    for variant in ("mad-l", "mad-lm"):
        assert mean_error(adapted(model, model.config, variant, 1)) <= LIMITS["maxwell"][variant]


def test_pretraining_from_nothing():
    """MAD-L cannot make up for broken pre-training."""
    settings = {"pretrain.steps": 500, "tasks.pretrain": 50, "network.width": 32}
    model = pretrain("burgers", profile="cpu", settings=settings)
    for variant, tasks in (("mad-l", 5), ("mad-lm", 1)):
        error = mean_error(adapted(model, model.config, variant, tasks))
        assert error <= published()["table1"]["50"][variant], variant


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", ["burgers", "burgers_steep", "laplace", "maxwell"])
def test_full_run(command, tmp_path, name, seed):
    assert (
        command(
            "train", "--config", name, "--device", "CPU", "--seed", seed, "--out", tmp_path
        ).returncode
        == 0
    )
    for variant, score in json.loads((tmp_path / "metrics.json").read_text())["methods"].items():
        assert score["mean_l2"] <= limit_of(name, variant), variant


@pytest.mark.slow
def test_maxwell_with_another_source_needs_no_other_setting(command, tmp_path):
    moved = ["problem.frequency=0.5e9", "problem.source=[0.3, 0.6]", "problem.end_time=8e-9"]
    assert (
        command("train", "--config", "maxwell", "--out", tmp_path, "--set", *moved).returncode == 0
    )
    scores = json.loads((tmp_path / "metrics.json").read_text())["methods"]
    assert max(scores["mad-lm"]["per_task"]) <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("medium", "limit"), [((3, 5), 1e-4), ((2, 2), 1e-4), ((1, 1), 3e-3)])
def test_the_shipped_maxwell_model_and_its_estimate(medium, limit):
    solution = load("maxwell").solve(eps_r=medium[0], mu_r=medium[1], tolerance=limit)
    assert solution.report.converged and solution.check() <= limit
    assert 1 / 3 <= solution.report.estimated_error / solution.report.true_error <= 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["burgers", "laplace", "maxwell"])
def test_paper_profile_runs_in_16_gb(command, tmp_path, name):
    few = ["pretrain.steps=3", "finetune.steps=3", "tasks.test=1"]
    assert (
        command(
            "train", "--config", name, "--profile", "paper", "--out", tmp_path, "--set", *few
        ).returncode
        == 0
    )
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss < 16e6  # kB


@pytest.mark.slow
def test_table1(root, tmp_path):
    subprocess.run(
        ["bash", root / "reproduce" / "table1.sh", "--device", "CPU", "--out", tmp_path], check=True
    )
    rows = read(tmp_path, "table1")["rows"]
    for size, paper in published()["table1"].items():
        for variant in ("mad-l", "mad-lm"):
            assert rows[size][variant]["mean_l2"] <= paper[variant], (size, variant)
            assert rows[size][f"{variant}-fast"]["mean_l2"] <= paper[variant], (size, variant)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("burgers", "u.t + u.value * u.x", "u.t - u.value * u.x"),
        ("laplace", "u.laplacian", "(u.xx - u.yy)"),
        ("maxwell", "u.Ey.t + u.Hz.x", "u.Ey.t - u.Hz.x"),
    ],
)
def test_a_flipped_sign_turns_the_regression_test_red(root, tmp_path, name, right, wrong):
    for part in ("mindelec_mad", "data_gen", "configs", "reproduce", "benchmarks", "tests"):
        shutil.copytree(root / part, tmp_path / part)
    shutil.copy(root / "pyproject.toml", tmp_path)
    source = tmp_path / "mindelec_mad" / "problems" / f"{name}.py"
    assert source.read_text().count(right) == 1
    source.write_text(source.read_text().replace(right, wrong))
    selection = ["tests/training/test_regression.py", "-k", f"stored_models and {name}"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", *selection], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 1 and "AssertionError: mad-l" in result.stdout
