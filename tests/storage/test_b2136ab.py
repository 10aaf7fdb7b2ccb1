"""What the release b2136ab wrote still opens, and the work that it left is finished, not redone."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from safetensors.numpy import load_file

import mindelec_mad as mad
from mindelec_mad.runtime.history import LOSSES, STEP

FIXTURES = Path(__file__).parents[1] / "fixtures" / "b2136ab"
COMPUTED = json.loads((FIXTURES / "computed.json").read_text())
X = np.array(COMPUTED["x"])
FAMILY = "family.py:Fin"
ROUNDING = 1e-12


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    """The stored configs name the family's file by a relative path."""
    monkeypatch.chdir(shutil.copytree(FIXTURES, tmp_path / "copy"))


@pytest.fixture
def model(_in_a_copy):
    return mad.load("model", family=FAMILY)


def read(path):
    return json.loads(Path(path).read_text())


def assert_holds(now, then):
    """Everything in `then` is in `now`, which may have gained keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    else:
        assert now == then


def assert_same_model(now, then):
    assert_holds(read(f"{now}/manifest.json"), read(f"{then}/manifest.json"))
    weights = load_file(f"{now}/weights.safetensors")
    for name, array in load_file(f"{then}/weights.safetensors").items():
        assert_array_equal(weights[name], array, strict=True)


def test_the_model_opens_whole(model):
    model.save("again")
    assert_same_model("again", "model")


def test_the_model_gives_the_fields_that_pretraining_left(model):
    experiment, report = model.experiment, mad.Solution.load("solution", family=FAMILY).report
    tasks = experiment.tasks("pretrain", model.config.tasks.pretrain)
    stored = zip(tasks, model.weights["latents"], COMPUTED["model"]["values"], strict=True)
    for task, z, values in stored:
        vector = experiment.layout(1).join({**model.weights, "latents": z[None]}, float)
        solution = mad.Solution(model, model.pose(task), vector, report)
        assert_allclose(solution(X), values, rtol=ROUNDING)


def test_the_model_solves_the_stored_task_again(model):
    solution = model.solve(cooling=250.0, base=350.0, tolerance=1e-6)
    assert solution.report.converged
    assert_allclose(solution(X), COMPUTED["solution"]["values"], rtol=1e-6)


@pytest.mark.parametrize("folder", ["solution", "fit"])
def test_a_solution_opens_whole_with_its_fields_and_errors(folder):
    solution, then = mad.Solution.load(folder, family=FAMILY), COMPUTED[folder]
    assert_allclose(solution(X), then["values"], rtol=ROUNDING)
    assert_allclose(solution.derivative("x", X), then["slopes"], rtol=ROUNDING, atol=1e-9)
    # The error field is a difference quotient, which magnifies rounding.
    assert_allclose(solution.error(X), then["errors"], rtol=0, atol=1e-5 * max(then["errors"]))
    solution.save("again")
    assert_same_model("again/model", f"{folder}/model")
    for name in ("problem.json", "report.json"):
        assert_holds(read(f"again/{name}"), read(f"{folder}/{name}"))


def test_the_fit_has_its_numbers_and_is_found_again(model):
    then = read("fit/fit.json")
    task = mad.Solution.load("fit", family=FAMILY).problem.task
    assert vars(task) == pytest.approx(then["values"], rel=ROUNDING)

    unknown = {"cooling": (100, 400), "base": (330, 370)}
    model.fit(data="readings.csv", unknown=unknown, noise=0.05).save("again")
    now = read("again/fit.json")
    assert now.keys() >= then.keys() and now["converged"]
    for key, deviation in then["deviations"].items():
        assert now["values"][key] == pytest.approx(then["values"][key], abs=0.3 * deviation)
        assert now["deviations"][key] == pytest.approx(deviation, rel=0.2)


def test_the_sweep_keeps_its_rows_and_solves_the_rest(model):
    then = COMPUTED["sweep"]
    done = len(then["seconds"])  # four whole parts, and the first row of the fifth
    sweep = model.sweep("rows.csv", at=X, tolerance=1e-5, out="sweep")
    # A row that was solved again would have taken another time.
    assert_array_equal(sweep.seconds[:done], then["seconds"])
    assert_array_equal(sweep.estimated_error[:done], then["estimated_error"][:done])
    assert_array_equal(sweep.values["u"][:done], then["values"][:done])
    assert sweep.converged.all()
    assert_allclose(sweep.values["u"], then["values"], rtol=2e-5)
    assert_array_equal(np.load("sweep/values.npz")["u"], sweep.values["u"])


def finish(optimizer):
    """The total loss at each recorded step after the stop: today's, and the release's."""
    out = Path(f"run_{optimizer}")
    before = load_file(out / "checkpoints" / "pretrain.safetensors")["history"]
    mad.pretrain(f"{optimizer}.yaml", settings={"family": FAMILY}, out=out, device="CPU")

    for name in ("config.yaml", "tasks/scales.safetensors"):  # the copy has the original's times
        assert (out / name).stat().st_mtime == (FIXTURES / out / name).stat().st_mtime
    assert_holds(read(out / "model/manifest.json")["scales"], read("model/manifest.json")["scales"])
    history = load_file(out / "tasks" / "pretrain.safetensors")["history"]
    assert_array_equal(history[: len(before)], before)  # the seconds too
    after, then = history[len(before) :], COMPUTED[out.name]
    assert after[0, STEP] == then["steps"][len(before)]
    return after[:, LOSSES].sum(axis=1), then["losses"][len(before) :]


def test_the_run_by_least_squares_goes_on_from_its_checkpoint():
    now, then = finish("least_squares")
    # From a fresh start the first would be thousands of times larger.
    assert now[0] < 3 * then[0] and now[-1] < 30 * then[-1]


def test_the_run_by_soap_takes_the_steps_that_the_release_took():
    assert_allclose(*finish("soap"), rtol=1e-3)
