"""Numbers that would not be what they seem are refused, or come with a word."""

import json
import pickle
import shutil

import numpy as np
import pytest
from matplotlib.text import Text

import mindelec_mad as mad
from mindelec_mad.experiment import Experiment
from mindelec_mad.experiment.unused import unused_settings
from mindelec_mad.inputs.configs import config_for_family, load_config
from mindelec_mad.losses.signature import changed_constraints
from mindelec_mad.plots import style
from mindelec_mad.problems.burgers import Burgers
from mindelec_mad.problems.maxwell import Maxwell
from mindelec_mad.storage.run_directory import check_equations
from mindelec_mad.training.evaluation import Outcome
from mindelec_mad.training.job import train
from mindelec_mad.training.metrics import Score

BOX = mad.Box(t=(0, 1))
START = (BOX.initial, lambda u, at, task: u.value - 300)


def experiment_of(kind, settings=None):
    return Experiment(config_for_family(kind(), None, settings), kind)


@pytest.mark.parametrize(
    ("name", "settings", "unused"),
    [
        ("burgers", {"finetune.steps": 5, "maml.inner_rate": 0.1}, 2),
        ("burgers", {"finetune.steps": 5, "fast": None}, 0),
        ("burgers", {"method": "maml", "maml.inner_rate": 0.1, "loss.latent": 0.1}, 1),
        ("ode", {"optimizers.pretrain": "lm", "loss.latent": 0.1, "loss.uncertainty": True}, 2),
        ("burgers", {"solve.calibration_tasks": 2, "solve.budget": 5}, 1),
        ("maxwell", {}, 0),
    ],
)
def test_a_setting_with_no_effect_is_named(name, settings, unused):
    config = load_config(name, "smoke", settings)
    sentences = unused_settings(config, Experiment(config).size)
    assert len(sentences) == unused and all(s.split("'")[1] in settings for s in sentences)


def test_a_listed_medium_of_pretraining_is_not_scored_as_unseen():
    settings = {"problem.media": [[1, 1], [2, 2], [3, 3]], "tasks": {"pretrain": 2, "test": 1}}
    experiment = Experiment(load_config("maxwell", "smoke", settings))
    assert experiment.tasks("test", 1) == [Maxwell.Task(3, 3)]
    with pytest.raises(mad.InputError, match="come after the 2 of pre-training"):
        experiment.tasks("test", 2)
    named = load_config("maxwell", "smoke", settings | {"test_problem.media": [[2, 2]]})
    with pytest.raises(mad.InputError, match=r"also one of pre-training.*under test_problem"):
        Experiment(named).tasks("test", 1)


def test_an_edited_equation_is_noticed_however_small_its_term(family_of, tmp_path):
    def equations(emissivity):
        law = (BOX.interior, lambda u, at, task: 1e3 * u.t + emissivity * 5.7e-8 * u.value**4)
        return experiment_of(family_of(BOX, law=law, start=START)).equations

    assert changed_constraints(equations(0.8), equations(0.81)) == ["law"]
    check_equations(tmp_path, equations(0.8))
    check_equations(tmp_path, equations(0.8))
    with pytest.raises(mad.InputError, match="'law' has changed"):
        check_equations(tmp_path, equations(0.81))


def test_a_model_says_when_it_is_opened_with_other_equations(family_of, root, caplog):
    def family(rate):
        law = (BOX.interior, lambda u, at, task: u.t + rate * u.value)
        return family_of(BOX, law=law, start=START)

    settings = {"autoscale": False, "least_squares.pretrain": 1}
    model = mad.pretrain(family(1), profile="smoke", settings=settings, seed=3)
    assert model.config.seed == 3
    from mindelec_mad.solving.trained import _compare_families

    _compare_families("it", model.manifest, experiment_of(family(1), {"seed": 3}))
    assert not caplog.text
    _compare_families("it", model.manifest, experiment_of(family(2), {"seed": 3}))
    assert "'law'" in caplog.text


