import json
import os
import subprocess
import sys

import pytest

from mindelec_mad.inputs.configs import load_config, override
from reproduce.figures import CONVERGENCE, PAPER, TUNING
from reproduce.figures.plan import cell, score_of
from reproduce.results_page import read
from reproduce.runs import Options, Run
from reproduce.scheduler import _pin, complete

SMOKE = Options("smoke", "CPU", 0)


def test_every_figure_has_its_script(root):
    for name in [*PAPER, *TUNING, "all"]:
        assert f'launch reproduce {name} "$@"' in (root / "reproduce" / f"{name}.sh").read_text()


@pytest.mark.slow
def test_a_script_runs_from_anywhere_and_the_next_reuses_its_runs(tmp_path):
    def script(name):
        command = [
            sys.executable,
            "-m",
            "reproduce",
            name,
            "--profile",
            "smoke",
            "--seed",
            "7",
            "--out",
            "out",
        ]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    assert "Models to run: 1." in script("figure11")
    first = json.loads((tmp_path / "out" / "figure11.json").read_text())
    assert "Models to run: 0." in script("figure11")
    assert json.loads((tmp_path / "out" / "figure11.json").read_text()) == first
    assert first["seed"] == 7 and (tmp_path / "out" / "figure11.png").exists()
    assert "laplace by mad: adaptation: reference" in first["fingerprint"]["quantities"]
    assert len(first["core_seconds"]) == 3 and sum(first["core_seconds"].values()) > 0


def test_runs_share_a_model_only_if_pretraining_is_the_same():
    base = SMOKE.run("burgers")
    for other in (
        SMOKE.run("burgers_extrapolation"),
        SMOKE.run("burgers", fast=True),
        SMOKE.run("burgers", finetune__steps=9),
    ):
        assert other.model_folder == base.model_folder and other.folder != base.folder
    for other in (
        SMOKE.run("burgers_steep"),
        SMOKE.run("burgers", "maml"),
        SMOKE.run("burgers", tasks__pretrain=5),
    ):
        assert other.model_folder != base.model_folder


@pytest.mark.parametrize("variant", ["maml", "mad-l", "mad-lm"])
def test_the_rate_of_z_belongs_to_mad_lm_alone(variant):
    config = SMOKE.run("burgers", "maml" if variant == "maml" else "mad").config
    one, other = (override(config, {"finetune.latent_rate": rate}) for rate in (0.1, 0.2))
    is_shared = Run(one, "CPU", variant).folder == Run(other, "CPU", variant).folder
    assert is_shared == (variant != "mad-lm")


@pytest.mark.parametrize("script", ["figure4", "figure5", "figure12", "table1"])
def test_the_fast_methods_are_those_that_train_runs(script):
    runs = PAPER[script](Options("cpu", "CPU", 0)).runs
    configs = [run.config for run in runs if run.config.fast]
    assert configs
    for config in configs:
        bundled = load_config(config.name, "cpu")
        assert (config.fast, config.least_squares) == (bundled.fast, bundled.least_squares)


@pytest.mark.slow
def test_a_diverging_method_is_reported_and_the_rest_finishes():
    good = SMOKE.run("ode")
    bad = Run(override(good.config, {"finetune_rates.mad-lm": 1e12}), "CPU")
    complete([bad, good], "CPU")
    assert cell(score_of(bad, "mad-lm")) == "diverged" and "'pde'" in bad.failure("mad-lm")
    assert bad.errors("mad-l") == good.errors("mad-l")
    assert len(good.errors("mad-lm")) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux pins processes")
def test_a_job_has_its_own_core_on_which_a_woken_thread_waits_its_turn():
    cores = sorted(os.sched_getaffinity(0))
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as job:
        _pin(job.pid, slot=len(cores) - 1, jobs=len(cores), threads=1)
        assert os.sched_getaffinity(job.pid) == {cores[-1]}
        assert os.sched_getscheduler(job.pid) == os.SCHED_BATCH


@pytest.mark.slow
def test_everything_in_the_smoke_profile(root, tmp_path):
    subprocess.run(
        ["bash", root / "reproduce" / "all.sh", "--profile", "smoke", "--out", "out"],
        cwd=tmp_path,
        check=True,
    )
    fast = (f"{name}_fast" for name in (*CONVERGENCE, "table1"))
    further = (f"figure{number}_more" for number in (3, 4, 5, 6, 8, 11, 12, 13, 14, 15))
    found = {path.stem for path in (tmp_path / "out").iterdir()}
    assert found == {*PAPER, *fast, *further, "results"}


@pytest.mark.slow
def test_the_fast_half_is_made_again_without_the_papers(tmp_path):
    def script(cache, *flags):
        command = [sys.executable, "-m", "reproduce", "laplace_gap", "--profile", "smoke", *flags]
        environment = os.environ | {"MINDELEC_MAD_CACHE": str(tmp_path / cache)}
        return subprocess.run([*command, "--out", tmp_path], env=environment, capture_output=True)

    assert b"--fast-only needs" in script("first", "--fast-only").stderr
    assert script("first").returncode == 0
    kept = {name: (tmp_path / f"laplace_gap.{name}").read_bytes() for name in ("json", "md")}
    (tmp_path / "laplace_gap.md").unlink()
    assert script("second", "--fast-only").returncode == 0
    assert kept == {name: (tmp_path / f"laplace_gap.{name}").read_bytes() for name in kept}
    assert len(list(tmp_path.glob("second/runs/*/*/fingerprint.json"))) == 1
    assert "--fast-only" in read(tmp_path, "laplace_gap_fast")["command"]
