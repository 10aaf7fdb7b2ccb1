"""Solids: their points, measures, normals and surfaces, alone and as parts."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from manifold3d import CrossSection, JoinType, Manifold
from trimesh import Trimesh
from trimesh.creation import box, icosphere

from mindelec_mad import Box, InputError, Parts, Solid
from mindelec_mad.family.contacts import contacts_of
from mindelec_mad.family.region import NothingSelected
from mindelec_mad.family.unit_cube import stratified

RADIUS, SIDES = 0.2, 64
DISC = shapely.Point(0, 0).buffer(RADIUS, SIDES // 4)
CUBE = Manifold.cube((1, 1, 1), center=True)
BORED = CUBE - Manifold.cylinder(2, RADIUS, quality=SIDES, center=True)
RANGES = dict.fromkeys("xyz", (-0.5, 0.5))


def mesh_of(solid):
    mesh = solid.to_mesh64()
    return Trimesh(np.array(mesh.vert_properties), np.array(mesh.tri_verts), process=False)


def tight(solid, **more):
    mesh = mesh_of(solid)
    return Solid(mesh, **dict(zip("xyz", mesh.bounds.T.tolist(), strict=True)), **more)


def unit(count=4000, size=3):
    return stratified(np.random.default_rng(0), 1, count, size)


def directions(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.fixture(scope="module")
def block():
    return tight(BORED)


def test_interior_points_are_even_and_come_near_the_walls(block):
    points = block.interior(None, unit(20_000))
    radii = np.hypot(*points.T[:2])
    assert not shapely.contains_xy(DISC, *points.T[:2]).any() and np.abs(points).max() <= 0.5
    for gap in (0.01, 0.1):
        share = (np.pi * (RADIUS + gap) ** 2 - DISC.area) / (1 - DISC.area)
        assert np.mean(radii < RADIUS + gap) == pytest.approx(share, rel=0.1)
    assert radii.min() < RADIUS + 1e-4 and np.abs(points.mean(axis=0)).max() < 2e-3
    np.testing.assert_array_equal(block.interior(None, unit(20_000)[::7]), points[::7])
    assert block.encloses(
        block.interior(None, np.array([[0, 0, 0], [0.5] * 3, [1] * 3])), None
    ).all()


def test_contains_allows_for_rounding_and_encloses_does_not(block):
    walls = block.walls(None, unit())
    normals = block.walls.normals(walls)
    for gap, held, enclosed in ((0, True, True), (5e-7, True, False), (1e-5, False, False)):
        assert {*block.contains(walls + gap * normals)} == {held}
        assert {*block.encloses(walls + gap * normals, None)} == {enclosed}
    assert not block.contains(np.array([[0, 0, 0], [np.nan, 0.4, 0], [1e300, 0, 0]])).any()
    assert block.normals(np.array([[0.4, 0.4, 0.0]]), None) is None


def test_a_bore_gets_the_normals_of_a_cylinder_and_edges_stay_sharp(block):
    points = block.walls(None, unit())
    normals, is_flat = block.walls.normals(points), np.abs(points).max(axis=1) > 0.5 - 1e-12
    np.testing.assert_allclose(normals[is_flat], np.trunc(2.000001 * points[is_flat]), atol=1e-12)
    wanted = -directions(points[~is_flat] * (1, 1, 0))
    np.testing.assert_allclose(normals[~is_flat], wanted, atol=1e-12)
    corner = np.full((1, 3), 0.5)
    assert block.face("y", 1).normals(corner).tolist() == [[0, 1, 0]]


@pytest.mark.parametrize("turn", [(0, 0, 0), (20, 30, 10)])
def test_flat_faces_beside_a_fillet_stay_flat(turn):
    plan = CrossSection.square((0.6, 0.6), True).offset(0.2, JoinType.Round, quality=64)
    solid = tight(plan.extrude(0.05).rotate(turn))
    turned = mesh_of(Manifold.hull_points([(0, 0, 0), *np.diag([1, 2, 3])]).rotate(turn)).vertices
    axes = directions(turned[np.argsort(np.linalg.norm(turned, axis=1))[1:]])
    points = solid.walls(None, unit())
    normals, own = solid.walls.normals(points) @ axes.T, points @ axes.T
    is_side = np.abs(own[:, 2] - 0.025) < 0.025 - 1e-9
    wanted = directions((own - np.clip(own, -0.3, 0.3))[is_side])
    np.testing.assert_allclose(normals[is_side], wanted, atol=1e-6)
    np.testing.assert_allclose(np.abs(normals[~is_side, 2]), 1)


def test_a_curve_goes_on_turning_up_to_an_edge_and_wide_faces_are_no_curve():
    quarter = tight(Manifold.cylinder(1, 1, quality=64) ^ Manifold.cube((2, 2, 2)))
    arc = quarter.surface(lambda at, task: at.nx + at.ny > 0.5)
    points = arc(None, unit())
    np.testing.assert_allclose(arc.normals(points), directions(points * (1, 1, 0)), atol=2e-3)
    roof = tight(CrossSection([[(-1, 0), (1, 0), (1, 1), (0, 1.05), (-1, 1)]]).extrude(0.02))
    assert len(np.unique(roof.walls.normals(roof.walls(None, unit())).round(9), axis=0)) == 7


def test_a_cavity():
    solid = tight(CUBE - Manifold.sphere(0.3, 48))
    assert np.linalg.norm(solid.interior(None, unit()), axis=1).min() > 0.297
    cavity = solid.surface(lambda at, task: np.abs([at.x, at.y, at.z]).max(axis=0) < 0.4)
    points = cavity(None, unit())
    np.testing.assert_allclose(cavity.normals(points), -directions(points), atol=1e-9)
    assert cavity.measure() == pytest.approx(4 * np.pi * 0.3**2, rel=0.01)


def test_a_surface_cuts_triangles_where_its_condition_changes(block):
    patch = block.surface(lambda at, task: (at.nz > 0.5) & (at.x > 0.1) & (at.y > 0.13))
    assert patch.measure() == pytest.approx((shapely.box(0.1, 0.13, 0.5, 0.5) - DISC).area, 2e-5)
    assert np.all(patch(None, unit()) > (0.0999, 0.1299, 0.4999))
    spot = block.surface(lambda at, task: (at.x > 0.4) & (np.hypot(at.y - 0.2, at.z + 0.1) < 0.05))
    assert spot.measure() == pytest.approx(np.pi * 0.05**2, rel=5e-4)
    assert block.face("z", 0).measure() == pytest.approx(1 - DISC.area)
    with pytest.raises(NothingSelected, match="surface selects nothing"):
        block.surface(lambda at, task: at.x > 1).measure()


@pytest.mark.parametrize(
    "turn", [(0, 90, 0), pytest.param((20, 30, 0), marks=pytest.mark.slow)], ids=str
)
def test_quadratures_converge(turn):
    """By the divergence theorem, which ties the rules of the volume and of the facets together."""
    solid, errors = tight(BORED.rotate(turn)), []
    mesh, wave = solid.geometry(), np.array([3.0, 2.0, 4.0])
    for order in (2, 4, 8):
        inside, walls = (own.quadrature(order=order) for own in (solid.interior, solid.walls))
        assert inside.weights.min() > 0 and solid.contains(inside.points).all()
        assert (inside.weights.sum(), walls.weights.sum()) == pytest.approx(
            (mesh.volume, mesh.area)
        )
        normals = mesh.face_normals[solid.figure(None).triangles_at(walls.points)]
        flux = walls.weights @ (np.sin(walls.points @ wave) * (normals @ wave)) / (wave @ wave)
        errors.append(abs(inside.weights @ np.cos(inside.points @ wave) - flux))
    assert errors[0] > 10 * errors[1] and errors[2] < 1e-5


def test_time_and_a_geometry_that_follows_the_task():
    def brick(task):
        return box(bounds=[(0, 0, 0), (task.length, 1, 1)])

    solid = Solid(brick, t=(1, 3), x=(0, lambda task: task.length), y=(0, 1), z=(0, 1))
    for length in (0.5, 2.0):
        task = SimpleNamespace(length=length)
        assert solid.interior.measure(task) == pytest.approx(2 * length)
        start, end = (own.quadrature(task, 2) for own in (solid.initial, solid.face("x", 1)))
        assert start.weights @ start.points == pytest.approx(
            length * np.array([1, length / 2, 0.5, 0.5])
        )
        assert end.weights @ end.points == pytest.approx([4, 2 * length, 1, 1])
        assert solid.normals(end.points[:1], task).tolist() == [[0, 1, 0, 0]]
    assert solid.usual_grid(task).shape == (16_384, 11, 4)


@pytest.mark.parametrize("scale", [1e-7, 1e4])
def test_a_bore_is_a_rough_place_at_any_scale(scale):
    solid = tight(BORED.rotate((90, 0, 0)).translate((3, 0, 0)).scale((scale,) * 3))
    (hole,) = [place for place in solid.suspect_places(None, []) if place.is_sure]
    assert (hole.kind, hole.names) == ("hole", ("x", "z"))
    assert np.array([*hole.centre, hole.radius]) / scale == pytest.approx([3, 0, RADIUS], abs=5e-4)


@pytest.mark.slow
def test_a_thin_shell_is_filled_evenly():
    shell = tight(Manifold.sphere(0.5, 64) - Manifold.sphere(0.498, 64))
    points = shell.interior(None, unit())
    assert shell.encloses(points, None).all()
    assert np.histogram(points[:, 2], 4, (-0.5, 0.5))[0] == pytest.approx([1000] * 4, rel=0.1)


def test_a_box_covers_part_of_a_solids_face(block):
    both = Parts(base=block, cap=Box(x=(0.1, 0.7), y=(-0.3, 0.35), z=(0.5, 0.6)))
    joint, area = both.interface("base", "cap"), (shapely.box(0.1, -0.3, 0.5, 0.35) - DISC).area
    assert contacts_of(both, None) == [(0, 1)] and joint.measure() == pytest.approx(area, rel=2e-5)
    whole = sum(body.walls.measure() for body in both.bodies)
    assert both.walls.measure() == pytest.approx(whole - 2 * area, rel=1e-5)
    points = joint(None, unit(100))
    assert {*map(tuple, joint.normals(points))} == {(0, 0, 1)} and not both.owners(
        points, None
    ).any()
    assert both.face("z", 1).measure() == pytest.approx(0.6 * 0.65)


@pytest.mark.slow
def test_an_inclusion_and_parts_that_do_not_fit():
    def parts(core):
        matrix = box().difference(icosphere(3, 0.3))
        return Parts(core=Solid(core, **RANGES), matrix=Solid(matrix, **RANGES))

    both = parts(icosphere(3, 0.3))
    joint = both.interface("matrix", "core")
    assert contacts_of(both, None) == [(0, 1)] and both.walls.measure() == pytest.approx(6)
    assert joint.measure() == pytest.approx(icosphere(3, 0.3).area)
    points = joint(None, unit())
    np.testing.assert_allclose(joint.normals(points), -directions(points), atol=1e-5)
    for radius, message in ((0.31, "overlap"), (0.29, "does not touch")):
        with pytest.raises(InputError, match=message):
            contacts_of(parts(icosphere(3, radius)), None)
