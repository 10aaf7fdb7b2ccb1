"""The rules of the protocol, on made-up curves whose answers are known."""

import math

import numpy as np
import pytest
from scipy import stats

from reproduce.counting import Crossing, counts
from reproduce.intervals import ratio_of_means
from reproduce.judging import Panel, Verdict

DIVERGED = {"diverged": "at step 3"}
HOLDS, FAILS, UNDECIDED = Verdict.HOLDS, Verdict.FAILS, Verdict.UNDECIDED
STEPS = np.array([0, *np.geomspace(1, 2000, 30)])


def curve(*mean, steps=None):
    return {"curve": {"steps": steps or range(len(mean)), "mean": mean}}


def arriving(tasks, length):
    """Each task's error falls exponentially, through 0.01 at its count. None stays at 0.2."""
    steps = STEPS * length / STEPS[-1]
    curves = [np.maximum(0.01 ** (steps / n), 1e-99) if n else 0.2 + 0 * steps for n in tasks]
    found = {"steps": steps, "mean": np.mean(curves, axis=0), "per_task": curves}
    return {"per_task": [each[-1] for each in curves], "curve": found}


def panel(length=2000, **methods):
    """Each method has a list of counts for each seed, or DIVERGED."""
    seeds = [
        {
            name.replace("_", "-"): tasks if tasks is DIVERGED else arriving(tasks, length)
            for name, tasks in zip(methods, seed, strict=True)
        }
        for seed in zip(*methods.values(), strict=True)
    ]
    return Panel(seeds, 0.01)


def alike(*tasks):
    return [list(tasks)] * 3


def test_a_crossing_is_interpolated_in_the_logarithm():
    falling = curve(1, 0.1, 0.001, steps=[0, 10, 30])
    found = [counts(falling, level)[0] for level in (2, 0.01, 1e-4)]
    assert found == pytest.approx([0, 20, math.inf])
    assert counts(arriving([7, 300, None], 2000), 0.01) == pytest.approx([7, 300, math.inf])
    assert counts(DIVERGED, 1) == [math.inf]


def test_neither_a_lucky_dip_nor_a_late_spike_moves_the_steadied_count():
    noisy = curve(1, 0.008, 0.1, 0.1, 0.001, 0.001, 0.001, 0.001, 0.012, 0.001)
    found = {crossing: int(counts(noisy, 0.01, crossing)[0]) for crossing in Crossing}
    assert found == {Crossing.FIRST: 0, Crossing.STEADIED: 3, Crossing.LAST: 8}


def test_a_start_that_is_undone_for_good_never_arrives():
    assert counts(curve(0.005, 0.1, 0.1, 0.1), 0.01) == [math.inf]


@pytest.mark.parametrize("shape", [(1, 6), (6, 1)])
def test_with_one_source_of_variance_the_interval_is_students(shape):
    values = np.array([9.0, 11, 10, 12, 8, 10])
    low, high = stats.t.interval(0.95, 5, 0, stats.sem(values / 10))
    found = ratio_of_means(values.reshape(shape), np.ones(1))
    assert found == pytest.approx(10 * np.exp([0, low, high]))


