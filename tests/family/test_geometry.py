import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mindelec_mad.errors import InputError
from mindelec_mad.family import geometry
from mindelec_mad.family.geometry import Polygon, subdivide

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
seeds = st.integers(0, 2**32 - 1)

L_SHAPE = np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], dtype=float)


def star(rng, count):
    angles = (np.arange(count) + rng.uniform(0, 0.4, count)) * 2 * np.pi / count
    return rng.uniform(0.2, 1, (count, 1)) * np.stack([np.cos(angles), np.sin(angles)], axis=1)


def triangle_areas(polygon):
    first, second, third = polygon.vertices[polygon.triangles.T]
    return np.linalg.det(np.stack([second - first, third - first], axis=1)) / 2


def is_simple(points):
    """Every pair of edges, in exact integer arithmetic."""

    def side(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    edges = list(zip(points, points[1:] + points[:1], strict=True))
    for a, b in edges:
        if any(side(a, b, c) == 0 and min(a, b) < c < max(a, b) for c in points):
            return False
        for c, d in edges:
            if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0:
                return False
    return True


@pytest.mark.parametrize("direction", [1, -1])
def test_measures_of_an_l_shape(direction):
    polygon = Polygon(100 * L_SHAPE[::direction] + 1e7)
    assert polygon.area == pytest.approx(3e4)
    assert polygon.perimeter == pytest.approx(800)
    distances = [0, 2, 3, 4, 5, 6, 8] if direction == 1 else [0, 1, 2, 3, 4, 6, 8]
    np.testing.assert_allclose(polygon.arc * 8, distances)
    np.testing.assert_array_equal(polygon.boundary(polygon.arc[:-1]), polygon.vertices)


def test_boundary_runs_by_arc_length_past_repeated_rows():
    polygon = Polygon(L_SHAPE[[0, 1, 1, 2, 3, 4, 5, 0]])
    expected = [[1, 0], [2, 0.5], [0, 1], [0, 0]]
    np.testing.assert_allclose(polygon.boundary(np.array([1, 2.5, 7, 8]) / 8), expected)


def test_interior_is_uniform_and_beats_random_sampling():
    middles = (np.arange(300) + 0.5) / 300
    unit = np.stack(np.meshgrid(middles, middles), axis=-1).reshape(-1, 2)
    points = Polygon(L_SHAPE).interior(unit)
    counts = np.histogram2d(*points.T, bins=2, range=[[0, 2], [0, 2]])[0]
    # Independent points would miss by about 140.
    np.testing.assert_allclose(counts, [[30000, 30000], [30000, 0]], atol=40)


def test_contains_is_closed_and_its_tolerance_scales():
    polygon = Polygon(1000 * L_SHAPE)
    inside = [[500, 1000], [1000, 1000], [1500, 1000], [0, 2000], [2000.001, 500]]
    outside = [[1500, 1500], [-1, 1000], [2500, 0], [2000.1, 500], [np.nan, 1], [-np.inf, 1]]
    assert polygon.contains(inside).all()
    assert not polygon.contains(outside).any()
    assert polygon.contains([[2000.1, 500]], tolerance=1e-3).all()


@pytest.mark.parametrize(
    ("vertices", "message"),
    [
        ([[0, 0], [1, 1], [1, 0], [0, 1]], "row 1 to row 2 meets the edge from row 3 to row 4"),
        ([[0, 0], [4, 0], [4, 4], [2, 0], [0, 4]], "touches itself.*row 1 to row 2"),
        ([[0, 0], [2, 0], [1, 0], [1, 1]], "touches itself"),
        ([[0, 0], [1, 0], [0, 1]] * 2, "touches itself"),
        ([[0, 0], [1, 1], [3, 3], [2, 2]], "flat"),
        ([[1, 1]] * 3, "flat"),
        ([[0, 0], [1, 1]], "at least 3"),
        ([[0, 0], [1, np.nan], [0, 1]], "row 2"),
        ([[0, 0], [1], [0, 1]], "two numbers"),
        (np.zeros((geometry.MAX_VERTICES + 1, 2)), "limit"),
    ],
)
def test_bad_outlines_are_refused(vertices, message):
    with pytest.raises(InputError, match=message):
        Polygon(vertices)


@settings(seeded, max_examples=400)
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 2), min_size=3, max_size=7, unique=True))
def test_simplicity_agrees_with_exact_arithmetic(points):
    if is_simple(points):
        polygon = Polygon(points)
        assert triangle_areas(polygon).sum() == pytest.approx(polygon.area)
    else:
        with pytest.raises(InputError):
            Polygon(points)


