"""What cannot be stated gets a message in the user's words."""

import math

import numpy as np
import pytest
import scipy.integrate
import shapely

import mindelec_mad as mad
from mindelec_mad.experiment import Experiment
from mindelec_mad.family.overlaps import slivers
from mindelec_mad.inputs.configs import config_for_family
from mindelec_mad.problems.burgers import Burgers

BOX = mad.Box(x=(0, 1))


@pytest.mark.parametrize(
    ("residual", "message"),
    [
        (lambda u, at, task: u.x - np.trapz(u.value, at.x), "further output"),  # noqa: NPY201
        (lambda u, at, task: u.x - u.value.mean(), "further output"),
        (lambda u, at, task: u.x - np.sum(u.value**2), "further output"),
        (lambda u, at, task: u.x - scipy.integrate.simpson(u.value, x=at.x), "SciPy's integrals"),
        (lambda u, at, task: u.x - u(at.x - 0.1), "another point or time"),
        (lambda u, at, task: u.x - u.value(x=0), "another point or time"),
        (lambda u, at, task: u.x - u.value[0], "another point or time"),
        (lambda u, at, task: u.x - np.where(u.value > 0, 1, 2), "np.maximum"),
        (lambda u, at, task: u.x - math.exp(u.value), "wants numbers"),
        (lambda u, at, task: u.x - 2 * u, r"u\.value"),
    ],
)
def test_a_residual_that_cannot_be_stated(family_of, residual, message):
    kind = family_of(BOX, law=(BOX.interior, residual))
    with pytest.raises(mad.InputError, match=f"'law'.*{message}") as refusal:
        Experiment(config_for_family(kind(), None, None), kind)
    assert not any(word in str(refusal.value) for word in ("Affine", "Field", "Operation"))


def test_an_infinite_range():
    with pytest.raises(mad.InputError, match="infinite"):
        mad.Box(x=(0, np.inf))


def test_a_family_may_hold_plain_constants():
    class Thick(Burgers):
        conductivity = 5.0
        places = np.arange(3)
        viscosity = 0.5
        depth: float = 2.0
        _kept: int = 1

    family = Thick(depth=3)
    assert (family.conductivity, family.places.sum(), family.viscosity) == (5, 3, 0.5)
    assert (family.depth, family._kept, Thick(viscosity=0.2).viscosity) == (3, 1, 0.2)
    assert Thick.model_fields.keys() - Burgers.model_fields.keys() == {"depth"}
    with pytest.raises(ValueError, match="greater than 0"):
        Thick(viscosity=-1)


def test_calls_that_make_no_sense(tmp_path):
    x = np.linspace(0, 1, 33)
    task = {"initial": (x, 0.1 * np.sin(2 * np.pi * x)), "viscosity": 0.01}
    solution = mad.load("burgers").solve(task, method="mad-l")
    for call, message in [
        (lambda: solution([[0.5, 0.5]], x=0.2), "not both"),
        (lambda: solution.derivative(("x", "x"), x=0.5, t=0.5), "by one word"),
        (lambda: solution.plot(tmp_path / "noext"), r"Add \.png"),
        (lambda: solution(x=0.5, t=40), "within x from 0 to 1, t from 0 to 1"),
        (lambda: mad.pretrain(object), "subclass of mad.Family"),
        (lambda: mad.load(None), "a model's name or directory"),
    ]:
        with pytest.raises(mad.InputError, match=message):
            call()


def test_a_point_outside_a_polygon_gets_the_ranges_of_that_polygon():
    model = mad.load("laplace")
    problem = model.pose(boundary=[[0, 0, 1], [100, 0, 2], [100, 30, 3], [0, 70, 4]])
    spans = "an outline that spans x from 0 to 100, y from 0 to 70"
    assert problem.extent(model.family) == spans


@pytest.mark.parametrize("is_careful", [False, True])
def test_an_edge_that_takes_a_sliver_of_its_neighbours_is_named(family_of, is_careful, tmp_path):
    quarter = shapely.box(0, 0, 1, 1) - shapely.Point(0, 0).buffer(0.2, 64)
    plate = mad.Shape(quarter, x=(0, 1), y=(0, 1))

    def on_hole(at, task):
        is_curved = (at.nx > -0.999999) & (at.ny > -0.999999) if is_careful else True
        return (np.hypot(at.x, at.y) < 1.0001 * 0.2) & is_curved

    def value(u, at, task):
        return u.value

    kind = family_of(
        plate,
        law=(plate.interior, lambda u, at, task: u.laplacian),
        hole=(plate.edge(on_hole), value),
        left=(plate.face("x", 0), value),
        whole=(plate.walls, value),
    )
    found = slivers(kind(), kind.Task(1.0))
    assert len(found) == (not is_careful)
    assert is_careful or ("'hole' and 'left'" in found[0] and "x = 0, y = 0.2," in found[0])
    figure = mad.plot_regions(kind, path=tmp_path / "regions.png")
    assert [axes.get_title() for axes in figure.axes[:4]] == ["law", "hole", "left", "whole"]
