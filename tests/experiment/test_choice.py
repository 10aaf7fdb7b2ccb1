"""Which optimiser each stage takes, and that the run says so."""

import json

import numpy as np
import pytest

import mindelec_mad as mad
from benchmarks.cases import CASES
from mindelec_mad.experiment import Experiment
from mindelec_mad.experiment.choice import for_adaptation, for_pretraining, for_solving
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.training.job import train

SMALL = {"network": {"layers": 4, "width": 8, "latent": 2}, "least_squares.pretrain": 5}


def chosen(name, profile, settings):
    experiment = Experiment(load_config(name, profile, settings))
    variants = ["mad-l", "mad-lm"] if experiment.config.method == "mad" else [settings["method"]]
    return [
        for_pretraining(experiment.config, experiment.size),
        *(for_adaptation(experiment.config, v) for v in variants),
    ]


@pytest.mark.parametrize(
    ("name", "profile", "settings", "expected"),
    [
        ("burgers", "paper", {}, "adam adam adam"),
        ("burgers", "cpu", {}, "soap lm lm"),
        ("maxwell", "cpu", {}, "soap lm lm"),
        ("maxwell", "cpu", {"problem.formulation": "scaled"}, "soap lm soap"),
        ("burgers", "cpu", SMALL, "lm lm lm"),
        ("burgers", "cpu", {"fast.weights.rate": 1e-3}, "soap lm soap"),
        ("burgers", "cpu", {"method": "maml"}, "soap adam"),
        ("burgers", "cpu", SMALL | {"optimizers.pretrain": "adam"}, "adam lm lm"),
        ("burgers", "cpu", {"optimizers": {"pretrain": "lm", "adapt": "adam"}}, "lm adam adam"),
        (
            "maxwell",
            "cpu",
            {"problem.formulation": "scaled", "optimizers.adapt": "lm"},
            "soap lm lm",
        ),
        ("burgers", "paper", {"optimizers.adapt": "soap"}, "adam lm soap"),
        ("burgers", "cpu", {"method": "maml", "optimizers.adapt": "soap"}, "soap soap"),
    ],
)
def test_each_stage_of_train(name, profile, settings, expected):
    choices = chosen(name, profile, settings)
    assert [choice.optimizer for choice in choices] == expected.split()
    assert all(c.stage is None or c.stage.optimizer == c.optimizer for c in choices)
    assert all(c.stage or c.steps for c in (choices[0], choices[-1]))


def test_the_reason_names_the_key_that_decided():
    *_, choice = chosen("burgers", "cpu", {"fast.weights.rate": 1e-3})
    assert str(choice) == "SOAP, because fast.weights.rate is set"


@pytest.mark.parametrize(
    ("profile", "settings", "message"),
    [
        ("paper", {"optimizers.pretrain": "lm"}, "112,387 weights.*Lower network.width"),
        ("cpu", {"method": "maml", "optimizers.adapt": "lm"}, "maml runs on soap or adam"),
    ],
)
def test_an_optimiser_that_cannot_serve_is_refused_at_once(profile, settings, message):
    with pytest.raises(mad.InputError, match=message):
        Experiment(load_config("burgers", profile, settings))


def test_a_solve_on_a_large_multi_scale_network_takes_soap_for_the_weights_alone(root):
    model = mad.load(root / "tests" / "fixtures" / "pretrained" / "maxwell_scaled")
    assert for_solving(model.config, model.experiment.layout(1), "auto").optimizer == "soap"
    assert (
        for_solving(model.config, model.experiment.layout(1), "auto", is_fit=True).optimizer == "lm"
    )
    assert (
        for_solving(model.config, model.experiment.layout(1), "adam", tunes_weights=False).optimizer
        == "lm"
    )


def test_train_prints_and_records_its_choices(shared_graphs, tmp_path):
    config = load_config("ode", "smoke", {"optimizers.pretrain": "lm", "least_squares.pretrain": 2})
    table = train(Experiment(config), tmp_path, "CPU").table()
    assert "pretrain by least squares, because optimizers.pretrain says so." in table
    recorded = json.loads((tmp_path / "metrics.json").read_text())["optimizers"]
    assert list(recorded) == ["pretrain", "mad-l", "mad-lm"]
    assert mad.load(tmp_path).manifest.provenance.optimizer == "lm"


def test_least_squares_can_be_asked_for_where_scales_are_found_first(briefly):
    model = briefly(CASES["tank"], {"optimizers": {"pretrain": "lm", "adapt": "lm"}})
    assert model.manifest.scales and model.manifest.provenance.optimizer == "lm"


@pytest.mark.slow
def test_a_solve_by_soap_says_so(briefly):
    model = briefly(CASES["slab"], {"fast.weights.steps": 10})
    report = model.solve(p=5e4, optimizer="soap", budget=30, tolerance=1e-9).report
    assert (report.optimizer, report.steps, report.device) == ("soap", 30, "CPU")
    assert "--optimizer" in report.optimizer_reason and not report.converged


@pytest.mark.slow
def test_a_mad_l_solve_of_maxwell_reports_least_squares():
    report = mad.load("maxwell").solve(eps_r=2.5, mu_r=3.5, method="mad-l").report
    assert (report.optimizer, report.optimizer_reason) == ("lm", "z has few numbers")


@pytest.mark.slow
def test_a_fit_takes_the_optimiser_that_the_model_names(briefly, family_of):
    box = mad.Box(t=(0, 1))
    decay = family_of(
        box,
        ode=(box.interior, lambda u, at, task: u.t + task.p * u.value),
        start=(box.initial, lambda u, at, task: u.value - 1),
    )
    model = briefly(decay, {"network.width": 16, "solve": {"optimizer": "soap", "budget": 300}})
    times = np.linspace(0, 1, 30)
    found = model.fit(
        data={"t": times, "u": np.exp(-1.1 * times)}, unknown={"p": (0.8, 1.2)}, noise=0.01
    )
    assert found.solution.report.optimizer == "soap" and found.solution.report.steps % 300 == 0
    assert found.values["p"] == pytest.approx(1.1, abs=0.01)
