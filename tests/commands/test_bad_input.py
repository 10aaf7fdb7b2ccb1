"""Bad input ends with status 2 and one line, before MindSpore is imported or anything written."""

import json
import subprocess
import sys

import numpy as np
import pytest
from filelock import FileLock

from mindelec_mad.inputs.configs import load_config
from mindelec_mad.runtime.cuda import has_driver
from mindelec_mad.storage.run_directory import claimed

X = np.linspace(0, 1, 33)
FILES = {
    "sine.csv": "x,u\n" + "".join(f"{x},{np.sin(2 * np.pi * x)}\n" for x in X),
    "ramp.csv": "x,u\n" + "".join(f"{x},{x}\n" for x in X),
    "gap.csv": "x,u\n0,1\n0.25,\n0.5,1\n0.75,2\n",
    "nan.csv": "x,u\n0,1\n0.25,nan\n0.5,1\n0.75,2\n",
    "crossed.csv": "x,y,u\n0,0,1\n1,1,2\n1,0,3\n0,1,4\n",
    "flat.csv": "x,y,u\n0,0,1\n1,1,2\n2,2,3\n",
    "late.csv": "x,t\n0.5,0.5\n0.5,1.5\n",
}
GOOD = "initial: sine.csv\nviscosity: 0.1\n"
# Imports the package once, and runs each command in a fork, as `python -m` would in that folder.
FORKING = """
import json, os, runpy, sys
import mindelec_mad
assert "mindspore" not in sys.modules
for line in sys.stdin:
    folder, errors, name, *sys.argv[1:] = json.loads(line)
    if not os.fork():
        os.chdir(folder)
        sys.path[0] = folder
        os.dup2(os.open(errors, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        runpy.run_module(f"mindelec_mad.{name}", run_name="__main__", alter_sys=True)
        break
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


@pytest.fixture(scope="module")
def forked(tmp_path_factory):
    """forked(folder, "train", "--config", ...) gives the exit status and the standard error."""
    errors, pipe = tmp_path_factory.mktemp("forked") / "errors.txt", subprocess.PIPE
    line = [sys.executable, "-B", "-c", FORKING]
    with subprocess.Popen(line, stdin=pipe, stdout=pipe, text=True) as parent:

        def run(folder, *arguments):
            print(json.dumps([str(folder), str(errors), *arguments]), file=parent.stdin, flush=True)
            return int(parent.stdout.readline()), errors.read_text()

        yield run


@pytest.fixture
def refused(forked, tmp_path):
    # A stand-in that fails on import proves that the answer never waits for MindSpore.
    (tmp_path / "mindspore.py").write_text("raise SystemExit('MindSpore was imported')")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    np.save(tmp_path / "pickled.npy", np.array([{}], dtype=object), allow_pickle=True)

    def run(*arguments):
        before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        status, message = forked(tmp_path, *arguments)
        assert status == 2 and len(message.splitlines()) == 1, message
        assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        return message

    return run


@pytest.mark.parametrize(
    ("model", "task", "options", "words"),
    [
        ("burgers", GOOD + "t_edn: 2", [], ["task.yaml", "Did you mean 't_end'"]),
        ("burgers", GOOD + "viscosity: 2", [], ["task.yaml", "line 3"]),
        ("burgers", GOOD.replace("0.1", "-0.1"), [], ["'viscosity'", "greater than 0"]),
        ("burgers", GOOD.replace("sine", "ramp"), [], ["ramp.csv, line 34", "wrap round"]),
        ("burgers", GOOD.replace("sine", "gap"), [], ["gap.csv, line 3"]),
        ("burgers", GOOD.replace("sine", "nan"), [], ["nan.csv, line 3"]),
        ("burgers", GOOD.replace("sine.csv", "pickled.npy"), [], ["pickled.npy", "pickle"]),
        ("burgers", GOOD + "x_range: [0, 4]", [], ["sine.csv", "25% of x_range"]),
        ("burgers", GOOD, ["--at", "late.csv"], ["late.csv, line 3", "outside the domain"]),
        ("burgers", GOOD, ["--tolerance", "0"], ["tolerance", "greater than 0"]),
        ("burgers", GOOD, ["--device", "Ascend"], ["no Ascend device"]),
        ("burgers", "eps_r: 2\nmu_r: 3", [], ["task.yaml", "maxwell task"]),
        ("maxwell", "eps_r: 0\nmu_r: 3", [], ["'eps_r'", "greater than 0"]),
        ("laplace", "boundary: crossed.csv", [], ["crossed.csv", "cross"]),
        ("laplace", "boundary: flat.csv", [], ["flat.csv", "flat"]),
        ("laplase", "boundary: flat.csv", [], ["Did you mean 'laplace'"]),
    ],
)
def test_solve(refused, tmp_path, model, task, options, words):
    (tmp_path / "task.yaml").write_text(task)
    message = refused("solve", "--model", model, "--task", "task.yaml", "--out", "out", *options)
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--config", "maxwel.yaml"], "Did you mean 'maxwell.yaml'"),
        pytest.param(
            ["--config", "maxwell.yaml", "--device", "GPU"],
            "no GPU device",
            marks=pytest.mark.skipif(has_driver(), reason="this machine has a driver"),
        ),
        (["--config", "maxwell.yaml", "--set", "tasks.test=6"], "only 5"),
        (["--config", "maxwell.yaml", "--profile", "fast"], "invalid choice"),
        (["--config", "maxwell.yaml", "--out", "sine.csv/out"], "Cannot write"),
    ],
)
def test_train(refused, options, words):
    assert words in refused("train", *options)


def test_an_out_with_another_config_or_another_run_is_left_whole(refused, tmp_path):
    with claimed(tmp_path / "out", load_config("burgers")):
        pass
    train = ["train", "--config", "burgers", "--out", "out"]
    assert "'seed' is 0 there and 1 here" in refused(*train, "--seed", "1")
    with FileLock(tmp_path / "out" / ".lock"):
        assert "Another run" in refused(*train)


def test_solve_never_overwrites_a_trained_model(refused, tmp_path):
    (tmp_path / "run" / "model").mkdir(parents=True)
    (tmp_path / "task.yaml").write_text(GOOD)
    assert "trained model" in refused(
        "solve", "--model", "burgers", "--task", "task.yaml", "--out", "run"
    )


def test_a_mistake_in_a_users_family_is_shown_with_its_line(refused, root, tmp_path):
    code = (root / "examples" / "decay.py").read_text().replace("u.t + u.value", "u.t + task.rate")
    (tmp_path / "mine.py").write_text(code)
    (tmp_path / "mine.yaml").write_text("family: mine.py:Decay")
    message = refused("train", "--config", "mine.yaml")
    assert "mine.py, line 22" in message and "rate" in message


def test_a_complex_coefficient_in_a_users_family(refused, root, tmp_path):
    code = (root / "examples" / "decay.py").read_text().replace("u.t + u", "u.t + 1j * u")
    (tmp_path / "mine.py").write_text(code)
    (tmp_path / "mine.yaml").write_text("family: mine.py:Decay")
    assert "'pde' holds a complex number" in refused("train", "--config", "mine.yaml")