class OtherSource(Maxwell):
    def equations(self, u, at, task):
        ex, ey, hz = super().equations(u, at, task)
        return ex, ey, hz + 1e-3 * np.sin(at.x)


class OtherMedia(Maxwell):
    def draw(self, rng):
        return self.Task(2.0, rng.uniform(1, 2))


class Rescaled(Burgers):
    def equation(self, u, at, task):
        return 2 * super().equation(u, at, task)


class Forced(Burgers):
    def equation(self, u, at, task):
        return super().equation(u, at, task) - 1


@pytest.mark.parametrize(
    ("kind", "holds"), [(OtherSource, False), (Forced, False), (OtherMedia, True), (Rescaled, True)]
)
def test_a_reference_is_not_inherited_across_a_change_of_the_equations(kind, holds, caplog):
    experiment = experiment_of(kind, {"tasks": {"pretrain": 2, "test": 1}})
    assert experiment.has_own_reference == holds
    assert ("changes 'pde'" in caplog.text) != holds
    assert holds or experiment.reference(*experiment.tasks("test", 1)) is None


def test_the_pictures_of_a_run_mark_the_fast_variants(tmp_path, monkeypatch):
    drawn = {}
    monkeypatch.setattr(style, "save_figure", lambda figure, to: drawn.update({to.name: figure}))
    train(Experiment(load_config("ode", "smoke")), tmp_path, "CPU")
    for name in ("convergence.png", "fields.png"):
        texts = {text.get_text() for text in drawn[name].findobj(Text)}
        assert {"MAD-L (fast)", "MAD-LM (fast)"} <= texts and "MAD-LM" not in texts


def test_one_task_has_no_interval():
    experiment = Experiment(load_config("ode", "smoke"))
    outcome = Outcome(np.array([0.1]), np.zeros((1, 3 + len(experiment.terms))), np.zeros(0))
    assert np.isnan(Score.of(experiment, [outcome]).ci95)


def test_a_draw_that_ignores_its_generator_is_noticed(family_of):
    law = (BOX.interior, lambda u, at, task: u.t + task.p * u.value)
    unseeded = {"q": (float, lambda rng: np.random.default_rng().random())}
    assert experiment_of(family_of(BOX, law=law, start=START)).is_repeatable
    assert not experiment_of(family_of(BOX, more=unseeded, law=law, start=START)).is_repeatable


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"network.latent": 2048, "tasks.pretrain": 100_000}, "the limit is"),
        (
            {"method": "pi-deeponet", "network.width": 2048, "deeponet.branch_layers": 64},
            "the limit is",
        ),
        ({"problem.viscosity": 1e-7}, "no reference solution.*too small"),
    ],
)
def test_what_cannot_end_well_is_refused_before_training(settings, message, tmp_path):
    with pytest.raises(mad.InputError, match=message):
        train(Experiment(load_config("burgers", "smoke", settings)), tmp_path / "out", "CPU")
    assert not (tmp_path / "out").exists()


def test_a_model_that_has_been_used_pickles():
    model = mad.load("burgers")
    model.network("CPU")
    copy = pickle.loads(pickle.dumps(model))
    assert isinstance(copy, mad.Model) and copy.manifest == model.manifest


def test_the_users_rate_beats_the_bundled_ones_and_their_own_rates_beat_that():
    config = load_config("burgers", "cpu", {"finetune.rate": 0.5, "finetune_rates.maml": 0.25})
    assert [config.finetune_for(v).rate for v in ("mad-l", "mad-lm", "maml")] == [0.5, 0.5, 0.25]


def test_a_profile_that_is_set_takes_effect():
    assert load_config("burgers", None, {"profile": "paper"}) == load_config("burgers", "paper")
    with pytest.raises(mad.InputError, match="given twice"):
        load_config("burgers", "cpu", {"profile": "paper"})


def test_a_model_with_a_boolean_for_a_number_still_opens(root, tmp_path):
    folder = shutil.copytree(root / "tests/fixtures/format-1/finished/model", tmp_path / "model")
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["config"]["problem"] |= {"viscosity": True, "aligned": False}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert mad.load(folder).family.viscosity == 1
