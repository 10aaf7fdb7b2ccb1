"""The strategies that the solver chooses for itself, each on a problem that needs it."""

import numpy as np
import pytest

import mindelec_mad as mad
from benchmarks.cases import CASES
from benchmarks.gallery.problems import ENTRIES
from mindelec_mad.cells.precise import PreciseNetwork
from mindelec_mad.collocation import joint_pretraining, windows
from mindelec_mad.collocation.descent import Iterate, _moved_on
from mindelec_mad.collocation.orthogonal import OrthogonalFactor
from mindelec_mad.collocation.starts import can_stretch
from mindelec_mad.collocation.strategies import STRATEGIES, Refine, Strategy
from mindelec_mad.collocation.system import System
from mindelec_mad.collocation.tuner import Tuner
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.experiment.scoring import relative_l2
from mindelec_mad.inputs.configs import config_for_family
from mindelec_mad.methods import start_method
from mindelec_mad.optim import loop
from mindelec_mad.problems.burgers import Burgers
from mindelec_mad.runtime import start_lightly
from mindelec_mad.solving.solver import warm_start
from mindelec_mad.training.evaluation import evaluate

BRIEF = {"tasks": {"pretrain": 4, "test": 1}, "network.width": 12, "least_squares.pretrain": 5}


class Gompertz(CASES["growth"]):
    """Growth over eight decades."""

    def constraints(self):
        return [
            mad.Constraint(
                "law",
                self.domain.interior,
                lambda u, at, task: u.t + task.p * u.value * np.log(u.value),
            ),
            mad.Constraint("start", self.domain.initial, lambda u, at, task: u.value - 1e-8),
        ]

    def truth(self, p, t):
        return 1e-8 ** np.exp(-p * t)


class KnownTank(CASES["tank"]):
    def exact(self, at, task):
        return self.truth(task.p, at.t)


