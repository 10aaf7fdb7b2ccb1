"""Boxes and shapes: their points, their normals and their meshes."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad import Box, InputError, PointSource, Shape, check_family
from mindelec_mad.losses.batches import stratified

PLATE = shapely.box(0, 0, 2, 1) - shapely.Point(0.5, 0.5).buffer(0.25)
RANGES = {"x": (0, 2), "y": (0, 1)}


def unit(dimensions, count=2000):
    return stratified(np.random.default_rng(0), 1, count, dimensions)


def test_walls_leave_out_periodic_faces_and_have_outward_normals():
    box = Box(t=(0, 1), x=(0, 1), y=(2, 5), periodic="x")
    points = box.walls(None, unit(3))
    assert set(points[:, 2]) == {2, 5} and np.ptp(points[:, :2], axis=0).min() > 0.99
    np.testing.assert_array_equal(
        box.normals(points, None), np.outer(np.sign(points[:, 2] - 3), [0, 0, 1])
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=6)
@given(st.integers(0, 2**32 - 1), st.integers(-6, 6))
def test_any_shape_is_sampled_and_meshed_evenly(seed, exponent):
    rng, scale = np.random.default_rng(seed), 10.0**exponent
    discs = shapely.buffer(shapely.points(rng.random((4, 2)) * (2, 1)), rng.uniform(0.05, 0.4, 4))
    plain = shapely.box(0, 0, 2, 1) - shapely.union_all(discs)
    geometry = shapely.transform(plain, lambda points: (points + 100) * scale)
    shape = Shape(geometry, x=(100 * scale, 102 * scale), y=(100 * scale, 101 * scale))
    inside, walls = shape.interior(None, unit(2)), shape.walls(None, unit(2))
    assert shape.contains(np.vstack([inside, walls])).all()
    np.testing.assert_allclose(inside.mean(axis=0), geometry.centroid.coords[0], atol=0.004 * scale)
    # The divergence theorem, for the field (x, y).
    flux = np.sum((walls - inside[0]) * shape.normals(walls, None), axis=1).mean() * geometry.length
    assert flux == pytest.approx(2 * geometry.area, rel=0.01)
    mesh = shape.mesh(None)
    assert shapely.area(shapely.polygons(mesh.points[mesh.triangles])).sum() == pytest.approx(
        geometry.area, rel=1e-6, abs=0
    )


def test_normals_follow_a_curve_and_keep_a_corner():
    shape = Shape(PLATE, **RANGES)
    hole = shape.edge(lambda at, task: np.hypot(at.x - 0.5, at.y - 0.5) < 0.3)(None, unit(2))
    inward = (0.5 - hole) / np.linalg.norm(0.5 - hole, axis=1, keepdims=True)
    np.testing.assert_allclose(shape.normals(hole, None), inward, atol=1e-9)
    right = shape.face("x", 1)(None, unit(2))
    np.testing.assert_array_equal(shape.normals(right, None), [[1, 0]] * len(right))


def test_an_edge_ends_where_its_condition_does():
    shape = Shape(PLATE, t=(0, 3), **RANGES)
    edge = shape.edge(lambda at, task: (at.ny == -1) & (at.y == 0) & (at.x > task))
    ends = edge(1.2345, np.array([[0.0, 0.0, 0.0], [1.0, 1.0, 0.0]]))
    np.testing.assert_allclose(ends, [[0, 1.2345, 0], [3, 2, 0]], atol=1e-9)
    assert not shape.contains(np.array([[1, 0.5, 0.5], [4, 1.5, 0.5]])).any()


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "invalid: Self-intersection"),
        (PLATE - shapely.box(-1, -1, 3, 3), "empty"),
        (shapely.LineString([(0, 0), (1, 1)]), "empty"),
        (lambda task: shapely.box(0, 0, 2 + task.p, 1), "outside its ranges: x"),
        (lambda task: [(0, 0), (1, 0), (0, 1)], "is a list"),
    ],
)
def test_a_bad_shape_is_named_with_its_constraint(family_of, geometry, message):
    shape = Shape(geometry, **RANGES)
    with pytest.raises(InputError, match=f"'heat'.*{message}"):
        check_family(family_of(shape, heat=(shape.interior, lambda u, at, task: u.xx)))


@pytest.mark.parametrize("domain", [Shape(PLATE, t=(0, 1), **RANGES), Box(t=(0, 1), **RANGES)])
@pytest.mark.parametrize("region", ["interior", "initial"])
@pytest.mark.parametrize(
    "residual", [lambda u, at, task: u.normal, lambda u, at, task: u.x * at.nx]
)
def test_a_normal_in_the_interior_is_refused(family_of, domain, region, residual):
    with pytest.raises(InputError, match=r"'flux'.*normal exists only on the boundary"):
        check_family(family_of(domain, flux=(getattr(domain, region), residual)))


def test_an_edge_that_one_task_lacks_stops_training_before_it_starts(family_of, briefly):
    shape = Shape(PLATE, **RANGES)
    edge = shape.edge(lambda at, task: at.x > 2 * task.p)
    with pytest.raises(InputError, match=r"'far'.*selects nothing"):
        briefly(family_of(shape, far=(edge, lambda u, at, task: u.value)), {"tasks.pretrain": 24})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict.fromkeys("abcdefg", (0, 1)), "1 to 6 coordinates"),
        ({"x": (1, 0)}, "range of 'x'"),
        ({"x": (0, 1), "periodic": "y"}, "no coordinate 'y'"),
    ],
)
def test_a_bad_box_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Box(**arguments)


@pytest.mark.parametrize(
    ("residual", "message"),
    [
        (lambda u, at: u.value, r"takes \(u, at, task\)"),
        (lambda u, at, task: None, "must return an expression"),
        (lambda u, at, task: u.xx + u, r"Write u\.value"),
        (lambda u, at, task: u.value - at.z, r"test_domains.py, line \d+: .*no 'z'"),
        (lambda u, at, task: u.xx + PointSource(x=50, width=0.1)(at), "source lies outside"),
    ],
)
def test_a_slip_in_a_residual_is_named_with_its_constraint(family_of, residual, message):
    box = Box(**RANGES)
    with pytest.raises(InputError, match=f"'heat'.*{message}"):
        check_family(family_of(box, heat=(box.interior, residual)))
