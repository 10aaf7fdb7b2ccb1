"""What regions declare, against exact values: measures, normals and quadratures."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import i1

from mindelec_mad import Box, InputError, PointSource, Region, Shape
from mindelec_mad.family.probed import Probed
from mindelec_mad.family.unit_cube import stratified
from mindelec_mad.problems.burgers import Burgers
from mindelec_mad.problems.laplace import Laplace
from mindelec_mad.problems.maxwell import Maxwell, em
from mindelec_mad.problems.ode import Ode

LINE = Box(x=(1, 4))
BRICK = Box(x=(0, 2), y=(1, 4), t=(0, 5))
TUBE = Box(t=(0, 5), x=(0, 2), y=(1, 4), periodic="x")
# An L of area 3 and perimeter 8, less a square hole of side 1/2.
ELL = shapely.box(0, 0, 2, 2) - shapely.box(1, 1, 2, 2) - shapely.box(0.25, 0.25, 0.75, 0.75)
PLATE = Shape(ELL, x=(0, 2), y=(-1, 2))
WARMING = Shape(ELL, x=(0, 2), t=(1, 4), y=(-1, 2))

# With the measure, the dimension and the coordinates that it spans.
REGIONS = {
    "line": (LINE.interior, 3, 1, "x"),
    "ends": (LINE.walls, 2, 0, "x"),
    "end": (LINE.face("x", 1), 1, 0, ""),
    "brick": (BRICK.interior, 30, 3, "xyt"),
    "brick's start": (BRICK.initial, 6, 2, "xy"),
    "brick's face": (BRICK.face("x", 1), 15, 2, "yt"),
    "brick's section": (BRICK.face("y", 0.3), 10, 2, "xt"),
    "brick's walls": (BRICK.walls, 50, 2, "xyt"),
    "periodic walls": (TUBE.walls, 20, 2, "txy"),
    "plate": (PLATE.interior, 2.75, 2, "xy"),
    "plate's walls": (PLATE.walls, 10, 1, "xy"),
    "plate's face": (PLATE.face("x", 1), 1, 1, "y"),
    "cut edge": (PLATE.edge(lambda at, task: at.x > 1.7), 1.6, 1, "xy"),
    "warming": (WARMING.interior, 8.25, 3, "xty"),
    "warming's start": (WARMING.initial, 2.75, 2, "xy"),
    "warming's end": (WARMING.face("t", 1), 2.75, 2, "xy"),
    "warming's walls": (WARMING.walls, 30, 2, "xty"),
    "upward edges": (WARMING.edge(lambda at, task: at.ny > 0.5), 7.5, 2, "xty"),
}


def integral(region, function, task=None, order=8):
    rule = region.quadrature(task, order)
    return rule.weights @ function(*rule.points.T)


def flux(region, field, task=None, order=8):
    rule = region.quadrature(task, order)
    normals = region.normals(rule.points, task)[:, region.domain.space]
    return rule.weights @ np.sum(np.column_stack(field(*rule.points.T)) * normals, axis=1)


def assert_is_as_declared(region, task=None):
    """Its points, found by trial, have the dimension, drivers and bounds that it states."""
    domain = region.domain
    probed = Probed(domain, region, task)
    assert (region.dimension, region.drivers) == (probed.dimension, probed.drivers)
    size = len(domain.coordinates)
    low, high = region.bounds(task)
    points = region(task, stratified(np.random.default_rng(0), 1, 4000, size))
    gaps = np.array([points.min(axis=0) - low, high - points.max(axis=0)])
    assert np.all((gaps >= -1e-12) & (gaps <= 0.05 * (high - low) + 1e-12))


@pytest.mark.parametrize(("region", "measure", "dimension", "spans"), REGIONS.values(), ids=REGIONS)
def test_a_region_declares_what_it_is(region, measure, dimension, spans):
    assert region.measure() == pytest.approx(measure, rel=1e-9)
    assert (region.dimension, region.spans()) == (dimension, tuple(spans))
    assert_is_as_declared(region)
    rule = region.quadrature(order=3)
    assert rule.weights.min() > 0 and rule.weights.sum() == pytest.approx(measure, rel=1e-9)
    assert region.domain.contains(rule.points).all()
    np.testing.assert_array_equal(region(None, rule.unit), rule.points)


@pytest.mark.parametrize(
    ("name", "function", "exact"),
    [
        ("ends", lambda x: x**2, 17),
        ("brick", lambda x, y, t: x**5 * y * t**2, 64 / 6 * 7.5 * 125 / 3),
        ("brick's face", lambda x, y, t: x * y * t**4, 2 * 7.5 * 625),
        ("brick's walls", lambda x, y, t: x * y * t, (2 * 7.5 + 2 * 1 + 2 * 4) * 12.5),
        ("periodic walls", lambda t, x, y: t**3 * x * y, 625 / 4 * 2 * 5),
        ("plate", lambda x, y: x**3 * y, 8 - 15 / 4 * 1.5 - (0.75**4 - 0.25**4) / 4 * 0.25),
        ("cut edge", lambda x, y: x * y, 1 + (4 - 1.7**2) / 2),
        ("warming's end", lambda x, t, y: t * x, 4 * (4 - 1.5 - 0.125)),
        ("upward edges", lambda x, t, y: t**2 * y, 21 * (2 + 1 + 0.125)),
    ],
)
def test_three_points_a_direction_integrate_polynomials_exactly(name, function, exact):
    assert integral(REGIONS[name][0], function, order=3) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_error_falls_as_the_size_to_twice_the_order(order):
    def error(side):
        mean = integral(
            Box(x=(0, side), y=(0, side)).walls, lambda x, y: np.exp(x + y), order=order
        )
        return abs(mean / (2 * np.expm1(2 * side)) - 1)

    assert np.log2(error(0.4) / error(0.2)) == pytest.approx(2 * order, abs=0.05)


def test_on_a_shape_each_order_gains_digits():
    def square(low, high):
        return ((np.sin(9 * high) - np.sin(9 * low)) / 9) ** 2

    exact = square(0, 2) - square(1, 2) - square(0.25, 0.75)
    errors = [
        abs(integral(PLATE.interior, lambda x, y: np.cos(9 * x) * np.cos(9 * y), order=n) - exact)
        for n in (2, 3, 4, 7)
    ]
    assert errors[0] > 30 * errors[1] > 900 * errors[2] and errors[3] < 1e-14


def test_a_disc_is_its_polygon_and_nears_the_circle_at_second_order():
    errors = []
    for sides in (64, 128):
        disc = Shape(lambda r, n=sides: shapely.Point(0, 0).buffer(r, n // 4), x=(-2, 2), y=(-2, 2))
        half = np.pi / sides
        assert disc.walls.measure(1.5) == pytest.approx(3 * sides * np.sin(half))
        assert disc.interior.measure(1.5) == pytest.approx(1.125 * sides * np.sin(2 * half))
        found = (
            integral(disc.interior, lambda x, y: np.exp(x), 1.0, order=4),
            flux(disc.walls, lambda x, y: (np.exp(x), 0 * y), 1.0),
        )
        errors.append(np.array(found) - 2 * np.pi * i1(1))
    np.testing.assert_allclose(errors[0] / errors[1], 4, rtol=0.01)


def field(x, y):
    return np.sin(x) * y**2, np.exp(y) * x


def divergence(x, y):
    return np.cos(x) * y**2 + np.exp(y) * x


@settings(derandomize=True, database=None, deadline=None, max_examples=5)
@given(st.integers(0, 2**32 - 1))
def test_the_divergence_theorem_holds_on_polygons_with_holes(seed):
    rng = np.random.default_rng(seed)
    centres = shapely.multipoints(rng.random((3, 2)) * 2)
    holes = centres.buffer(rng.uniform(0.1, 0.4), quad_segs=1)  # no turn is gentle as a curve's
    shape = Shape(shapely.box(0.1, 0.1, 1.9, 1.9) - holes, x=(0, 2), y=(0, 2))
    inside = integral(shape.interior, divergence, order=5)
    assert flux(shape.walls, field) == pytest.approx(inside, rel=1e-10)
    halves = [shape.edge(lambda at, task, s=s: s * (at.x - at.y - 0.1) > 0) for s in (1, -1)]
    assert sum(flux(half, field) for half in halves) == pytest.approx(inside, rel=1e-6)


def test_the_divergence_theorem_holds_in_a_box_with_time():
    def moving(x, y, t):
        return [t * part for part in field(x, y)]

    inside = integral(BRICK.interior, lambda x, y, t: t * divergence(x, y))
    faces = [BRICK.face(name, side) for name in "xy" for side in (0, 1)]
    assert flux(BRICK.walls, moving) == pytest.approx(inside, rel=1e-12)
    assert sum(flux(face, moving) for face in faces) == pytest.approx(inside, rel=1e-12)


@pytest.mark.parametrize("domain", [Box(x=(0, 2), y=(0, 1)), PLATE])
def test_a_face_keeps_its_own_normal_at_its_corners(domain):
    corners = np.array([[2.0, 0.0], [2.0, 1.0]])
    np.testing.assert_array_equal(domain.face("x", 1).normals(corners), [[1, 0], [1, 0]])


@pytest.mark.parametrize("name", ["brick", "brick's start", "brick's section", "warming's end"])
def test_only_a_boundary_has_normals(name):
    region, *_ = REGIONS[name]
    assert region.normals(region.quadrature(order=1).points) is None


def test_an_edge_is_integrated_side_by_side_and_not_piece_by_piece():
    assert len(REGIONS["cut edge"][0].quadrature(order=4).weights) == 3 * 4


@pytest.mark.parametrize("order", [0, 2.5])
def test_a_bad_order_is_refused(order):
    with pytest.raises(InputError, match="order"):
        BRICK.walls.quadrature(order=order)


@pytest.mark.parametrize(
    "family", [Burgers(), Ode(), Laplace(), Maxwell(), Maxwell(formulation="paper")], ids=repr
)
def test_the_papers_families_declare_all_their_regions(family):
    (task,) = family.tasks("pretrain", 1, 0)
    for constraint in family.constraints():
        assert family.domain.region(constraint.region, task) is constraint.region
        assert_is_as_declared(constraint.region, task)


def test_laplaces_polygon_meets_the_divergence_theorem():
    family = Laplace()
    clockwise = np.array([[0, 0], [0, 0.8], [0.4, 0.4], [0.8, 0.8], [0.8, 0]])
    task = family.Task(clockwise, np.array([0.0, 1.0]), np.zeros(2))
    assert family.interior.measure(task) == pytest.approx(0.48)
    inside = integral(family.interior, divergence, task)
    assert flux(family.boundary, field, task) == pytest.approx(inside, rel=1e-12)


def test_maxwells_disc_and_the_rest_make_up_the_square():
    family = Maxwell()

    def moment(x, y, t):
        return (x - 0.5) ** 2 * t / em.T_END**2

    disc, outside = (integral(region, moment) for region in (family.disc, family.outside))
    assert disc == pytest.approx(np.pi * 0.01**4 / 8, rel=1e-10, abs=0)
    assert disc + outside == pytest.approx(1 / 24, rel=1e-8)
    assert integral(family.graded, moment) == pytest.approx(1 / 24)


def test_a_users_function_becomes_a_region():
    box = Box(x=(-2, 2), y=(-2, 2), t=(0, 1e-9))

    def round_(radius, unit):
        angle = 2 * np.pi * unit[:, 1]
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 1e-9 * unit[:, 2]])

    disc = box.region(lambda task, unit: round_(task * np.sqrt(unit[:, 0]), unit), 1.0)
    rim = box.region(round_, 1.0)
    assert isinstance(disc, Region) and (disc.dimension, rim.dimension) == (3, 2)
    assert disc.drivers == rim.drivers == {2: 2}
    assert 1e9 * disc.measure(1.5) == pytest.approx(2.25 * np.pi, rel=1e-6)
    assert 1e9 * integral(rim, lambda x, y, t: x**2, 1.5, 16) == pytest.approx(np.pi * 1.5**3)
    origin = box.region(lambda task, unit: 0 * unit)
    assert (origin.dimension, origin.measure(), origin.spans()) == (0, 1, ())


def test_a_function_that_jumps_between_faces_has_normals_and_no_measure():
    walls = BRICK.region(lambda task, unit: BRICK.walls(task, unit))
    points = BRICK.walls.quadrature().points
    np.testing.assert_array_equal(walls.normals(points), BRICK.walls.normals(points))
    with pytest.raises(InputError, match="measure is unknown"):
        walls.measure()


def test_a_subclass_may_replace_the_interior_by_a_method():
    class Half(Box):
        def interior(self, task, unit):
            return super().interior(task, unit * (0.5, 1))

    half = Half(x=(0, 4), t=(0, 1))
    assert half.region(half.initial).measure() == pytest.approx(2)
    np.testing.assert_array_equal(Box.interior(half, None, np.ones((1, 2))), [[4, 1]])


def test_the_points_around_a_source_keep_the_other_coordinates():
    region = BRICK.region(PointSource(x=1, y=2, width=0.01).region)
    assert (region.dimension, region.drivers) == (3, Probed(BRICK, region, None).drivers)
    assert region.drivers == {2: 2}