@pytest.mark.parametrize(
    ("kind", "has_used"),
    [
        (CASES["growth"], lambda attempt: attempt.has_marched),
        (Gompertz, lambda attempt: attempt.system.experiment.scales.exponential),
        pytest.param(
            CASES["kinetics"],
            lambda attempt: attempt.system.experiment.scales.stretch,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_from_random_weights(kind, has_used):
    case, task = kind(), kind.Task(np.mean(kind.span))
    experiment = Experiment(config_for_family(case, None, None), kind)
    system = System(
        experiment, PreciseNetwork(experiment.config.network, start_lightly("CPU")), [task]
    )
    attempt = Tuner(goal=1e-3, budget=300, key=[0]).tune(system, None)
    survey = attempt.system.survey
    truth = np.atleast_2d(case.truth(task.p, *survey.points[0].T))
    assert relative_l2(survey.fields(attempt.state.vector).T, truth.T).mean() < 2e-3
    assert has_used(attempt)


@pytest.mark.slow
def test_the_portable_back_end_pretrains_and_solves():
    case = CASES["slab"]()
    solution = mad.pretrain(case, settings=BRIEF | {"backend": "portable"}).solve(
        p=5e4, tolerance=1e-5
    )
    assert (solution.report.backend, solution.report.converged) == ("portable", True)
    assert case.true_error(solution, strict=True) < 2e-5


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", ["soap", "adam"])
def test_first_order_methods_get_the_scales_too(optimizer):
    case, first_order = (
        CASES["slab"](),
        {"pretrain": {"steps": 300, "rate": 1e-2}, "least_squares.pretrain": 0},
    )
    solution = mad.pretrain(case, settings=BRIEF | first_order).solve(
        p=5e4, optimizer=optimizer, budget=300
    )
    assert solution.report.optimizer == optimizer and case.true_error(solution, strict=True) < 0.01


def test_scales_travel_with_the_model_and_no_reference_reaches_it(tmp_path):
    known, unknown = (mad.pretrain(kind, settings=BRIEF) for kind in (KnownTank, CASES["tank"]))
    np.testing.assert_equal(known.weights, unknown.weights)
    known.save(tmp_path)
    method = start_method(Experiment(known.config, KnownTank), "CPU")
    (outcome,) = evaluate(method, mad.load(tmp_path, family=KnownTank), None)["mad-lm"]
    assert outcome.errors.mean() < 2e-5


def test_pretraining_by_least_squares_resumes_exactly(tmp_path, monkeypatch):
    whole, steps, advance = (
        mad.pretrain(CASES["tank"], settings=BRIEF),
        [],
        joint_pretraining.advance,
    )

    def failing(*arguments, **options):
        steps.append(None)
        if len(steps) == 3:
            raise MemoryError
        return advance(*arguments, **options)

    monkeypatch.setattr(loop, "SAVE_SECONDS", 0)
    monkeypatch.setattr(joint_pretraining, "advance", failing)
    with pytest.raises(MemoryError):
        mad.pretrain(CASES["tank"], settings=BRIEF, out=tmp_path)
    np.testing.assert_equal(
        mad.pretrain(CASES["tank"], settings=BRIEF, out=tmp_path).weights, whole.weights
    )
    assert len(steps) == 6


def test_a_periodic_coordinate_is_never_stretched():
    model = mad.load("burgers")
    system = System(model.experiment, model.network("CPU"), model.experiment.tasks("test", 1))
    assert [can_stretch(system, axis) for axis in (0, 1)] == [False, True]


def test_unequal_weights_keep_their_balance():
    model = mad.pretrain(
        CASES["slab"],
        profile="smoke",
        settings={"loss.weights.cooled": 1e-3, "least_squares.pretrain": 1},
    )
    assert len(set(model.manifest.scales.factors.values())) == 1


@pytest.fixture
def trained():
    """A system of the shipped Burgers model, and a start for it."""
    model = mad.load("burgers")
    system = System(model.experiment, model.network("CPU"), model.experiment.tasks("test", 1))
    return system, warm_start(model, system, 0)


def test_an_estimate_is_the_same_whenever_it_is_first_read(trained):
    system, start = trained
    tuner = Tuner(goal=0.0, budget=9, key=[0])
    early, late = (tuner.attempt_at(system, Iterate.at(system, start), level=0) for _ in range(2))
    direction = early.estimate.direction
    tuner.steps += 5
    np.testing.assert_array_equal(late.estimate.direction, direction)


def test_a_new_strategy_runs_where_it_applies_and_a_worse_attempt_is_dropped(trained):
    (system, start), started = trained, []

    class Spoil(Strategy):
        def __init__(self, is_wanted):
            self.is_wanted = is_wanted

        def applies(self, progress):
            return self.is_wanted

        def start(self, progress, rng):
            started.append(self)
            return progress.system, Iterate.at(system, rng.normal(0, 0.1, start.size))

    class Brief(Tuner):
        def _descend(self, system, state, pace, level=-1):
            return self.attempt_at(system, state, level=0)

    strategies = [Spoil(False), Spoil(True), Refine()]
    best = Brief(goal=0.0, budget=9, key=[0], strategies=strategies).tune(system, start)
    assert started == [strategies[1]]
    np.testing.assert_array_equal(best.state.vector, start)


@pytest.mark.parametrize(("miss", "runs"), [(1.2, 2), (3, 4), (20, 2)])
def test_a_stall_just_short_of_the_tolerance_is_refined_again(trained, miss, runs):
    (system, start), paces = trained, []
    stalled = Tuner(goal=0.0, budget=9, key=[0]).attempt_at(system, Iterate.at(system, start), 0)

    class Stalling(Tuner):
        def _descend(self, system, state, pace, level=-1):
            paces.append(pace)
            return stalled

    goal, refining = stalled.estimate.error_over_variation / miss, STRATEGIES[-3:]
    Stalling(goal=goal, budget=9, key=[0], strategies=refining).tune(system, start)
    assert len(paces) == runs


def test_the_search_for_scales_goes_on_where_it_was_stopped(tmp_path, monkeypatch):
    from mindelec_mad.collocation import tuner

    settings, steps, advance = {"least_squares.pretrain": 1}, [], tuner.advance

    last = 0

    def stopping(*arguments, **options):
        steps.append(None)
        if len(steps) == last:
            raise KeyboardInterrupt
        return advance(*arguments, **options)

    def scales(out):
        return mad.pretrain(
            CASES["tank"], profile="smoke", settings=settings, out=out
        ).manifest.scales

    monkeypatch.setattr(tuner, "advance", stopping)
    whole = scales(None)
    count = len(steps)
    last = count + 3
    with pytest.raises(KeyboardInterrupt):
        scales(tmp_path)
    assert scales(tmp_path) == whole and len(steps) == 2 * count + 1


@pytest.mark.slow
def test_pretraining_names_why_its_first_solve_failed(caplog):
    mad.pretrain(CASES["floating"], settings=BRIEF | {"least_squares.pretrain": 1})
    assert "not solved. The solution is not unique" in caplog.text


@pytest.mark.parametrize(("misfit", "steps"), [(1e-3, 1), (1e-2, 6), (0.05, 12)])
def test_a_horizon_waits_longest_where_it_is_far_from_solved(misfit, steps):
    state, shares = Iterate(np.zeros(1), np.ones(1), share=0.3), []
    for _ in range(steps):
        shares.append((state := _moved_on(state, misfit)).share)
    assert shares[:-1] == [0.3] * (steps - 1) and shares[-1] > 0.3
    assert state.overruns == (misfit == 0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "shares"), [("shock", [0.02, 0.02]), ("flame", [1e-3])])
def test_windows_aim_far_under_the_goal_only_where_errors_grow(monkeypatch, name, shares):
    found, entry = [], ENTRIES[name]
    monkeypatch.setattr(windows._Chain, "run", lambda own: found.append(own.goal / own.tuner.goal))
    mad.solve_task(entry.family, entry.task, budget=2, device="CPU")
    assert found == pytest.approx(shares)


@pytest.mark.parametrize(
    ("paces", "is_given_up"),
    [([900, 900], False), ([0, 900, 900, 900], True), ([900, 0, 900], False), ([700] * 3, False)],
)
def test_windows_are_given_up_at_a_pace_that_cannot_reach_the_end(paces, is_given_up):
    tuner = Tuner(goal=1e-6, budget=500, key=[0])
    tuner.steps = 100
    chain = windows._Chain(None, tuner, None, tuner.budget, 1e-8, is_trial=False)
    assert chain._is_out_of_reach(0.5, paces) == is_given_up


def test_curved_features_get_no_free_waves(monkeypatch):
    """Their mean slope is zero, so the waves' columns would be huge and swamp all the others."""
    largest, real = [], OrthogonalFactor.__init__

    def noted(self, jacobian):
        largest.append(np.abs(jacobian).max())
        real(self, jacobian)

    monkeypatch.setattr(OrthogonalFactor, "__init__", noted)
    family = Burgers()
    mad.solve_task(family, family.tasks("test", 1, 0)[0], tolerance=1e-8, budget=12, device="CPU")
    assert len(largest) > 3 and max(largest) < 1e6
