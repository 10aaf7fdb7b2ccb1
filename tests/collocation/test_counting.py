"""Conditions are counted from the equations alone, so an untrained network will do."""

import numpy as np
import pytest
import shapely

from mindelec_mad import Box, Shape
from mindelec_mad.collocation.counting import balance

LINE, TIME, ROD = Box(x=(0, 2)), Box(t=(0, 1e-3)), Box(x=(0, 0.1), t=(0, 50))
PLATE, RING = Box(x=(0, 1), y=(0, 0.2)), Box(x=(0, 1), t=(0, 1), periodic="x")
HOLED = Shape(shapely.box(0, 0, 1, 1) - shapely.Point(0.5, 0.5).buffer(0.05), x=(0, 1), y=(0, 1))


def value(u, at, task):
    return u.value - 1


def slope(u, at, task):
    return u.x


def at_rest(u, at, task):
    return u.value, u.t


def heat(u, at, task):
    return u.t - 1e-5 * u.xx


def wave(u, at, task):
    return u.tt - 1e-4 * u.xx


def laplace(u, at, task):
    return u.laplacian


def stokes(u, at, task):
    return u.u.laplacian - u.p.x, u.v.laplacian - u.p.y, u.u.x + u.v.y


def faces(box, residual, *places):
    return [(box.face(name, int(side)), residual) for name, side in places]


FLOW = {"names": ("u", "v", "p")}
NO_SLIP = (PLATE.walls, lambda u, at, task: (u.u.value, u.v.value))
BUILT_IN = {"members": {"output": lambda self, network, at, task: 1 + at.t * network}}
PERIODIC = {
    "members": {"features": lambda self, at, task: [np.cos(np.pi * at.x), np.sin(np.pi * at.x)]}
}
COMPLEX = {"members": {"is_complex": True}}

# The domain, its equation, its conditions, and further arguments of the family.
SOUND = {
    "heat": (ROD, heat, [(ROD.initial, value), (ROD.walls, value)]),
    "ring": (RING, heat, [(RING.initial, value)]),
    "wave": (ROD, wave, [(ROD.initial, at_rest), (ROD.walls, value)]),
    "inflow": (ROD, lambda u, at, task: u.t + u.x, faces(ROD, value, "t0", "x0")),
    "dispersion": (
        ROD,
        lambda u, at, task: u.t + u.xxx,
        [(ROD.initial, value), (ROD.walls, value), *faces(ROD, slope, "x1")],
    ),
    "option": (
        ROD,
        lambda u, at, task: u.t + at.x**2 * u.xx + at.x * u.x - u.value,
        faces(ROD, value, "t1", "x1"),
    ),
    "cylinder": (ROD, lambda u, at, task: u.t - u.xx - u.x / at.x, faces(ROD, value, "t0", "x1")),
    "shooting": (LINE, laplace, [*faces(LINE, value, "x0"), *faces(LINE, slope, "x0")]),
    "middle": (LINE, slope, [(LINE.face("x", 0.5), value)]),
    "built-in start": (TIME, lambda u, at, task: u.t + u.value, [], BUILT_IN),
    "built-in period": (LINE, lambda u, at, task: u.xx - u.value, [], PERIODIC),
    "cauchy": (
        PLATE,
        laplace,
        [*faces(PLATE, value, "x0", "y0", "y1"), *faces(PLATE, slope, "x0")],
    ),
    "duct": (PLATE, lambda u, at, task: u.x - u.yy, faces(PLATE, value, "x0", "y0", "y1")),
    "stokes": (PLATE, stokes, [NO_SLIP], FLOW),
    "pieces": (
        HOLED,
        laplace,
        [(HOLED.edge(lambda at, task, s=s: s * (at.x - 0.3) > 0), value) for s in (1, -1)],
    ),
}
# The same, after the numbers that are needed and given.
LACKING = {
    "stiff": (1, 0, TIME, lambda u, at, task: u.t + 1e13 * u.value, []),
    "no start": (1, 0, ROD, heat, [(ROD.walls, value)]),
    "ring": (1, 0, RING, heat, []),
    "no speed": (2, 1, ROD, wave, [(ROD.initial, value), (ROD.walls, value)]),
    "one end": (1, 0, ROD, heat, faces(ROD, value, "t0", "x0")),
    "no inflow": (1, 0, ROD, lambda u, at, task: u.t - u.x, [(ROD.initial, value)]),
    "beam": (
        4,
        3,
        LINE,
        lambda u, at, task: u.xxxx,
        [(LINE.walls, value), *faces(LINE, slope, "x0")],
    ),
    "complex": (
        4,
        2,
        LINE,
        lambda u, at, task: u.xx + 1j * u.value,
        faces(LINE, value, "x0"),
        COMPLEX,
    ),
    "one side": (1, 0, PLATE, laplace, faces(PLATE, value, "x0", "y0", "y1")),
    "stokes": (2, 1, PLATE, stokes, [(PLATE.walls, lambda u, at, task: u.u.value)], FLOW),
    "hole": (
        *(1, 0, HOLED, laplace),
        [(HOLED.edge(lambda at, task: np.hypot(at.x - 0.5, at.y - 0.5) > 0.1), value)],
    ),
}


@pytest.fixture
def counted(family_of, untrained):
    def count(domain, equation, conditions, options=None):
        terms = {f"c{k}": pair for k, pair in enumerate(conditions)}
        family = family_of(domain, pde=(domain.interior, equation), **terms, **options or {})
        return balance(*untrained(family))

    return count


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_problem_lacks_nothing(counted, name):
    assert counted(*SOUND[name]).missing is None


@pytest.mark.parametrize("name", LACKING)
def test_a_missing_condition_is_counted(counted, name):
    needed, given, *problem = LACKING[name]
    missing = counted(*problem).missing
    assert (missing.needed, missing.given) == (needed, given)


def test_the_place_is_that_of_the_bare_wall(counted):
    assert counted(*LACKING["one side"][2:]).missing.point[0] == 1
    assert np.hypot(*counted(*LACKING["hole"][2:]).missing.point - 0.5) < 0.051


def test_the_count_is_exact_only_without_spare_or_doubtful_conditions(counted):
    exact = {name for name in SOUND if counted(*SOUND[name]).is_exact}
    assert {"heat", "wave", "stokes", "dispersion", "shooting"} <= exact
    assert not {"cauchy", "cylinder", "built-in start"} & exact
