"""The package as users get it: away from the checkout, with no compiler, in a path with spaces."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

PARTS = (
    "mindelec_mad",
    "data_gen",
    "configs",
    "pyproject.toml",
    "requirements.txt",
    "README.md",
    "LICENSE",
)


def files_in(folder):
    """Python's own bytecode apart, which root may write even in a read-only directory."""
    return {path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


def tools_but_no_compiler(folder):
    folder.mkdir()
    for tool in Path(shutil.which("cat")).parent.iterdir():
        if not re.search(r"\+\+|cc|clang", tool.name):
            (folder / tool.name).symlink_to(tool)
    return str(folder)


def use_as_a_newcomer(python, package, tmp_path):
    work, home = tmp_path / "my work", tmp_path / "home"
    (work / "configs").mkdir(parents=True)
    home.mkdir()
    (work / "configs" / "maxwell.yaml").write_text("not: ours")
    (work / "data_gen.py").write_text("raise SystemExit('the wrong data_gen')")
    (work / "task.yaml").write_text("eps_r: 2.5\nmu_r: 3.5\n")
    subprocess.run(["chmod", "-R", "a-w", package], check=True)
    before = files_in(work) | files_in(package)
    environment = {
        "HOME": str(home),
        "PATH": tools_but_no_compiler(tmp_path / "bin"),
        "OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", "1"),
    }
    commands = [
        "train --config maxwell.yaml --profile smoke --out out/train",
        "solve --model out/train --task task.yaml --out out/solve --tolerance 1000",
    ]
    try:
        for line in commands:
            result = subprocess.run(
                [python, "-m", *f"mindelec_mad.{line}".split()],
                cwd=work,
                env=environment | {"TQDM_DISABLE": "1"},
                capture_output=True,
                text=True,
            )
            assert result.returncode == 0, result.stderr
            noise = [
                line for line in result.stderr.splitlines() if not line.startswith("Outside what")
            ]
            assert noise == ["Using the slower portable back end: no C++ compiler found."]
            assert "numbers mean nothing" in result.stdout
    finally:
        subprocess.run(["chmod", "-R", "u+w", package], check=True)
    assert (
        json.loads((work / "out" / "train" / "metrics.json").read_text())["backend"] == "portable"
    )
    assert (files_in(work) | files_in(package)) - files_in(work / "out") == before
    assert files_in(home) == files_in(home / ".cache" / "mindelec_mad")
    assert (
        len(list(package.glob("pretrained/*/*"))) == 6
        and (package / "cells/native/operator.cc").exists()
    )


def new_environment(tmp_path):
    folder = tmp_path / "new env"
    venv.create(folder, symlinks=True)
    return folder / "bin" / "python", next(folder.glob("lib/*/site-packages"))


def pip(*arguments):
    environment = os.environ | {"PYTHONPATH": ""}  # or pip takes the checkout for an install
    subprocess.run(
        [sys.executable, "-m", "pip", "--quiet", *arguments], env=environment, check=True
    )


def run_jobs(python, root, tmp_path, jobs=("solve", "fit", "sweep")):
    """On a shipped model, from copies of the examples."""
    work = shutil.copytree(root / "examples", tmp_path / "other work")
    known = "--model burgers --task burgers_task.yaml"
    (work / "few.csv").write_text("viscosity\n0.3\n0.4\n")
    lines = {
        "solve": (f"solve {known}", "solution.png"),
        "fit": (f"fit {known} --data readings.csv --unknown viscosity=0.01:1", "fit.json"),
        "sweep": (f"solve {known} --sweep few.csv --at probes.csv", "values.npz"),
    }
    for job in jobs:
        line, result = lines[job]
        command = [python, "-m", *f"mindelec_mad.{line} --out {job}".split()]
        subprocess.run(command, cwd=work, env=os.environ | {"PYTHONPATH": ""}, check=True)
        assert (work / job / result).exists()


@pytest.mark.parametrize("has_compiler", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_wheel(root, tmp_path, has_compiler):
    source = tmp_path / "source"
    source.mkdir()
    for part in PARTS:
        (shutil.copytree if (root / part).is_dir() else shutil.copy)(root / part, source / part)
    ours = {path.relative_to(source) for part in PARTS[:2] for path in files_in(source / part)}
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    python, site = new_environment(tmp_path)
    pip("--python", python, "install", "--no-deps", "--no-compile", *tmp_path.glob("*.whl"))
    assert [path for path in ours if not (site / path).exists()] == []
    (site / "dependencies.pth").write_text(
        sysconfig.get_path("purelib")
    )  # borrowed, to save minutes
    if has_compiler:
        run_jobs(python, root, tmp_path, ["solve"])
    else:
        use_as_a_newcomer(python, site / "mindelec_mad", tmp_path)


@pytest.mark.slow
def test_pip_install_from_git(root, tmp_path):
    python, site = new_environment(tmp_path)
    pip("--python", python, "install", f"git+{root.as_uri()}")
    run_jobs(python, root, tmp_path)
    use_as_a_newcomer(python, site / "mindelec_mad", tmp_path)


def test_import_leaves_mindspore_and_the_environment_alone():
    code = (
        "import os, sys; before = dict(os.environ); import mindelec_mad;"
        "assert 'mindspore' not in sys.modules and dict(os.environ) == before"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_unsupported_python_is_named():
    code = "import sys; sys.version_info = (3, 13, 0); import mindelec_mad"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "needs Python 3.10 to 3.12" in result.stderr
