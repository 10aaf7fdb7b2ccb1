import math

import pytest

from mindelec_mad.inputs.configs import load_config
from mindelec_mad.plots.style import new_figure
from reproduce import protocol
from reproduce.figures import rates as search
from reproduce.figures.rates import choose
from reproduce.figures.seeds import plot_seeds
from reproduce.judging import Panel, Verdict, below, iterations, rise
from reproduce.protocol import Rates
from reproduce.record import RESULTS
from reproduce.results_page import read
from reproduce.runs import Options

CPU = Options("cpu", "CPU", 0)
DIVERGED = {"diverged": "at step 3"}


def score(*mean, steps=None):
    return {"mean_l2": mean[-1], "curve": {"steps": steps or range(len(mean)), "mean": mean}}


def panel(**counts):
    """Each method reaches the level after so many iterations, by seed. None is never."""

    def arriving(count):
        return (
            score(1, 0.01, 0.005, steps=[0, count, 1000])
            if count
            else score(1, 0.2, steps=[0, 1000])
        )

    seeds = zip(*counts.values(), strict=True)
    names = [name.replace("_", "-") for name in counts]
    return Panel([dict(zip(names, map(arriving, seed), strict=True)) for seed in seeds], 0.01)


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


@pytest.mark.parametrize("name", protocol.TUNED_ON)
def test_a_bundled_config_has_the_rates_that_its_search_chose(name):
    config = load_config(name, "cpu")
    for variant, rates in protocol.chosen_rates(name, "accuracy").items():
        stage = config.finetune_for(variant)
        assert (stage.rate, stage.warm_up or 0) == (rates.rate, rates.warm_up), variant
        assert variant != "mad-lm" or stage.latent_rate == rates.latent_rate


@pytest.mark.parametrize("name", protocol.TUNED_ON)
def test_a_bundled_config_keeps_its_pretrained_start_on_s2(name):
    seeds = read(RESULTS, "figure4")["trials"][name]["accuracy"]
    assert max(rise(seed["mad-lm"]) for seed in seeds) <= protocol.MOST_RISE


def test_a_diverged_seed_is_named_in_its_panel_and_the_others_are_drawn():
    _, ((axes,),) = new_figure(1, 1)
    plot_seeds(axes, [score(1, 0.1), DIVERGED, score(1, 0.3)], "MAML", color="green")
    assert axes.lines[0].get_ydata() == pytest.approx([1, 0.2])
    assert [text.get_text() for text in axes.texts] == ["MAML diverged under 1 of 3 seeds"]


def test_iterations_to_a_level():
    falling = score(1, 0.1, 0.001, steps=[0, 10, 30])
    assert [iterations(falling, level) for level in (2, 0.01, 1e-4)] == pytest.approx(
        [0, 20, math.inf]
    )
    assert iterations(DIVERGED, 1) == math.inf


def test_a_crossing_counts_only_if_it_lasts():
    assert iterations(score(0.001, 0.1, 0.001), 0.01) == pytest.approx(1.5)
    assert iterations(score(1, 0.001, 0.1), 0.01) == math.inf


def test_a_difference_inside_the_spread_is_undecided():
    assert below([1, 1.1, 1.2], 2) is Verdict.HOLDS
    assert below(2, [1, 1.1, 1.2]) is Verdict.FAILS
    assert below([1, 1.5, 1.9], 2) is Verdict.UNDECIDED
    assert below([1], 100) is Verdict.UNDECIDED


def test_methods_are_paired_by_seed():
    found = panel(mad_lm=[10, 100, 400], from_scratch=[20, 200, 800])
    assert found.faster(["mad-lm"], ["from-scratch"]).verdict is Verdict.HOLDS
    assert found.share(0.17).verdict is Verdict.FAILS
    assert found.share(0.17).evidence.startswith("50%. Iterations to 0.01: MAD-LM 100 (10 to 400)")


def test_an_unconverged_baseline_decides_nothing():
    found = panel(mad_lm=[10] * 3, from_scratch=[900, 900, None], maml=[5] * 3)
    for finding in (
        found.faster(["mad-lm"], ["from-scratch"]),
        found.better("mad-lm", ["from-scratch"]),
        found.no_advantage("maml"),
    ):
        assert finding.verdict is Verdict.UNDECIDED
    assert found.faster(["mad-lm"], ["from-scratch", "maml"]).verdict is Verdict.FAILS


def test_a_short_run_that_never_arrives_is_not_within_a_longer_count():
    found = panel(mad_l=[None] * 3)
    assert found.within(1200, "mad-l").verdict is Verdict.UNDECIDED
    assert found.within(200, "mad-l").verdict is Verdict.FAILS


def test_rates_are_chosen_for_what_the_claim_is_about():
    scores = {
        Rates(1e-3): score(0.1, 0.005, 0.004, 0.003),
        Rates(1e-2): score(0.1, 0.7, 0.05, 0.001),  # it ends lowest, and undoes the start
        Rates(1e-2, 100): score(0.1, 0.1, 0.02, 0.002),
    }
    assert choose(scores, "speed", 0.01) == Rates(1e-3)
    assert choose(scores, "accuracy", 0.01) == Rates(1e-2, 100)
    assert choose(scores, "published", 0.01) == Rates(1e-2)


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
