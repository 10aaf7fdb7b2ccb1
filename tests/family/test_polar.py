"""Polar inputs and outputs around a point source, for any family that has one."""

import json

import numpy as np
import pytest

import mindelec_mad as mad
from mindelec_mad.collocation.linearisation import Linearisation
from mindelec_mad.collocation.system import System
from mindelec_mad.config import Config
from mindelec_mad.experiment import Experiment
from mindelec_mad.experiment.scoring import relative_l2

PLATE = mad.Box(x=(0, 2), y=(0, 1))
PLACES = ((0.5, 0.35), (1.4, 0.6))
SOURCES = [mad.PointSource(x=x, y=y, width=0.01) for x, y in PLACES]
TINY = {"tasks.pretrain": 2, "least_squares.pretrain": 1, "network.width": 8, "autoscale": False}


def true_flux(x, y):
    """Of a source and a sink, each of which lies in the other's field."""
    flux = 0
    for sign, (a, b) in zip((1, -1), PLACES, strict=True):
        squares = (x - a) ** 2 + (y - b) ** 2
        flux = flux - sign * np.array([x - a, y - b]) * np.expm1(-squares / 2e-4) / squares
    return flux / (2 * np.pi)


@pytest.fixture
def dipole(family_of):
    def flow(u, at, task):
        return u.qx.x + u.qy.y - task.p * (SOURCES[0](at) - SOURCES[1](at)), u.qy.x - u.qx.y

    def outflow(u, at, task):
        qx, qy = task.p * true_flux(at.x, at.y)
        return at.nx * (u.qx.value - qx) + at.ny * (u.qy.value - qy)

    def make(vectors=(("qx", "qy"),), **members):
        terms = {"flow": (PLATE.interior, flow), "rim": (PLATE.walls, outflow)}
        return family_of(PLATE, ("qx", "qy"), members={"vectors": vectors, **members}, **terms)

    return make


def shape_of(family, **config):
    (term, _) = Experiment(Config(family="sketch", **config), family).terms
    return term.features, term.outputs


def test_each_source_brings_its_directions(dipole):
    assert shape_of(dipole()) == (2 + 2 * 3, 2 + 2 * 2)
    assert shape_of(dipole(is_complex=True)) == (8, 12)
    assert shape_of(dipole(vectors=())) == (8, 2)
    assert shape_of(dipole(), rough_inputs="distance") == (4, 2)


@pytest.mark.parametrize("vectors", [("qx", "qy"), [("qx",)], [("qx", "qz")]])
def test_a_vector_needs_an_output_along_each_coordinate(dipole, vectors):
    with pytest.raises(mad.InputError, match="one along each of x, y"):
        shape_of(dipole(vectors))


def test_the_engine_and_the_solution_agree_on_the_field_and_its_slope_in_the_weights(dipole):
    model = mad.pretrain(dipole(), settings=TINY)
    solution, rng = model.solve(p=1.0, budget=0), np.random.default_rng(0)
    system = System(model.experiment, model.network(), [solution.problem.task])
    vector, samples = solution._vector, system.draw(None, rng, 0.02)
    values = system.values(vector, samples[0])[samples[0].streams.index("x")]
    np.testing.assert_allclose(values.T, solution.derivative("x", samples[0].points), atol=1e-9)

    linear = Linearisation(system, vector, np.array([0.5, 2.0]), samples, system.columns(2600))
    step = 1e-6 * rng.normal(size=len(linear.columns))
    change = (linear.rows_after(step) - linear.rows_after(-step)) / 2
    np.testing.assert_allclose(linear.jacobian @ step, change, atol=1e-4 * np.abs(change).max())


def test_a_stored_model_that_names_no_inputs_keeps_the_distance_alone(dipole, tmp_path):
    model = mad.pretrain(dipole(), settings=TINY | {"rough_inputs": "distance"})
    model.save(tmp_path / "model")
    manifest = json.loads((path := tmp_path / "model" / "manifest.json").read_text())
    del manifest["config"]["rough_inputs"]
    path.write_text(json.dumps(manifest))
    before, after = (
        m.pretrained(0)(x=0.6, y=0.4) for m in (model, mad.load(path.parent, family=dipole()))
    )
    np.testing.assert_array_equal(before, after)


@pytest.mark.slow
def test_they_pay_for_two_sources_whose_fields_overlap(dipole):
    """After equally many steps."""
    points, errors = PLATE.grid(200, 100).reshape(-1, 2), {}
    for inputs in ("distance", "polar"):
        settings = {"tasks.pretrain": 4, "least_squares.pretrain": 5, "rough_inputs": inputs}
        solution = mad.pretrain(dipole(), settings=settings).solve(p=1.0, tolerance=1e-9, budget=12)
        errors[inputs] = relative_l2(solution(points), true_flux(*points.T).T).mean()
    assert errors["polar"] < min(1e-3, errors["distance"] / 5), errors
    assert solution(np.array(PLACES)) == pytest.approx(
        true_flux(*np.add(PLACES, 1e-12).T).T, abs=0.02
    )


@pytest.mark.slow
def test_a_solution_with_polar_parts_becomes_a_cell(dipole):
    import mindspore as ms

    solution = mad.pretrain(dipole(), settings=TINY).solve(p=1.0, budget=0)
    points = PLATE.grid(5, 4).reshape(-1, 2)
    found = solution.to_cell()(ms.Tensor(points)).asnumpy()
    np.testing.assert_allclose(found, solution(points), atol=1e-9)
