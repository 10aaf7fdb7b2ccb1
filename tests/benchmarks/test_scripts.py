import os
import shutil
import subprocess
import sys

import pytest

import mindelec_mad as mad
from benchmarks import RESULTS
from benchmarks.digits import step
from benchmarks.speed import report
from reproduce.results_page import read

MOVED = ("digits", "fits", "gallery", "headline", "speed", "stale", "sweeps", "trust")


@pytest.mark.parametrize("name", MOVED)
def test_an_old_script_launches_the_benchmark_with_its_flags(root, tmp_path, name):
    for folder in ("reproduce", "benchmarks"):
        (tmp_path / folder).mkdir()
        shutil.copy(root / folder / f"{name}.sh", tmp_path / folder)
    (tmp_path / "reproduce" / "_launch.sh").write_text('launch() { printf "%s\\n" "$@"; }')
    command = ["bash", tmp_path / "reproduce" / f"{name}.sh", "--out", "a b"]
    said = subprocess.check_output(command, text=True)
    assert said.splitlines() == [f"benchmarks.{name}", "--out", "a b"]


def test_the_old_command_for_the_pages_runs_the_new_one(root, tmp_path):
    (tmp_path / "benchmarks").mkdir()
    (tmp_path / "benchmarks" / "__init__.py").touch()
    (tmp_path / "benchmarks" / "pages.py").write_text("print(__name__)")
    path = os.pathsep.join(map(str, (tmp_path, root)))
    command = [sys.executable, "-m", "reproduce.verdicts"]
    said = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path})
    assert said == b"__main__\n"


def test_the_cards_first_check_and_the_peers_problem_need_numpy_alone():
    code = "import sys, benchmarks.gpu.library, benchmarks.speed.problem; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded
    assert {"mindelec_mad", "mindspore", "reproduce", "pydantic", "scipy"}.isdisjoint(loaded)


def test_a_benchmark_that_every_solver_misses_is_still_reported():
    numbers = read(RESULTS, "speed")
    numbers["solving"]["burgers"]["target"] = 1e-30
    assert "burgers: none" in report.tables(numbers)


def test_the_profile_of_a_step_finds_both_of_its_parts(monkeypatch):
    monkeypatch.setattr(step, "_STEPS", 1)
    found = step._profile(mad.load("burgers").experiment)
    assert min(found["algebra"], found["operator"]) > 0