@seeded
@given(seeds, st.integers(3, 30), st.integers(-6, 6), st.floats(-1e4, 1e4), st.booleans())
def test_triangles_tile_any_star(seed, count, exponent, offset, backwards):
    rng = np.random.default_rng(seed)
    vertices = (subdivide(star(rng, count), 0.2) + offset) * 10.0**exponent
    polygon = Polygon(vertices[::-1] if backwards else vertices)
    assert np.abs(triangle_areas(polygon)).sum() == pytest.approx(polygon.area, rel=1e-6, abs=0)
    assert polygon.contains(polygon.interior(rng.random((200, 2)))).all()
    assert polygon.contains(polygon.boundary(rng.random(200))).all()


@seeded
@given(seeds, st.integers(3, 30))
def test_contains_agrees_with_the_winding_number(seed, count):
    rng = np.random.default_rng(seed)
    vertices, points = star(rng, count), rng.uniform(-1, 1, (300, 2))
    rays = (vertices - points[:, None]) @ [1, 1j]
    winding = np.angle(np.roll(rays, -1, axis=1) / rays).sum(axis=1)
    np.testing.assert_array_equal(Polygon(vertices).contains(points, 0), winding > np.pi)


@seeded
@given(seeds, st.integers(3, 30))
def test_enclosing_circle_is_the_smallest(seed, count):
    vertices = star(np.random.default_rng(seed), count) + 50
    centre, radius = Polygon(vertices).enclosing_circle()
    rays = (vertices - centre) @ [1, 1j]
    assert np.abs(rays).max() == pytest.approx(radius)
    # It could shrink if the points on it left more than half of it free.
    angles = np.sort(np.angle(rays[np.abs(rays) > radius - 1e-9]))
    assert np.diff(angles, append=angles[0] + 2 * np.pi).max() < np.pi + 1e-6


def test_a_dense_boundary_with_rounded_rows():
    turned = subdivide(L_SHAPE, 0.002) @ [[0.8, 0.61], [-0.61, 0.8]]
    polygon = Polygon(np.round(turned, 5))
    assert np.abs(triangle_areas(polygon)).sum() == pytest.approx(polygon.area)


def test_subdivide_keeps_the_corners_and_the_shape():
    dense = subdivide(L_SHAPE, 0.3)
    assert len(dense) == 2 * 7 + 4 * 4
    assert np.linalg.norm(np.roll(dense, 1, axis=0) - dense, axis=1).max() <= 0.3
    assert Polygon(dense).area == pytest.approx(3)


@pytest.mark.parametrize(
    ("draw", "counts"),
    [
        (geometry.random_triangle, {3}),
        (geometry.random_convex_polygon, set(range(3, 11))),
        (geometry.random_interior_polygon, set(range(3, 11))),
        (geometry.random_ellipse, {256}),
    ],
)
def test_random_shapes_turn_left_inside_the_unit_circle(draw, counts):
    rng = np.random.default_rng(0)
    shapes = [Polygon(draw(rng)).vertices @ [1, 1j] for _ in range(100)]
    assert {len(shape) for shape in shapes} == counts
    for shape in shapes:
        edges = np.roll(shape, -1) - shape
        assert np.abs(shape).max() <= 1 + 1e-12
        assert (np.angle(np.roll(edges, -1) / edges) > 0).all()


def test_interior_polygons_keep_clear_of_the_circle_and_fill_the_disc():
    rng = np.random.default_rng(0)
    polygons = [geometry.random_interior_polygon(rng) for _ in range(300)]
    squares = np.concatenate([np.sum(p**2, axis=1) for p in polygons if len(p) == 3])
    assert max(np.linalg.norm(p, axis=1).max() for p in polygons) < 1
    # Any three points are convex, so a triangle's r² is uniform.
    assert np.quantile(squares, [0.25, 0.5, 0.75]) == pytest.approx([0.25, 0.5, 0.75], abs=0.1)
