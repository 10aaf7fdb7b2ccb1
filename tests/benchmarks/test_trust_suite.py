import pytest

import mindelec_mad as mad
from benchmarks.cases import CASES, long, rough
from benchmarks.cases.generated import generated
from benchmarks.trust import solving
from benchmarks.trust.quantities import excesses
from benchmarks.trust.solving import Trial
from benchmarks.trust.suite import members
from benchmarks.trust.verdicts import breaches, table

KINDS = [generated(make.__name__, 999, 0) for make in (*rough.KINDS, *long.KINDS)]


@pytest.mark.parametrize("kind", [k for k in KINDS if not k.cause], ids=lambda k: k.__name__)
def test_a_generated_truth_solves_its_problem_and_no_other(kind):
    def truth_for(p):
        names = kind().domain.coordinates
        return lambda at, task: kind.truth(p, *(getattr(at, name) for name in names))

    low, high = kind.span
    mad.check_family(kind, kind.Task(low), truth_for(low), tolerance=1e-3)
    with pytest.raises(mad.InputError):
        mad.check_family(kind, kind.Task(low), truth_for(2 * high), tolerance=1e-3)


def test_each_half_takes_the_families_that_it_can():
    alone, pretrained = set(members("solve_task")), set(members("pretrained"))
    assert pretrained - alone == {"burgers", "laplace", "maxwell"}
    assert "gallery-ell" in alone - pretrained and "gallery-flame" not in alone
    assert members("solve_task", ["gallery-flame", "burgers"]) == ["gallery-flame"]


def test_a_refusal_is_a_breach_unless_it_names_the_cause():
    (refusal,) = Trial("solve_task", "damped", 1, 0).results()
    assert (breaches("damped", [refusal]), breaches("slab", [refusal])) == (0, 1)
    assert "| slab | refused | 1 |" in table({"slab": [refusal]})


def test_a_quantity_that_hides_its_error_is_a_breach(monkeypatch):
    case = CASES["slab"]()
    solution = mad.solve_task(type(case), case.Task(case.span[0]))
    points = case.spread_points(solution)

    def found(slip):
        def truth(points):
            return case.true_fields(solution.problem.task, points) * (1 + slip)

        quantities = excesses(solution, points, truth(points), truth)
        return {"converged": True, "true_error": 0, "tolerance": 1, "quantities": quantities}

    assert (breaches("slab", [found(0)]), breaches("slab", [found(0.01)])) == (0, 1)

    def by_a_faulty_rule(own, quantity, real=mad.Solution.measure):
        measured = real(own, quantity)
        return measured.model_copy(update={"value": 1.01 * measured.value})

    monkeypatch.setattr(mad.Solution, "measure", by_a_faulty_rule)
    faulty = found(0)["quantities"]
    assert min(faulty[name] for name in ("probe 0", "mean", "mean square")) > 3


@pytest.mark.slow
def test_a_family_without_draw_is_solved_and_scored():
    results = list(Trial("solve_task", "gallery-nafems_t4", 1, 0).results())
    assert [result["converged"] for result in results] == [True, True]
    assert not breaches("gallery-nafems_t4", results)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "wall",  # a block that explains nothing of a kink has no estimate to give
        "gallery-allen_cahn",  # a damped estimate misses the errors that grow
        "gallery-kdv",  # a network's estimate misses a fine ripple
    ],
)
def test_estimates_hold_where_their_step_is_blind(monkeypatch, name):
    monkeypatch.setattr(solving, "tolerances", lambda name: [1e-2])
    results = list(Trial("solve_task", name, 5, 0).results())
    assert all(result["converged"] for result in results) and not breaches(name, results)
