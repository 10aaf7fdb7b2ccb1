import pytest

from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import load_config
from mindelec_mad.methods import start_method
from mindelec_mad.model import pretrained
from mindelec_mad.plots.style import new_figure
from mindelec_mad.runtime.history import ERROR, STEP
from mindelec_mad.training.evaluation import evaluate_variant
from reproduce import protocol
from reproduce.chosen_rates import TUNED_ON, Rates, chosen_rates
from reproduce.counting import counts
from reproduce.figures import rates as search
from reproduce.figures.rates import choose
from reproduce.figures.seeds import plot_seeds
from reproduce.judging import rise
from reproduce.record import RESULTS
from reproduce.results_page import read
from reproduce.runs import Options

CPU = Options("cpu", "CPU", 0)
DIVERGED = {"diverged": "at step 3"}


def score(*mean, steps=None):
    return {"mean_l2": mean[-1], "curve": {"steps": steps or range(len(mean)), "mean": mean}}


@pytest.mark.parametrize("setting", protocol.SETTINGS)
def test_methods_share_network_batches_tasks_and_adam(setting):
    runs = protocol.trial(CPU, "burgers_viscosity", setting)
    assert len(runs) == 5
    assert len({run.config.model_dump_json(exclude={"method"}) for run in runs}) == 1
    stage = runs[0].config.finetune
    assert (stage.optimizer, stage.schedule, runs[0].config.fast) == ("adam", "paper", None)


@pytest.mark.parametrize("name", ["burgers_steep", "laplace_ellipses"])
def test_the_published_setting_has_the_papers_rates_and_scaling(name):
    for run in protocol.trial(CPU, name, "published"):
        family = run.experiment.family
        assert family == type(family)(**load_config(name, "paper").problem)
        for variant in run.variants:
            stage = run.config.finetune_for(variant)
            assert stage.rate in (1e-3, 1e-4) and not stage.warm_up and not stage.latent_rate


def test_maxwell_is_compared_in_the_polar_formulation_for_longer_than_the_config_runs():
    for setting in ("published", "speed"):
        config = protocol.trial(CPU, "maxwell_extrapolation", setting)[0].config
        assert config.problem["formulation"] == "polar"
        assert config.finetune.steps > load_config("maxwell", "cpu").finetune.steps


@pytest.mark.parametrize("name", TUNED_ON)
def test_a_bundled_config_has_the_rates_that_its_search_chose_for_speed(name):
    config = load_config(name, "cpu")
    for variant, rates in chosen_rates(name, "speed").items():
        stage = config.finetune_for(variant)
        assert (stage.rate, stage.warm_up or 0) == (rates.rate, rates.warm_up), variant
        assert variant != "mad-lm" or stage.latent_rate == rates.latent_rate


@pytest.mark.slow
def test_with_steep_burgers_rates_mad_lm_is_quicker_than_from_scratch():
    """Under a seed that no search has seen. On plain Burgers the two are level."""

    def iterations(method, variant):
        settings = {"method": method, "fast": None, "tasks.split": "validation", "tasks.test": 4}
        config = load_config("burgers_steep", "cpu", settings | {"seed": protocol.SEEDS})
        model = pretrained(started := start_method(Experiment(config), "CPU"), None)[0]
        histories = [each.history for each in evaluate_variant(started, model, variant, None)]
        curves = (score(*each[:, ERROR], steps=list(each[:, STEP])) for each in histories)
        return sum(counts(curve, protocol.level("burgers"))[0] for curve in curves)

    assert iterations("mad", "mad-lm") < iterations("from-scratch", "from-scratch")


def test_a_run_for_a_final_error_has_the_rates_for_accuracy_and_not_the_bundled_ones():
    stage = CPU.run("burgers_steep").config.finetune_for("mad-lm")
    found = Rates(stage.rate, stage.warm_up, stage.latent_rate)
    assert found == chosen_rates("burgers_steep", "accuracy")["mad-lm"]
    assert found != chosen_rates("burgers_steep", "speed")["mad-lm"]


