"""A kind of rough place that the solver has never seen gets its inputs, points and weight."""

from dataclasses import dataclass

import numpy as np
import pytest

from mindelec_mad import Box, PointSource
from mindelec_mad.collocation.sampler import RegionSampler
from mindelec_mad.family.rough import RoughPlace, partly_around
from mindelec_mad.family.unit_cube import stratified
from mindelec_mad.losses.term import Term

UNIT = stratified(np.random.default_rng(0), 1, 1000, 2)


@dataclass(frozen=True)
class Crease(RoughPlace):
    x: float
    share: float = 0.2
    names = ("x",)

    def inputs(self, domain, at):
        return [(at.x - self.x) ** 2, 3 * at.x]

    def near(self, domain, unit):
        return self.x + 1e-6 * (unit - 0.5)

    def weight(self, domain, at):
        return abs(at.x - self.x)

    def check(self, domain):
        assert domain.low[0] < self.x < domain.high[0]


class Creased(Box):
    def rough_places(self, task, called=()):
        return [*called, Crease(task.p / 2)]


def test_a_domains_own_place_reaches_the_network(family_of):
    box = Creased(x=(0, 1), t=(0, 1))
    residual = lambda u, at, task: u.value - 1  # noqa: E731
    family = family_of(box, pde=(box.interior, residual), start=(box.initial, residual))()
    task = family.Task(0.6)
    pde, start = (Term(family, constraint, family.Task(1.0)) for constraint in family.constraints())
    x = pde.points(task, UNIT)[:, 0]
    assert np.sum(abs(x - 0.3) < 1e-6) == 200
    features, (form,) = pde.inputs(task, UNIT, float)
    np.testing.assert_allclose(features[0, :, 2:], np.column_stack([(x - 0.3) ** 2, 3 * x]))
    np.testing.assert_allclose(form.constant, -abs(x - 0.3))
    for unweighted in (start, pde.as_written()):
        np.testing.assert_array_equal(unweighted.inputs(task, UNIT, float)[1][0].constant, -1)
    assert RegionSampler.of(pde, task).drivers == {1: 1}


def test_places_split_the_largest_share_and_leave_the_rest_even():
    places = [Crease(0.3, share=0.6), Crease(0.7, share=0.3)]
    x = partly_around(Box(x=(0, 1), t=(0, 1)).interior, places, None, UNIT)[:, 0]
    first, second = (abs(x - place.x) < 1e-6 for place in places)
    assert (first.sum(), second.sum()) == (400, 200)
    assert np.histogram(x[~first & ~second], 4, (0, 1))[0] == pytest.approx(100, abs=1)


def test_a_source_is_listed_once_beside_the_domains_own(family_of):
    box, source = Creased(x=(0, 1), t=(0, 1)), PointSource(x=0.9, width=0.01)
    family = family_of(
        box, pde=(box.interior, lambda u, at, task: u.xx + source(at) * source(at))
    )()
    assert Term(family, *family.constraints(), family.Task(1.0)).features == 2 + 2 + 2
