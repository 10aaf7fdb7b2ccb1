"""The corners and holes that a domain finds, and the inputs that they bring."""

import numpy as np
import pytest
import shapely

from mindelec_mad import Box, Shape
from mindelec_mad.family.base import named
from mindelec_mad.family.poles import Corner, Hole
from mindelec_mad.family.rough import Absent
from mindelec_mad.losses.places import chosen_places, suspect_places
from mindelec_mad.losses.scales import Scales

SQUARE = shapely.box(0, 0, 2, 2)


def disc(x, y, radius):
    return shapely.Point(x, y).buffer(radius)


def places_of(geometry, *edges):
    shape = Shape(geometry, x=(0, 2), y=(0, 2))
    return shape, shape.suspect_places(None, [shape.edge(where) for where in edges])


def sure(places):
    return sorted((type(p).__name__, *np.round(p.centre, 3) + 0.0) for p in places if p.is_sure)


@pytest.mark.parametrize(
    ("geometry", "expected"),
    [
        (SQUARE, []),
        (disc(1, 1, 1), []),
        (SQUARE - shapely.box(1, 1, 2, 2), [("Corner", 1, 1)]),
        (SQUARE - disc(0.5, 1.2, 0.01), [("Hole", 0.5, 1.2)]),
        (SQUARE - disc(0, 0, 0.1) - disc(2, 1, 0.3), [("Hole", 0, 0), ("Hole", 2, 1)]),
        (
            SQUARE - shapely.box(0.5, 0.5, 1, 1),
            [*(("Corner", x, y) for x in (0.5, 1) for y in (0.5, 1)), ("Hole", 0.75, 0.75)],
        ),
    ],
)
def test_holes_notches_and_re_entrant_corners_are_found(geometry, expected):
    assert sure(places_of(geometry)[1]) == expected


def test_a_condition_that_ends_on_a_straight_side_makes_a_corner():
    _, places = places_of(SQUARE, lambda at, task: (at.ny < -0.5) & (at.x < 0.7))
    (joint,) = (place for place in places if place.opening > 2)
    assert (*joint.centre, joint.opening) == pytest.approx((0.7, 0, np.pi)) and len(places) == 5


@pytest.mark.parametrize("void", [shapely.box(0.5, 0.5, 1, 1), shapely.box(0.9, 0.6, 1.1, 2)])
def test_no_angle_jumps_inside_the_domain(void):
    """Behind each of these corners, the domain begins again."""
    shape, places = places_of(SQUARE - void)
    points = Box(x=(0, 2), y=(0, 2)).grid(401, 401) + np.array([1e-4, 2e-4])
    for corner in (place for place in places if isinstance(place, Corner)):
        _, angle = corner.inputs(shape, named("xy", np.moveaxis(points, -1, 0)))
        is_far = np.linalg.norm(points - corner.centre, axis=-1) > 0.05
        angle = np.where(shape.contains(points) & is_far, angle, np.nan)
        assert max(np.nanmax(np.abs(np.diff(angle, axis=k))) for k in (0, 1)) < 0.2


def test_a_quarter_hole_has_its_circles_normal_up_to_its_ends():
    shape, _ = places_of(SQUARE - disc(0, 0, 0.5))
    arc = shape.edge(lambda at, task: at.nx * at.ny > 0)
    points = arc(None, np.array([[1e-9, 0], [1 - 1e-9, 0]]))
    np.testing.assert_allclose(arc.normals(points), -2 * points, atol=1e-4)


def test_a_models_places_follow_the_task(family_of):
    def plate(task):
        holes = [disc(0.5, task.p, 0.1), disc(1.5, 1, task.p / 5)]
        return SQUARE - shapely.union_all(holes[: 1 + (task.p > 0.5)])

    shape = Shape(plate, x=(0, 2), y=(0, 2))
    family = family_of(shape, pde=(shape.interior, lambda u, at, task: u.laplacian))()
    typical = [p for p in suspect_places(family, family.Task(1.0)) if isinstance(p, Hole)]
    scales = Scales.none(1).model_copy(update={"places": tuple(typical)})
    scales = Scales.model_validate_json(scales.model_dump_json())
    moved, grown = chosen_places(family, family.Task(1.3), scales)
    assert (*moved.centre, grown.radius) == pytest.approx((0.5, 1.3, 0.26), abs=1e-3)
    moved, gone = chosen_places(family, family.Task(0.4), scales)
    assert moved.centre == pytest.approx((0.5, 0.4)) and isinstance(gone, Absent)
