"""The propagated error is the true one, even for a network that knows nothing of the solution."""

import numpy as np
import pytest

from mindelec_mad import Box
from mindelec_mad.collocation.growth import grown_errors
from mindelec_mad.collocation.linearisation import Linearisation

TIME, LINE, ROD = Box(t=(0, 1)), Box(x=(0, 1)), Box(x=(0, np.pi), t=(0, 1))
RING = Box(x=(0, 2 * np.pi), t=(0, 1), periodic="x")
ONE = (TIME.initial, lambda u, at, task: u.value - 1)


@pytest.fixture
def grown(family_of, untrained):
    """The grown error of a field that is zero, and the points at which it is measured."""

    def measure(domain, equation, level=0.0, **conditions):
        system, vector = untrained(family_of(domain, pde=(domain.interior, equation), **conditions))
        system.layout.split(vector)["last"][:] *= level
        samples = system.draw(None, np.random.default_rng(0), 0.05)
        linear = Linearisation(system, vector, np.ones(1), samples, system.columns(0))
        with np.errstate(all="ignore"):
            return grown_errors(linear, np.ones(1)), system.survey.points[0].T

    return measure


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_over_twenty_decades(grown):
    errors, (t,) = grown(TIME, lambda u, at, task: u.t - 50 * u.value, start=ONE)
    assert errors == pytest.approx(rms(np.exp(50 * t)), rel=0.02)


def test_in_an_equation_of_second_order(grown):
    start = (TIME.initial, lambda u, at, task: (u.value - 1, u.t))
    errors, (t,) = grown(TIME, lambda u, at, task: u.tt - 400 * u.value, start=start)
    assert errors == pytest.approx(rms(np.cosh(20 * t)), rel=0.02)


@pytest.mark.parametrize(("domain", "diffusivity"), [(ROD, 5), (ROD, 21), (RING, 5)])
def test_diffusion_slows_it_or_holds_it_in_check(grown, domain, diffusivity):
    conditions = {"start": (domain.initial, lambda u, at, task: u.value - np.sin(at.x))}
    conditions |= {} if domain.periodic else {"ends": (ROD.walls, lambda u, at, task: u.value)}
    errors, (x, t) = grown(
        domain, lambda u, at, task: u.t - diffusivity * u.xx - 20 * u.value, **conditions
    )
    assert errors == pytest.approx(rms(np.sin(x) * np.exp((20 - diffusivity) * t)), rel=0.05)


def test_neither_decay_nor_a_steep_front_needs_following(grown):
    assert grown(TIME, lambda u, at, task: u.t + 1e6 * u.value, start=ONE)[0] is None
    start = (RING.initial, lambda u, at, task: u.value)
    burgers = grown(RING, lambda u, at, task: u.t + 1e5 * u.value * u.x, level=1.0, start=start)
    assert burgers[0] is None


@pytest.mark.parametrize(("rate", "is_hidden"), [(40, True), (-40, False)])
def test_a_condition_at_the_small_end_of_a_mode_fixes_nothing(grown, rate, is_hidden):
    end = (LINE.face("x", 1), lambda u, at, task: u.value)
    errors, _ = grown(LINE, lambda u, at, task: u.x + rate * u.value, end=end)
    assert (errors is not None and np.isinf(errors).all()) == is_hidden
