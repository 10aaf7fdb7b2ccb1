"""Made-up numbers stand in for the short runs here. The tests of `stale` have real ones."""

import numpy as np
import pytest

from mindelec_mad.inputs.configs import override
from reproduce import freshness
from reproduce.figures import PAPER, TUNING, fingerprint, rates
from reproduce.fingerprint import Fingerprint, Quantity
from reproduce.freshness import Stages, discard_outdated, fingerprint_of
from reproduce.record import RESULTS, fast_half
from reproduce.results_page import read
from reproduce.runs import Options, Run

CPU = Options("cpu", "CPU", 0)
FIELD = np.sin(np.arange(1000))


def of_field(field):
    return Fingerprint(quantities={"u": Quantity.of(field, 1e-3)})


@pytest.fixture
def short(monkeypatch):
    """What every short run gives, by stage."""
    fields = {"pretraining": FIELD, "adaptation": FIELD}

    def short_runs(runs):
        stages = Stages(*({key: Quantity.of(u, 1e-3)} for key, u in fields.items()))
        return [stages for _ in runs]

    monkeypatch.setattr(freshness, "short_runs", short_runs)
    return fields


def test_rounding_is_no_change_but_a_sign_an_order_or_one_percent_is():
    noise = 1e-5 * np.random.default_rng(0).normal(size=FIELD.shape)
    assert of_field(FIELD).changes(of_field(FIELD + noise)) == []
    for other in (-FIELD, FIELD[::-1], 1.01 * FIELD, FIELD[:2], FIELD + 1j, np.nan * FIELD):
        (change,) = of_field(FIELD).changes(of_field(other))
        assert change.startswith("'u' moved by")


def test_what_is_lost_is_a_change_and_what_is_new_is_not():
    more = of_field(FIELD) | Fingerprint.of({"steps": 3}, {})
    assert Fingerprint().changes(more) == []
    assert len(more.changes(Fingerprint())) == 2


@pytest.mark.parametrize(
    ("key", "value", "dates_adam", "dates_fast"),
    [
        ("pretrain.steps", 1501, True, True),
        ("pretrain.points.pde", 1700, True, True),
        ("network.latent", 33, True, True),
        ("tasks.pretrain", 101, True, True),
        ("tasks.test", 7, True, True),
        ("seed", 1, True, True),
        ("finetune.steps", 601, True, False),
        ("finetune_rates.mad-l", 0.2, True, False),
        ("finetune_warm_ups.mad-lm", 99, True, False),
        ("least_squares.adapt", 14, False, True),
        ("least_squares.goal", 1e-6, False, True),
        ("finetune_rates.maml", 0.2, False, False),
        ("solve.budget", 10, False, False),
    ],
)
def test_a_setting_that_a_short_run_cannot_see_dates_the_runs_that_read_it(
    short, key, value, dates_adam, dates_fast
):
    for is_fast, is_dated in ((False, dates_adam), (True, dates_fast)):
        run = CPU.run("burgers", fast=is_fast)
        changed = Run(override(run.config, {key: value}), "CPU")
        assert bool(fingerprint_of([run]).changes(fingerprint_of([changed]))) == is_dated


def test_one_more_seed_is_the_only_change_that_it_makes(short):
    two, three = (fingerprint(PAPER["figure10"](Options("cpu", "CPU", 0, n))) for n in (2, 3))
    assert two.changes(three) == ["the setting 'seed' changed"]


def test_another_rule_for_the_best_rate_dates_a_search(short, monkeypatch):
    before = fingerprint(TUNING["tuning_maxwell"](CPU))
    monkeypatch.setattr(rates, "_MOST_RISE", 0.5 * rates._MOST_RISE + 2)
    after = fingerprint(TUNING["tuning_maxwell"](CPU))
    assert before.changes(after) == ["the setting 'choice of rates' changed"]


def test_the_cache_loses_only_the_stage_whose_numbers_have_moved(short):
    run = Options("smoke", "CPU", 103).run("ode")
    discard_outdated([run])
    files = [run.model_folder / "weights", run.folder / "errors"]
    for stage, factor, kept in [
        ("pretraining", 1 + 1e-6, [True, True]),
        ("adaptation", 1.1, [True, False]),
        ("pretraining", 1.1, [False, False]),
    ]:
        for file in files:
            file.touch()
        short[stage] = factor * FIELD
        discard_outdated([run])
        assert [file.exists() for file in files] == kept


def test_the_papers_records_hold_none_of_our_fast_methods():
    for name in ("figure4", "figure5", "figure8", "figure12", "figure14", "table1", "laplace_gap"):
        papers = (RESULTS / f"{name}.json").read_text(encoding="utf-8")
        assert not any(word in papers for word in ('fast"', 'Marquardt"', "least_squares"))
        assert "least_squares.adapt" in fast_half(RESULTS / f"{name}.json").read_text("utf-8")
    columns = ["pi-deeponet", "mad-l", "mad-lm", "mad-l-fast", "mad-lm-fast"]
    assert list(read(RESULTS, "table1")["rows"]["100"]) == columns
