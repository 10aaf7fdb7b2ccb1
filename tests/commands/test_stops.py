"""Stops, limits, notebooks and forks."""

import signal
import subprocess
import sys
import time

import pytest

from mindelec_mad.runtime.signals import deferring_stops

IN_A_NOTEBOOK = """
import contextlib, io, signal, sys, types
from mindelec_mad.commands import cli
sys.modules["IPython"], before = types.ModuleType("IPython"), signal.getsignal(signal.SIGINT)
def hungry():
    raise RuntimeError("std::bad_alloc")
with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as said:
    with contextlib.suppress(SystemExit):
        cli.run(hungry)
print(said.getvalue(), signal.getsignal(signal.SIGINT) is before)
"""
FORKED = """
import multiprocessing, pickle, mindelec_mad as mad
model = mad.load("maxwell")
def solve(model):
    return model.solve(eps_r=2.5, mu_r=3.5, budget=2, optimizer="soap", device="CPU").report.steps
print(solve(model), solve(pickle.loads(pickle.dumps(model))))
with multiprocessing.get_context("fork").Pool(1) as pool:
    try:
        pool.apply_async(solve, [model]).get(60)
    except mad.InputError as refusal:
        print(refusal)
"""


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_a_stop_waits_for_the_end_of_the_block(request):
    # A shell starts a background job with this signal ignored.
    before, reached = signal.signal(signal.SIGINT, signal.default_int_handler), []
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt), deferring_stops():
        signal.raise_signal(signal.SIGINT)
        reached.append(True)
    assert reached


def test_a_command_runs_in_a_notebook_and_too_little_memory_gets_one_line():
    said = python(IN_A_NOTEBOOK).stdout
    assert said.startswith("error: There is too little memory.") and said.endswith(" True\n")


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0.3, 1.0, 1.8, 2.6, 4.5])
def test_an_early_ctrl_c_prints_no_traceback(seconds, tmp_path):
    command = [sys.executable, "-m", "mindelec_mad.train", "--config", "burgers.yaml"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    time.sleep(seconds)
    process.send_signal(signal.SIGINT)
    _, said = process.communicate(timeout=90)
    assert process.returncode in (130, -signal.SIGINT) and "Traceback" not in said, said


@pytest.mark.slow
def test_after_a_solve_by_soap_the_model_pickles_and_a_fork_fails_at_once():
    result = python(FORKED)
    assert result.stdout.startswith("2 2") and "spawn" in result.stdout
    assert "Traceback" not in result.stderr
