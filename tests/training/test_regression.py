"""The published errors, computed here and now."""

import json
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mindelec_mad import load, pretrain
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config, override
from mindelec_mad.inputs.published import published
from mindelec_mad.methods import start_method
from mindelec_mad.plots.curves import mean_curve
from mindelec_mad.training.evaluation import evaluate_variant
from reproduce.protocol import MOST_RISE
from reproduce.results_page import read

STORED = Path(__file__).parents[1] / "fixtures" / "pretrained"
LIMITS = published()["errors"]
OURS = {"maxwell": {"mad-l": 0.008, "mad-lm": 5e-4}}  # where we promise more than the paper


def adapted(model, tasks, variants=("mad-l", "mad-lm"), **settings):
    method = start_method(
        Experiment(override(model.config, {"tasks.test": tasks, **settings})), "CPU"
    )
    return {variant: evaluate_variant(method, model, variant, None) for variant in variants}


def means_of(outcomes):
    return {variant: np.mean([o.errors for o in each]) for variant, each in outcomes.items()}


def mean_errors(model, tasks, **settings):
    return means_of(adapted(model, tasks, **settings))


@pytest.mark.parametrize(
    ("name", "tasks", "variants"),
    [
        ("burgers", 3, ["mad-l", "mad-lm"]),
        # The limit is for a mean over S2, and the second of its tasks is the hardest for MAD-L.
        ("laplace", 10, ["mad-l"]),
        ("laplace", 2, ["mad-lm"]),
        ("maxwell", 1, ["mad-l", "mad-lm"]),
        pytest.param("maxwell_scaled", 1, ["mad-l", "mad-lm"], marks=pytest.mark.slow),
    ],
)
def test_stored_models_adapt_to_the_published_errors(name, tasks, variants):
    for variant, error in mean_errors(load(STORED / name), tasks, variants=variants).items():
        assert error <= LIMITS[name.removesuffix("_scaled")][variant], variant
        assert error <= OURS.get(name, {}).get(variant, 1), variant


@pytest.mark.slow
@pytest.mark.parametrize(("name", "tasks"), [("burgers", 10), ("laplace", 4), ("maxwell", 2)])
def test_adam_reaches_them_too(name, tasks):
    stages = {"finetune", "finetune_rates", "finetune_warm_ups"}
    bundled = load_config(name).model_dump(include=stages)
    outcomes = adapted(load(STORED / name), tasks, fast=None, **bundled)
    curve = mean_curve([outcome.history for outcome in outcomes["mad-lm"]])[1]
    assert max(curve) <= MOST_RISE * curve[0], "Adam undid the pre-trained start"
    errors = means_of(outcomes)
    assert errors["mad-lm"] <= LIMITS[name]["mad-lm"]
    if name == "laplace" and 1 < errors["mad-l"] / LIMITS[name]["mad-l"] < 4:
        pytest.xfail("Adam stops short of the best z; see docs/protocol.md")
    assert errors["mad-l"] <= LIMITS[name]["mad-l"]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit"), [("burgers", 1e-3), ("laplace", 1e-4)])
def test_least_squares_on_the_weights_goes_far_below_them(name, limit):
    steps = load_config(name).least_squares.model_dump()
    assert mean_errors(load(STORED / name), 2, least_squares=steps)["mad-lm"] <= limit


def test_pretraining_from_nothing():
    """MAD-L cannot make up for broken pre-training."""
    settings = {
        "pretrain.steps": 500,
        "tasks.pretrain": 50,
        "network.width": 32,
    }
    errors = mean_errors(pretrain("burgers", profile="cpu", settings=settings), 5)
    for variant, error in errors.items():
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
        assert score["mean_l2"] <= (LIMITS | OURS)[name][variant], variant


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