@pytest.mark.parametrize("name", TUNED_ON)
def test_the_rates_for_accuracy_keep_the_pretrained_start_on_s2(name):
    seeds = read(RESULTS, "figure4")["trials"][name]["accuracy"]
    assert max(rise(seed["mad-lm"]) for seed in seeds) <= protocol.MOST_RISE


def test_a_method_that_diverged_under_a_seed_is_named_and_not_drawn_from_the_others():
    _, ((axes,),) = new_figure(1, 1)
    plot_seeds(axes, [score(1, 0.1), DIVERGED, score(1, 0.3)], "MAML", color="green")
    assert not axes.lines
    assert [text.get_text() for text in axes.texts] == ["MAML diverged under 1 of 3 seeds"]


def test_rates_are_chosen_for_what_the_claim_is_about():
    scores = {
        Rates(1e-3): score(0.1, 0.005, 0.004, 0.003),
        Rates(1e-2): score(0.1, 0.7, 0.05, 0.001),  # it ends lowest, and undoes the start
        Rates(1e-2, 100): score(0.1, 0.1, 0.02, 0.002),
    }
    assert choose(scores, "speed", 0.01) == Rates(1e-3)
    assert choose(scores, "accuracy", 0.01) == Rates(1e-2, 100)
    assert choose(scores, "published", 0.01) == Rates(1e-2)


def test_the_search_counts_each_task_as_the_verdicts_do():
    def tasks(*curves):
        return {"mean_l2": 1e-3, "curve": {"steps": range(4), "mean": [1], "per_task": curves}}

    quick, slow, never = [1, 1e-3, 1e-3, 1e-3], [1, 1, 1, 1e-3], [1, 1, 1, 1]
    scores = {Rates(1e-3): tasks(slow, slow), Rates(1e-2): tasks(quick, never)}
    assert choose(scores, "speed", 0.01) == Rates(1e-2)
    assert choose(scores | {Rates(3e-3): tasks(quick, slow)}, "speed", 0.01) == Rates(3e-3)


def test_a_rate_just_under_a_diverging_one_is_passed_over():
    scores = {
        Rates(rate): score(1, error) for rate, error in ((1e-3, 0.3), (3e-3, 0.2), (1e-2, 0.1))
    }
    assert choose(scores | {Rates(3e-2): score(1, 0.4)}, "accuracy", 0.01) == Rates(1e-2)
    assert choose(scores | {Rates(3e-2): DIVERGED}, "accuracy", 0.01) == Rates(3e-3)


def test_a_rate_that_diverges_with_another_warm_up_is_passed_over():
    scores = {
        Rates(0.01, 100): score(1, 0.002),
        Rates(0.03, 100): score(1, 0.001),
        Rates(0.03, 10): DIVERGED,
    }
    assert choose(scores, "accuracy", 0.01) == Rates(0.01, 100)


@pytest.mark.parametrize(("diverging", "chosen"), [((10,), 0.01), ((10, 100), 0.003)])
def test_a_rate_under_one_that_mostly_diverges_is_passed_over(diverging, chosen):
    scores = {Rates(0.003): score(1, 0.3), Rates(0.01): score(1, 0.1), Rates(0.03): score(1, 0.2)}
    scores |= {Rates(0.03, warm_up): DIVERGED for warm_up in diverging}
    assert choose(scores, "accuracy", 0.01) == Rates(chosen)


def test_z_gets_the_rate_with_which_mad_l_meets_the_same_aim(monkeypatch):
    curves = {0.03: score(1, 1e-3, 1e-3), 0.3: score(1, 0.5, 1e-4)}  # the quicker, and the lower
    monkeypatch.setattr(
        search, "curve_of", lambda run, v: curves.get(run.config.finetune_for(v).rate, score(1, 1))
    )
    runs = [run for run in search.rates_of("laplace")(CPU).draw().runs if run.only == "mad-lm"]
    latent_rates = [run.config.finetune.latent_rate for run in runs]
    assert latent_rates == [None] * 2 + [0.03] * 15 + [0.3] * 15
