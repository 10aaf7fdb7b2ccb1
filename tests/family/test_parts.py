"""The geometry of several parts, and of ranges that depend on the task."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely

import mindelec_mad as mad
from mindelec_mad import Box, Parts, Shape

UNIT = np.random.default_rng(0).random((600, 3))
TASK = SimpleNamespace(p=1.5)
TEE = Parts(
    base=Box(x=(0, 3), y=(0, 1), t=(0, 2)),
    rib=Box(x=(1, lambda task: task.p), y=(1, 4), t=(0, 2)),
)
SHAPED_TEE = Parts(
    base=TEE["base"],
    rib=Shape(lambda task: shapely.box(1, 1, task.p, 4), x=(0, 3), y=(0, 4), t=(0, 2)),
)
LINE = {"a": Box(x=(0, 0.1 + 0.2)), "b": Box(x=(0.3, 1))}
CRACKED = {
    "a": Box(x=(-1, 0), y=(0, 1)),
    "b": Shape(shapely.Polygon([(0, 0), (1, 0), (1e-4, 1), (0, 0.2)]), x=(0, 1), y=(0, 1)),
}


def test_a_range_follows_the_task():
    box = Box(x=(0, lambda task: task.p), t=(lambda task: -task.p, 1))
    assert box.interior.measure(TASK) == 1.5 * 2.5
    assert np.all(box.face("x", 1)(TASK, UNIT[:, :2])[:, 0] == 1.5)
    assert box.contains(np.array([[1.4, -1.4], [1.6, 0]]), TASK).tolist() == [True, False]
    with pytest.raises(mad.InputError, match=r"domain.at\(task\).high"):
        _ = box.high
    with pytest.raises(mad.InputError, match=r"range of 'x' is \(0, -1\)"):
        box.at(SimpleNamespace(p=-1))


@pytest.mark.parametrize("tee", [TEE, SHAPED_TEE], ids=["boxes", "a shape"])
def test_walls_and_interfaces_share_a_partly_covered_face(tee):
    joint = tee.interface("rib", "base")
    lengths = {tee.walls: 14, joint: 0.5, tee.face("y", 1): 0.5, tee.face("x", 0): 1}
    lengths[tee.edge(lambda at, task: at.ny > 0.5)] = 3
    for region, length in lengths.items():
        assert region.measure(TASK) == pytest.approx(2 * length)
    rule = tee.walls.quadrature(TASK, 2)
    flux = np.sum(rule.points * tee.walls.normals(rule.points, TASK), axis=1)
    assert rule.weights @ flux == pytest.approx(2 * tee.interior.measure(TASK))  # by Gauss
    np.testing.assert_allclose(tee.walls(TASK, rule.unit), rule.points, atol=1e-12)
    x, y, _ = (points := joint(TASK, UNIT)).T
    assert np.all((y == 1) & (x >= 1) & (x <= 1.5))
    assert np.allclose(joint.normals(points, TASK), (0, -1, 0))
    assert tee.initial.measure(TASK) == pytest.approx(4.5)


def test_the_faces_of_blocks_are_cut_in_both_directions():
    blocks = Parts(a=Box(x=(0, 3), y=(0, 4), z=(0, 1)), b=Box(x=(1, 2), y=(2, 5), z=(1, 3)))
    rule = blocks.interface("a", "b").quadrature(order=2)
    assert rule.weights @ np.prod(rule.points, axis=1) == pytest.approx(1.5 * 6)
    rule = blocks.walls.quadrature(order=2)
    flux = np.sum(rule.points * blocks.walls.normals(rule.points), axis=1)
    assert rule.weights @ flux == pytest.approx(3 * 18)


def test_the_grid_is_even_and_avoids_the_interfaces():
    grid = TEE.usual_grid(TASK)
    assert TEE.contains(grid, TASK).all()
    assert TEE.owners(grid[:, 0], TASK).mean() == pytest.approx(1 / 3, abs=1e-3)
    assert 0.5 not in Parts(a=Box(x=(0, 0.5)), b=Box(x=(0.5, 1))).usual_grid(None)


def test_junctions_and_filled_holes_are_rough_places():
    square, disc = shapely.box(0, 0, 1, 1), shapely.Point(-1, 0).buffer(0.2, 32)
    ranges = {"x": (-2, 1), "y": (-1, 1)}
    plate = Parts(
        inset=Box(x=(0, 1), y=(0, 1)),
        core=Shape(disc, **ranges),
        rest=Shape(shapely.box(-2, -1, 1, 1) - square - disc, **ranges),
    )
    places = plate.suspect_places(None, [])
    found = {(p.kind, *np.round(p.centre, 6), p.part) for p in places}
    outer = {("corner", x, y, None) for x in (-2, 1) for y in (-1, 1)}
    at_walls = {("corner", 0, 1, None), ("corner", 1, 0, None)}
    inside = {("corner", 0, 0, 0), ("corner", 0, 0, 2), ("hole", -1, 0, 2)}
    assert found == outer | at_walls | inside
    at = SimpleNamespace(x=np.array([-1, 0.5, -0.5]), y=np.array([0, 0.5, -0.5]))
    assert all(np.isfinite(place.inputs(plate, at)).all() for place in places)


def joint(u, at, task):
    return u.a.value - u.b.value, u.a.normal - 4 * u.b.normal


def _ring(radius, sides):
    return shapely.Point(0, 0).buffer(radius, sides)


def _discs(inner, outer):
    ranges = {"x": (-2, 2), "y": (-2, 2)}
    return {
        "a": Shape(_ring(1, inner), **ranges),
        "b": Shape(_ring(2, 8) - _ring(1, outer), **ranges),
    }


def checked(family_of, parts, exact=None, **changes):
    domain = Parts(**parts)
    terms = {
        "heat": (domain.interior, lambda u, at, task: u.laplacian),
        "joint": (domain.interface("a", "b"), joint),
    } | {name: change(domain) for name, change in changes.items()}
    family = family_of(domain, **{name: term for name, term in terms.items() if term})
    return mad.check_family(family, solution=exact or (lambda at, task: 0 * at.x + 1))


@pytest.mark.parametrize(
    ("parts", "changes", "message"),
    [
        (LINE | {"b": Box(x=(0.2999, 1))}, {}, "'a' and 'b' overlap near x = 0.3"),
        (LINE | {"b": Box(x=(0.3001, 1))}, {}, "'b' does not touch 'a'"),
        (_discs(64, 32), {}, "overlap near"),
        (_discs(32, 64), {}, "does not touch"),
        (CRACKED, {}, "narrow gap"),
        (LINE | {"c": Box(x=(1, 2))}, {}, "'b' and 'c' touch, and no constraint joins"),
        (
            LINE,
            {"heat": lambda d: (d["a"].interior, lambda u, *_: u.xx)},
            "No equation holds in 'b'",
        ),
        (LINE, {"joint": lambda d: (d.interface("a", "b"), lambda u, *_: u.value)}, "u.a or u.b"),
        (LINE, {"heat": lambda d: (d.interior, lambda u, *_: u.a.xx)}, "on an interface only"),
        (LINE, {"joint": lambda d: (d.interface("a", "c"), joint)}, "no part 'c'"),
        (LINE | {"b": Box(y=(0.3, 1))}, {}, "differ in their coordinates"),
        ({"a": Box(x=(0, 1), t=(0, 1)), "b": Box(x=(1, 2), t=(0, 2))}, {}, "ranges of 't'"),
        (LINE | {"x": Box(x=(1, 2))}, {}, "u.x is a derivative"),
    ],
)
def test_a_mistake_is_named(family_of, parts, changes, message):
    with pytest.raises(mad.InputError, match=message):
        checked(family_of, parts, **changes)


def test_a_known_solution_is_checked_from_each_side(family_of):
    def kinked(slope):
        return lambda at, task: np.where(at.x < 0.3, 4, slope) * (at.x - 0.3)

    assert max(checked(family_of, LINE, kinked(1)).values()) < 1e-5
    with pytest.raises(mad.InputError, match="'joint' does not vanish"):
        checked(family_of, LINE, kinked(1.1))
