"""Problems of several parts, by every way in which a box is solved."""

import numpy as np
import pytest

import mindelec_mad as mad
from benchmarks.cases.generated import generated
from benchmarks.fits import layer
from mindelec_mad.checks.gradients import gradient_errors
from mindelec_mad.collocation.linearisation import Linearisation
from mindelec_mad.collocation.system import System
from mindelec_mad.experiment.experiment import Experiment
from mindelec_mad.inputs.configs import config_for_family
from mindelec_mad.methods import start_method
from mindelec_mad.solving.untrained import Untrained

WALL = mad.Parts(a=mad.Box(x=(0, 1)), b=mad.Box(x=(1, lambda task: 1 + task.p)))


@pytest.fixture(scope="module")
def wall(family_of):
    """With a contact resistance. The flux is 1/(2 + p/4)."""

    def joint(u, at, task):
        return u.a.value - u.b.value + u.a.normal, u.a.normal - 4 * u.b.normal

    return family_of(
        WALL,
        heat=(WALL.interior, lambda u, at, task: u.xx),
        joint=(WALL.interface("a", "b"), joint),
        faces=(WALL.walls, lambda u, at, task: u.value - (at.x > 1)),
    )


@pytest.fixture(scope="module")
def coupled(family_of):
    """Two outputs with polar parts, and a region that declares no part."""
    plate = mad.Parts(a=mad.Box(x=(0, 1), y=(0, 1)), b=mad.Box(x=(1, lambda k: 1 + k.p), y=(0, 1)))
    source = mad.PointSource(x=0.5, y=0.5, width=0.1)

    def joint(u, at, task):
        return u.a.p.value * u.b.q.value, u.a.q.normal - 4 * u.b.p.y

    return family_of(
        plate,
        ("p", "q"),
        members={"vectors": [("p", "q")]},
        pde=(plate.interior, lambda u, at, task: (u.p.x + u.q.y - source(at), u.q.x - u.p.y)),
        joint=(plate.interface("a", "b"), joint),
        own=(lambda task, unit: unit * (1 + task.p, 0), lambda u, at, task: u.p.value + u.q.x),
    )


def test_a_jump_costs_no_digits_and_each_side_can_be_read(wall, tmp_path):
    mad.solve_task(wall, p=2.0, tolerance=1e-9).save(tmp_path)
    solution = mad.Solution.load(tmp_path, family=wall)
    assert solution.report.converged and set(solution.report.residuals) == {
        "heat",
        "joint",
        "faces",
    }
    np.testing.assert_allclose(solution([0.5, 1, 3]), [0.2, 0.4, 1], rtol=1e-9)
    assert solution(x=1, part="b") == pytest.approx(0.8, rel=1e-9)
    assert solution.derivative("x", x=1, part="b") == pytest.approx(0.1, rel=1e-7)
    with pytest.raises(mad.InputError, match="outside 'b'"):
        solution(x=0.5, part="b")
    with pytest.raises(mad.InputError, match="x from 0 to 3"):
        solution(x=3.1)


def test_the_jacobian_of_two_tasks_is_that_of_the_rows(coupled):
    model, rng = Untrained.of(coupled, None, {}), np.random.default_rng(0)
    system = System(model.experiment, model.network("CPU"), model.experiment.tasks("pretrain", 2))
    vector, columns = system.layout.join(system.layout.initial(0), float), system.columns(0)
    samples = system.draw(vector, rng, 0.05)
    linear = Linearisation(system, vector, np.array([1.0, 3.0]), samples, columns)
    step = 1e-6 * rng.normal(size=len(columns))
    expected = (linear.rows_after(step) - linear.rows_after(-step)) / 2
    assert np.linalg.norm(linear.jacobian @ step - expected) < 2e-4 * np.linalg.norm(expected)


@pytest.mark.parametrize(
    "kind",
    [
        "stack",
        *(
            pytest.param(k, marks=pytest.mark.slow)
            for k in ("glowing", "touch", "inset", "half_joined")
        ),
    ],
)
def test_made_up_problems_get_their_answer_or_their_cause(kind):
    case = generated(kind, 1, 0)()
    solution = mad.solve_task(case, case.draw(np.random.default_rng(0)), tolerance=1e-4)
    assert solution.report.converged != bool(case.cause) and case.cause in solution.report.advice
    assert case.cause or case.true_error(solution, strict=True) < 2e-4


def test_a_span_of_time_follows_the_task_through_its_windows(family_of):
    box = mad.Box(t=(0, lambda task: 500 * task.p))
    family = family_of(
        box,
        ode=(box.interior, lambda u, at, task: u.tt + u.value),
        start=(box.initial, lambda u, at, task: (u.value, u.t - 1)),
    )
    solution, t = mad.solve_task(family, p=2.0, tolerance=1e-4), np.linspace(990, 1000)
    assert solution.report.converged and solution.report.windows > 1
    np.testing.assert_allclose(solution(t=t), np.sin(t), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["fused", "portable"])
def test_the_graph_has_the_gradients_of_the_plain_loss(coupled, backend):
    settings = {"backend": backend, "autoscale": False, "network.width": 8, "network.layers": 3}
    experiment = Experiment(config_for_family(coupled(), None, settings), coupled)
    objective = start_method(experiment, "CPU").objective
    points = dict.fromkeys(experiment.names, 32)
    assert max(gradient_errors(objective, experiment.tasks("pretrain", 2), points).values()) < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["from-scratch", "maml", "reptile", "pi-deeponet"])
def test_the_baselines_take_parts(wall, method):
    model = mad.pretrain(wall, profile="smoke", settings={"method": method})
    assert all(np.isfinite(weights).all() for weights in model.weights.values())


@pytest.mark.slow
def test_a_model_solves_sweeps_and_fits_a_thickness(wall, briefly, tmp_path):
    briefly(wall).save(tmp_path)
    model, p, x = (
        mad.load(tmp_path, family=wall),
        np.array([0.85, 1.0, 1.15]),
        np.linspace(0.1, 1.7),
    )
    flux = 1 / (2 + p / 4)
    assert model.solve(p=1.0, method="mad-l")(x=0.5) == pytest.approx(flux[1] / 2, rel=0.05)
    swept = model.sweep({"p": p}, at=np.array([[0.5]]), tolerance=1e-4)
    np.testing.assert_allclose(np.ravel(swept.values["u"]), flux / 2, rtol=1e-3)
    readings = {"x": x, "u": flux[2] * np.where(x < 1, x, 2 + (x - 1) / 4)}
    found = model.fit(data=readings, unknown={"p": (0.8, 1.2)}, noise=1e-4)
    assert found.converged and found.values["p"] == pytest.approx(1.15, rel=2e-3)


@pytest.mark.slow
def test_a_layers_conductivity_is_fitted_within_its_interval():
    (found,) = layer(draws=1)
    print(found)
    assert found["converged"] and abs(found["errors"][0]) < 1.96 * found["deviations"][0] < 0.05
