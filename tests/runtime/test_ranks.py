"""Two CPU workers under msrun, on loopback, against one."""

import json

import numpy as np
import pytest

from mindelec_mad import load
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.training.job import train

GRADIENTS = """
import sys
import numpy as np
from mindelec_mad.problems.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.runtime import fetch

results = {}
for backend, count in ((sys.argv[1], 1), (sys.argv[1], 5)):
    settings = {"backend": backend, "loss.uncertainty": True}
    experiment = Experiment(load_config("burgers", "smoke", settings))
    method = start_method(experiment, "CPU", shared=True)
    layout, tasks = experiment.layout(count), experiment.tasks("pretrain", count)
    for name, local in (("alone", None), ("shared", method.ranks.share_of(count))):
        batches = method.objective.batches(tasks, {}, [0], 1, local)
        parts = method.objective.gradient(layout.join(layout.initial(0)), batches, 0)
        parts = method.ranks.sum(*parts) if name == "shared" else parts
        results[f"{name} {backend} {count}"] = np.concatenate([fetch(part) for part in parts])
np.savez(f"rank{method.ranks.rank}.npz", size=method.ranks.size, **results)
"""


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["fused", "portable"])
def test_two_workers_give_the_gradient_of_one(tmp_path, msrun, backend):
    (tmp_path / "gradients.py").write_text(GRADIENTS)
    assert msrun("gradients.py", backend).wait(240) == 0, (tmp_path / "msrun.log").read_text()
    for rank in (0, 1):
        results = np.load(tmp_path / f"rank{rank}.npz")
        assert results["size"] == 2
        for case in (f"{backend} 1", f"{backend} 5"):
            alone, shared = results[f"alone {case}"], results[f"shared {case}"]
            assert np.linalg.norm(alone - shared) < 1e-5 * np.linalg.norm(alone)


@pytest.mark.slow
def test_train_spreads_tasks_and_writes_once(tmp_path, msrun):
    settings = {"tasks.test": 3, "pretrain.optimizer": "adam", "fast": None}
    arguments = ["--config", "burgers", "--profile", "smoke", "--out", "two", "--set"]
    job = msrun(
        "python",
        "-m",
        "mindelec_mad.train",
        *arguments,
        *(f"{k}={json.dumps(v)}" for k, v in settings.items()),
    )
    assert job.wait(240) == 0, (tmp_path / "msrun.log").read_text()
    alone = train(Experiment(load_config("burgers", "smoke", settings)), tmp_path / "one", "CPU")
    shared = json.loads((tmp_path / "two" / "metrics.json").read_text())
    assert shared["ranks"] == 2
    assert shared["methods"]["mad-lm"]["per_task"] == pytest.approx(
        alone.methods["mad-lm"].per_task, rel=1e-3
    )
    for name, weights in load(tmp_path / "one").weights.items():
        np.testing.assert_allclose(load(tmp_path / "two").weights[name], weights, atol=1e-4)
    assert sum("Written to" in log.read_text() for log in tmp_path.glob("worker_*.log")) == 1


@pytest.mark.slow
def test_a_sweep_shares_its_rows(root, tmp_path, msrun):
    task, rows = root / "examples" / "burgers_task.yaml", np.geomspace(0.2, 1, 7)
    np.savetxt(tmp_path / "rows.csv", rows, header="viscosity", comments="")
    (tmp_path / "counted.py").write_text(
        "import runpy; from mindelec_mad.solving.sweeping.runner import Runner\n"
        "solve = Runner.solve\n"
        "Runner.solve = lambda *a: print('one row', flush=True) or solve(*a)\n"
        "import atexit, os\n"
        "atexit.register(lambda: print('left', os.path.exists('two/sweep.png')))\n"
        "runpy.run_module('mindelec_mad.solve', run_name='__main__')\n"
    )
    options = ["--model", "burgers", "--task", str(task), "--sweep", "rows.csv", "--out", "two"]
    job = msrun("counted.py", *options, "--at", str(root / "examples" / "probes.csv"))
    assert job.wait(240) == 0, (tmp_path / "msrun.log").read_text()
    assert sorted(log.read_text().count("one row") for log in tmp_path.glob("worker_*.log")) == [
        3,
        4,
    ]
    assert "left True" in (tmp_path / "worker_1.log").read_text()  # only once all is written
    alone = load("burgers").sweep(
        {"viscosity": rows}, task=task, at=root / "examples" / "probes.csv"
    )
    np.testing.assert_allclose(
        np.load(tmp_path / "two" / "values.npz")["u"], alone.values["u"], atol=1e-6
    )