@pytest.mark.parametrize(("tasks", "of_seeds"), [(1, 0), (2, 0.5), (5, 0), (5, 0.5), (5, 0.9)])
def test_the_interval_covers_the_true_ratio(tasks, of_seeds):
    """`of_seeds` is the share of the variance that the tasks of a seed have in common."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(500):
        shared, own, hardness = (rng.normal(size=(3, n)) for n in (1, tasks, tasks))
        noise = 0.4 * (of_seeds**0.5 * shared + (1 - of_seeds) ** 0.5 * own) - 0.4**2 / 2
        bottom = np.exp(0.5 * hardness)
        found = ratio_of_means(0.3 * bottom * np.exp(noise), bottom)
        covered.append(found.low < 0.3 < found.high)
    assert 0.9 < np.mean(covered) < 0.985


def test_more_seeds_narrow_the_interval():
    values = np.exp(np.random.default_rng(0).normal(0, 0.3, (30, 5)))
    few, many = (ratio_of_means(values[:seeds], np.ones(1)) for seeds in (3, 30))
    assert math.log(many.high / many.low) < 0.5 * math.log(few.high / few.low)


def test_methods_are_paired_by_task_and_seed():
    slow = np.array([[20, 200, 800], [40, 900, 100], [600, 30, 300]])
    found = panel(mad_lm=0.8 * slow, from_scratch=slow).faster(["mad-lm"], ["from-scratch"])
    assert (found.verdict, found.number) == (HOLDS, "80%")
    unpaired = panel(mad_lm=0.8 * np.roll(slow, 1, axis=1), from_scratch=slow)
    assert unpaired.faster(["mad-lm"], ["from-scratch"]).verdict is UNDECIDED


def test_many_tasks_do_not_make_up_for_seeds_that_disagree():
    found = panel(mad_lm=[[50] * 20, [60] * 20, [120] * 20], from_scratch=alike(*[100] * 20))
    assert found.faster(["mad-lm"], ["from-scratch"]).verdict is UNDECIDED


def test_two_seeds_decide_nothing():
    found = panel(mad_lm=[[10, 11]] * 2, from_scratch=[[900, 990]] * 2)
    assert found.faster(["mad-lm"], ["from-scratch"]).verdict is UNDECIDED


@pytest.mark.parametrize(
    ("count", "verdict"), [(106, FAILS), (960, UNDECIDED), (1200, HOLDS), (1800, FAILS)]
)
def test_a_count_far_from_the_papers_fails_in_either_direction(count, verdict):
    found = panel(mad_lm=alike(0.95 * count, count, 1.05 * count), from_scratch=alike(*[1999] * 3))
    assert found.needs(1200, "mad-lm").verdict is verdict
    assert found.share(0.6).verdict is verdict


@pytest.mark.parametrize("loser", [alike(None), [DIVERGED] * 3])
def test_a_method_that_never_arrives_is_slower_than_one_that_does(loser):
    found = panel(mad_lm=[[20], [900], [1900]], from_scratch=loser)
    assert found.faster(["mad-lm"], ["from-scratch"]).verdict is HOLDS
    assert found.faster(["from-scratch"], ["mad-lm"]).verdict is FAILS
    assert found.better("mad-lm", ["from-scratch"]).verdict is HOLDS


def test_a_run_that_is_cut_off_counts_as_its_length():
    found = panel(mad_lm=alike(100, 110), from_scratch=alike(1000, None))
    faster = found.faster(["mad-lm"], ["from-scratch"], 2)
    assert (faster.verdict, faster.number) == (HOLDS, "under 7%")
    assert "From-Scratch over 1500 (never in 50% of the runs)" in faster.detail


def test_being_cut_off_never_counts_for_a_claim():
    found = panel(600, mad_lm=alike(500), from_scratch=alike(None), maml=alike(None))
    for finding in (
        found.faster(["mad-lm"], ["from-scratch"], 2),  # it might need 601, or 6000
        found.no_advantage("mad-lm"),
        found.no_advantage("maml"),
        found.faster(["maml"], ["from-scratch"]),
        found.needs(1200, "from-scratch"),
        found.needs(600, "from-scratch"),
        found.within(1200, "maml"),
    ):
        assert finding.verdict is UNDECIDED
    assert found.needs(200, "maml").verdict is found.within(200, "maml").verdict is FAILS


def test_the_worst_pair_decides_a_claim_about_several():
    found = panel(mad_lm=alike(50), from_scratch=alike(500), reptile=alike(100), maml=alike(40))
    fastest = found.faster(["mad-lm"], ["from-scratch", "maml", "reptile"])
    assert (fastest.verdict, fastest.evidence) == (
        FAILS,
        "MAD-LM has 125% of the iterations of MAML",
    )
    assert found.faster(["mad-lm"], ["from-scratch", "reptile"]).number == "50%"


def test_a_share_under_one_percent_keeps_a_digit():
    found = panel(mad_lm=[[3, 3]] * 3, from_scratch=[[1000, 1000]] * 3)
    assert found.faster(["mad-lm"], ["from-scratch"]).number == "0.3%"
