"""What can be checked of Ascend and GPU without one."""

import dataclasses
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from mindelec_mad.experiment.objective import Objective
from mindelec_mad.losses.expression import OPERATIONS
from mindelec_mad.optim.records import Watch
from mindelec_mad.runtime import start

# Compiles every kind of graph on the portable path.
PORTABLE = """
from mindelec_mad.problems.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.training.evaluation import evaluate
from mindelec_mad.model import pretrained

few = {"backend": "portable", "pretrain.steps": 1}
for settings in (
    {"network.kind": "ms-siren", "loss.uncertainty": True, "least_squares.adapt": 1},
    {"method": "pi-deeponet", "pretrain.optimizer": "adam", "tasks.test": 0},
):
    method = start_method(Experiment(load_config("burgers", "smoke", few | settings)), "CPU")
    evaluate(method, pretrained(method, None)[0], None)
"""
# The compiler's own plumbing, which has no page in MindSpore's docs.
INTERNAL = {"MakeTuple", "TupleGetItem", "Return", "Depend", "Load", "UpdateState", "StopGradient"}
# What the compiler makes of a documented function with another name.
DOCUMENTED_AS = {"Concat": "cat", "MatMulExt": "matmul", "Muls": "mul", "SumExt": "sum"}
DOCUMENTED_AS |= {"SliceGrad": "narrow", "SplitWithSize": "cat"}  # their gradients


@pytest.mark.slow
def test_portable_graphs_are_float32_and_use_operators_listed_for_every_platform(tmp_path):
    (tmp_path / "compile.py").write_text(PORTABLE)
    saving = {"MS_DEV_SAVE_GRAPHS": "1", "MS_DEV_SAVE_GRAPHS_PATH": str(tmp_path)}
    subprocess.run(
        [sys.executable, "compile.py"], cwd=tmp_path, env=os.environ | saving, check=True
    )
    graphs = "".join(path.read_text() for path in tmp_path.rglob("*validate*.ir"))
    assert set(re.findall(r"Tensor\[(\w*Float\d+)\]", graphs)) == {"Float32"}

    from mindspore import ops

    from mindelec_mad.losses.physics import PRIMITIVES

    assert set(PRIMITIVES) == set(OPERATIONS)
    used = set(re.findall(r"%\d+\(.*?\) = (?:PrimFunc_)?([A-Z]\w+)\(", graphs))
    assert {"BatchMatMul", "Sin", "Gather"} <= used
    unlisted = set()
    for name in used - INTERNAL | {kind.__name__ for kind in PRIMITIVES.values()}:
        function = DOCUMENTED_AS.get(name, re.sub(r"\B([A-Z])", r"_\1", name).lower())
        documents = [getattr(ops, key, None) for key in (name, name.lower(), function)]
        listed = re.findall(
            r"Supported Platforms:\s+(.*)", "".join(str(d.__doc__) for d in documents)
        )
        if not any(all(p in line for p in ("Ascend", "GPU", "CPU")) for line in listed):
            unlisted.add(name)
    assert unlisted == set()


@pytest.mark.slow
def test_the_loop_reads_from_the_device_only_now_and_then(small_method, monkeypatch):
    from mindspore import Tensor

    from mindelec_mad.optim import loop

    mad = small_method(
        "ode",
        {
            "backend": "portable",
            "pretrain": {"steps": 500, "optimizer": "adam", "points": {"pde": 9}},
        },
    )
    steps, reads, read = [], set(), Tensor.asnumpy
    monkeypatch.setattr(loop, "learning_rate", lambda stage, step: steps.append(step) or 1e-3)
    monkeypatch.setattr(Tensor, "asnumpy", lambda self: reads.add(len(steps)) or read(self))
    mad.pretrain(mad.experiment.tasks("pretrain", 3), Watch())
    assert len(steps) == 500 and 0 < len(reads) < 50


@pytest.mark.slow
def test_device_check_passes_here(command):
    result = command("check", "--device", "cpu")
    assert result.returncode == 0, result.stdout + result.stderr
    assert [line.split()[0] for line in result.stdout.splitlines()] == ["ok"] * 4


def test_a_step_shares_its_arrays_on_a_cpu_and_copies_them_for_a_device():
    runtime = start("CPU", "portable")
    array, echo = np.zeros(3, np.float32), SimpleNamespace(compile_and_run=lambda *inputs: inputs)
    for device, is_shared in (("CPU", True), ("Ascend", False)):
        (tensor,) = dataclasses.replace(runtime, device=device).run(echo, array)
        assert np.shares_memory(tensor.asnumpy(), array) == is_shared


def test_the_constants_of_a_stage_are_put_on_the_device_once(small_method):
    method = small_method("ode", {"backend": "portable"})
    batches = method.objective.batches(method.experiment.tasks("pretrain", 2), {"pde": 9}, [], 2)
    (first,), (second,) = batches.at(0), batches.at(1)
    for k, constant in enumerate([batches.rows[0], batches.shares[0]]):
        assert first[k] is second[k] and not isinstance(first[k], np.ndarray)
        np.testing.assert_array_equal(first[k].asnumpy(), constant, strict=True)


@pytest.mark.slow
def test_where_the_state_lives_is_apart_from_the_back_end(small_method):
    method = small_method("ode", {"backend": "portable", "pretrain.optimizer": "adam"})
    runtime = dataclasses.replace(method.objective.runtime, state_in_numpy=True)
    in_numpy = type(method)(Objective(method.experiment, runtime))
    tasks = method.experiment.tasks("pretrain", 2)
    one, other = (each.pretrain(tasks, Watch()).vector for each in (method, in_numpy))
    assert runtime.backend == "portable" and runtime.put(one) is one
    np.testing.assert_allclose(one, other, atol=1e-5)
