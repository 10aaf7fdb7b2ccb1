"""Quantities against closed forms. Each must lie within three of its errors, and those be small."""

import json
import re
from dataclasses import make_dataclass

import numpy as np
import pytest
import shapely

import mindelec_mad as mad
from examples.gallery.wall import Wall

slow = pytest.mark.slow
SQUARE, ROD = mad.Box(x=(0, 1), y=(0, 1)), mad.Box(x=(0, 1))
ELL = mad.Shape(shapely.box(0, 0, 2, 2) - shapely.box(1, 1, 2, 2), x=(0, 2), y=(0, 2))
SPOT = mad.PointSource(x=0.31, y=0.62, width=1e-4)
E = np.e


def value(u, at, task):
    return u.value


def flux(u, at, task):
    return u.normal


def slope(u, at, task):
    return np.hypot(u.x, u.y)


def one(u, at, task):
    return 1


def family(box, *terms, named=None, **members):
    def constraints(self):
        return [mad.Constraint(f"c{k}", *term) for k, term in enumerate(terms)]

    members |= {"domain": box, "constraints": constraints, "__module__": __name__}
    members |= {"quantities": lambda self: named} if named is not None else {}
    return type(mad.Family)("Sketch", (mad.Family,), members)


def harmonic(box, held=lambda at: np.exp(at.x) * np.cos(at.y), **more):
    walls = box.walls, lambda u, at, task: u.value - held(at)
    return family(box, (box.interior, lambda u, at, task: u.laplacian), walls, **more)


def decay(rate, **more):
    """u = exp(−rate · x)"""
    return family(
        ROD,
        (ROD.interior, lambda u, at, task: u.xx - rate**2 * u.value),
        (ROD.walls, lambda u, at, task: u.value - np.exp(-rate * at.x)),
        **more,
    )


def assert_near(found, truth, within=1e-4):
    assert abs(found.value - truth) <= 3 * found.error and found.error <= within * (abs(truth) or 1)


@pytest.fixture(scope="module")
def plate():
    """u = eˣ cos y"""
    return mad.solve_task(harmonic(SQUARE), tolerance=1e-6)


@pytest.fixture(scope="module")
def wall():
    return mad.solve_task(Wall, depth=0.1, tolerance=1e-7)


def arc(task, unit):
    return 0.5 * np.column_stack([f(np.pi / 2 * unit[:, 0]) for f in (np.cos, np.sin)])


@pytest.mark.parametrize(
    ("quantity", "truth"),
    [
        (mad.Integral(SQUARE.interior, value), (E - 1) * np.sin(1)),
        (mad.Integral(SQUARE.face("x", 1), flux), E * np.sin(1)),
        (mad.Integral(SQUARE.walls, flux), 0),
        (mad.Mean(SQUARE.walls, lambda u, at, task: at.nx * at.x), 1 / 4),
        (
            mad.Integral(SQUARE.interior, lambda u, at, task: slope(u, at, task) ** 2),
            (E**2 - 1) / 2,
        ),
        (
            mad.Integral(SQUARE.interior, lambda u, at, _: u.x * (at.x < 0.2501)),
            (E**0.2501 - 1) * np.sin(1),
        ),
        (mad.Integral(SQUARE.face("y", 0), lambda u, at, task: at.x**-0.5), 2),
        (
            mad.Integral(SQUARE.interior, lambda u, at, task: u.value * SPOT(at)),
            E**0.31 * np.cos(0.62),
        ),
        (mad.Integral(mad.Box(x=(0, 0.5), y=(0, 0.1)).interior, value), (E**0.5 - 1) * np.sin(0.1)),
        (
            mad.Integral(arc, lambda u, at, task: u.y * at.x - u.x * at.y),
            (np.cos(0.5) - E**0.5) / 2,
        ),
        (mad.Maximum(SQUARE.interior, value), E),
        (mad.Minimum(SQUARE.walls, flux), -E * np.sin(1)),
        (
            mad.Maximum(
                SQUARE.interior,
                lambda u, at, _: u.value * E**-at.x * np.sin(at.y) - (at.x - 0.3) ** 2,
            ),
            0.5,
        ),
        (
            mad.Maximum(
                SQUARE.interior, lambda u, at, task: np.sin(40 * at.x) + 1e-3 * (at.x < 0.1)
            ),
            1.001,
        ),
        (mad.Maximum(SQUARE.interior, lambda u, at, task: u.value * (at.x < 0.3)), E**0.3),
        (mad.Maximum(SQUARE.interior, lambda u, at, task: SPOT(at)), 1e8 / (2 * np.pi)),
        (mad.Probe(lambda u, at, task: u.xy, x=0.2, y=0.7), -(E**0.2) * np.sin(0.7)),
        (mad.Probe(flux, x=1, y=0.5), E * np.cos(0.5)),
        (mad.Probe(lambda u, at, task: mad.Table([1, 2, 3], [2, 4, 6])(u.value), x=1, y=0), 2 * E),
    ],
)
def test_on_a_box(plate, quantity, truth):
    assert_near(plate.measure(quantity), truth)


def test_on_parts_whose_ranges_follow_the_task(wall):
    domain, loss = Wall.domain, 25 / (0.2 / 0.7 + 0.1 / 0.04 + 1 / 25)
    joint, outside = 293 - loss * 0.2 / 0.7, 268 + loss / 25
    assert wall.report.converged
    assert_near(wall.quantities["loss"], loss, 1e-7)
    for quantity, truth in [
        (mad.Mean(domain.interior, value), ((293 + joint) * 0.1 + (joint + outside) * 0.05) / 0.3),
        (mad.Mean(domain["wool"].interior, value), (joint + outside) / 2),
        (mad.Mean(domain.interface("brick", "wool"), lambda u, *_: u.wool.normal), -loss / 0.04),
        (mad.Integral(domain.walls, value), 293 + outside),
        (mad.Minimum(domain.interior, lambda u, at, task: u.x), -loss / 0.04),
        (mad.Probe(value, x=lambda task: 0.2 + task.depth), outside),
        (mad.Probe(lambda u, at, task: u.x, x=0.2), -loss / 0.7),
        (mad.Probe(lambda u, at, task: u.x, x=0.2, part="wool"), -loss / 0.04),
    ]:
        assert_near(wall.measure(quantity), truth, 1e-6)


@slow
def test_in_time_with_complex_outputs():
    box = mad.Box(x=(0, 1), t=(0, 2))
    terms = lambda f, at, task: (f.a.value - at.x * np.exp(1j * at.t), f.b.value - 1j * f.a.value)  # noqa: E731
    solution = mad.solve_task(
        family(box, (box.interior, terms), outputs=("a", "b"), is_complex=True), tolerance=1e-5
    )
    for quantity, truth in [
        (mad.Integral(box.interior, lambda f, *_: np.abs(f.b.value) ** 2), 2 / 3),
        (mad.Integral(box.interior, lambda f, *_: f.b.value.imag, t=1), np.cos(1) / 2),
        (mad.Mean(box.face("x", 1), lambda f, *_: f.a.normal.real), np.sin(2) / 2),
        (mad.Integral(box.walls, lambda f, *_: f.a.value.imag, t=lambda task: 2), np.sin(2)),
        (mad.Maximum(box.interior, lambda f, *_: f.a.value.imag), 1),
        (mad.Minimum(box.interior, lambda f, *_: f.a.value.real, t=2), np.cos(2)),
        (mad.Mean(box.initial, lambda f, *_: f.a.t.imag), 0.5),
    ]:
        assert_near(solution.measure(quantity), truth, 1e-3)
    with pytest.raises(mad.InputError, match="A quantity is real"):
        solution.measure(mad.Mean(box.interior, lambda f, *_: f.a.value))
    with pytest.raises(mad.InputError, match="Leave t out"):
        solution.measure(mad.Mean(box.initial, one, t=1))
    with pytest.raises(mad.InputError, match="outside the domain's time"):
        solution.measure(mad.Mean(box.interior, one, t=3))


def test_a_peak_at_a_singular_corner_is_unbounded(tmp_path):
    named = {"peak": mad.Maximum(ELL.interior, slope), "area": mad.Integral(ELL.interior, one)}
    kind = harmonic(ELL, lambda at: at.x**2, named=named)
    solution = mad.solve_task(kind)
    assert not solution.report.converged and "'peak' is unbounded" in solution.report.advice
    assert "x = 1, y = 1" in solution.report.advice
    assert_near(solution.quantities["area"], 3)
    solution.save(tmp_path)
    stored = json.loads((tmp_path / "report.json").read_text())["quantities"]["peak"]
    assert (stored["value"], stored["error"], stored["unbounded"]) == (None, None, "above")
    again = mad.Solution.load(tmp_path, family=kind)
    assert again.quantities == solution.quantities and again.quantities["peak"].value == np.inf
    assert again.measure(named["area"]) == solution.quantities["area"]


def test_a_report_without_quantities_opens_and_they_are_measured(wall, tmp_path):
    wall.save(tmp_path)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report.pop("quantities")["loss"]["value"] == wall.quantities["loss"].value
    (tmp_path / "report.json").write_text(json.dumps(report))
    again = mad.Solution.load(tmp_path, family=Wall)
    assert not again.report.quantities and again.quantities == wall.quantities


@slow
def test_a_harmless_corner_is_not():
    solution = mad.solve_task(harmonic(ELL), tolerance=1e-4)
    near = lambda u, at, task: slope(u, at, task) * E ** (-3 * np.hypot(at.x - 1, at.y - 1))  # noqa: E731
    assert_near(solution.measure(mad.Maximum(ELL.interior, near)), E, 0.05)


def test_the_tolerance_binds_a_small_quantity():
    tip = mad.Probe(value, x=0.9)
    assert mad.solve_task(decay(12), tolerance=1e-3).measure(tip).error > 1e-3 * E**-10.8
    solution = mad.solve_task(decay(12, named={"tip": tip}), tolerance=1e-3)
    assert solution.report.converged
    assert_near(solution.quantities["tip"], E**-10.8, 1e-3)


def test_a_quantity_that_is_zero_converges():
    named = {"none": mad.Mean(ROD.interior, lambda u, at, task: u.x + 2 * u.value)}
    solution = mad.solve_task(decay(2, named=named), tolerance=1e-4)
    assert solution.report.converged
    assert_near(solution.quantities["none"], 0, 1e-5)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (lambda u, at, task: np.log(u.value - 0.5), "'q' is NaN or infinite"),
        (lambda u, at, task: mad.Table([5, 6, 7], [1, 2, 3])(u.value), "'q' cannot be measured"),
        (lambda u, at, task: 1 + np.sin(1e9 * at.x), "quantity 'q' is 1.*too rough"),
    ],
)
def test_one_that_fails_is_named_and_the_field_is_kept(expression, words):
    kind = decay(2, named={"q": mad.Mean(ROD.interior, expression)})
    solution = mad.solve_task(kind, tolerance=1e-5)
    assert not solution.report.converged and solution(0.5) == pytest.approx(1 / E, 1e-4)
    assert re.search(words, solution.report.advice)


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ([mad.Probe(value, x=0)], "must give them by name"),
        ({"u": mad.Probe(value, x=0)}, "Rename the quantity"),
        ({"q": value}, "'q': A quantity is an Integral"),
        ({"q": mad.Mean(value, ROD.interior)}, "'q': Give the expression last"),
        ({"q": mad.Mean(ROD, value)}, "'q': Give a region first"),
        ({"q": mad.Mean(SQUARE.interior, value)}, "'q': Give its region the coordinates x"),
        ({"q": mad.Mean(mad.Box(x=(0, 2)).interior, value)}, "'q': The point .* lies outside"),
        ({"q": mad.Mean(ROD.interior, value, t=1)}, "'q': The domain has no coordinate 't'"),
        ({"q": mad.Mean(ROD.interior, flux)}, "'q': A normal exists only on the boundary"),
        ({"q": mad.Mean(ROD.interior, lambda u, at, task: u)}, "'q': .* one number a point"),
        ({"q": mad.Mean(ROD.interior, lambda u, at, task: u.z)}, "'q': There is no derivative"),
        ({"q": mad.Mean(ROD.interior, lambda u, at, task: task.k)}, "'q': .*line .*no attribute"),
        ({"q": mad.Mean(ROD.interior, lambda u, *_: u.value.max())}, "'q': .*Maximum"),
        ({"q": mad.Mean(ROD.interior, lambda u: u.value)}, r"'q': .*takes \(u, at, task\)"),
        ({"q": mad.Probe(value)}, "'q': A Probe needs every coordinate"),
        ({"q": mad.Probe(value, x=2)}, "'q': The point x = 2 lies outside"),
        ({"q": mad.Probe(value, x=[0, 1])}, "'q': Its x is"),
    ],
)
def test_a_mistake_is_refused_before_any_work(named, words):
    with pytest.raises(mad.InputError, match=words):
        mad.solve_task(decay(2, named=named))


def test_a_mistake_is_refused_before_pretraining_and_in_a_later_task():
    task = make_dataclass("Task", [("place", float)], frozen=True)
    members = {"Task": task, "named": {"q": mad.Probe(value, x=lambda task: task.place)}}
    with pytest.raises(mad.InputError, match="'q': The point x = 2 lies outside"):
        mad.pretrain(decay(2, draw=lambda self, rng: task(2.0), **members))
    with pytest.raises(mad.InputError, match="'q': The point x = 3 lies outside"):
        mad.solve_task(decay(2, draw=lambda self, rng: task(0.5), **members), place=3)


@slow
def test_on_the_rim_of_a_hole():
    ring = shapely.box(-1, -1, 1, 1) - shapely.Point(0, 0).buffer(0.1, 256)
    shape = mad.Shape(ring, x=(-1, 1), y=(-1, 1))
    kind = harmonic(shape, lambda at: at.x * (1 + 0.01 / (at.x**2 + at.y**2)))
    assert_near(
        mad.solve_task(kind, tolerance=1e-4).measure(mad.Maximum(shape.interior, slope)), 2, 1e-3
    )


@slow
def test_through_windows_of_time():
    box = mad.Box(t=(0, 200))
    named = {"mean": mad.Mean(box.interior, value), "end": mad.Probe(value, t=200)}
    terms = (
        box.interior,
        lambda u, at, _: u.t + u.value**2 - np.cos(at.t) - (2 + np.sin(at.t)) ** 2,
    )
    kind = family(box, terms, (box.initial, lambda u, *_: u.value - 2), named=named)
    solution = mad.solve_task(kind, tolerance=1e-5)
    assert solution.report.converged and solution.report.windows > 1
    assert_near(solution.quantities["mean"], 2 + (1 - np.cos(200)) / 200, 1e-5)
    assert_near(solution.quantities["end"], 2 + np.sin(200), 1e-5)


@slow
def test_in_a_solid():
    from trimesh.creation import box

    notched = box(bounds=[(0, 0, 0), (1, 1, 1)]).difference(
        box(bounds=[(0.5, 0.5, 0.5), (2, 2, 2)])
    )
    solid = mad.Solid(notched, **dict.fromkeys("xyz", (0, 1)))
    spot = mad.PointSource(x=0.3, y=0.3, z=0.3, width=1e-3)
    kind = family(solid, (solid.interior, lambda u, at, task: u.value - at.x - at.y - at.z))
    solution = mad.solve_task(kind, tolerance=1e-4)
    for quantity, truth in [
        (mad.Integral(solid.interior, value), 1.5 - 2.25 / 8),
        (mad.Integral(solid.walls, lambda u, at, task: u.value * at.nx), 7 / 8),
        (mad.Integral(solid.interior, lambda u, at, task: u.value * spot(at)), 0.9),
        (mad.Maximum(solid.interior, value), 2.5),
        (
            mad.Minimum(
                solid.interior,
                lambda u, at, task: 1 + (u.value - 1) ** 2 + (at.x - 0.3) ** 2 + (at.y - 0.3) ** 2,
            ),
            1,
        ),
    ]:
        assert_near(solution.measure(quantity), truth, 1e-2)


@slow
def test_the_shipped_families_take_the_users_units():
    x = np.linspace(-8, 8, 256, endpoint=False)
    task = {"x_range": [-8, 8], "t_end": 10, "viscosity": 0.2}
    waves = mad.load("burgers").solve(initial=(x, 0.5 - np.sin(np.pi * x / 8)), **task)
    domain = waves.family.domain
    assert_near(waves.measure(mad.Integral(domain.interior, value)), 80, 0.05)
    assert_near(waves.measure(mad.Integral(domain.interior, value, t=5)), 8, 0.05)
    assert_near(waves.measure(mad.Probe(lambda u, *_: u.x, x=0, t=0)), -np.pi / 8, 0.1)
    assert_near(
        waves.measure(mad.Mean(mad.Box(x=(0, 4), t=(0, 1)).interior, lambda u, at, _: at.x)), 2
    )

    x, y = np.array([(0, 0), (100, 0), (100, 50), (0, 50)], float).T
    plate = mad.load("laplace").solve(boundary=(x, y, 300 + x))
    assert_near(plate.measure(mad.Integral(plate.family.interior, value)), 350 * 5000, 1e-3)
    flow = mad.Integral(plate.family.boundary, lambda u, at, task: u.normal * at.x)
    assert_near(plate.measure(flow), 5000, 0.05)
    with pytest.raises(mad.InputError, match="lies outside the domain"):
        plate.measure(mad.Mean(plate.family.domain.interior, value))


@slow
def test_a_pretrained_nonlinear_family_and_its_fit():
    task = make_dataclass("Task", [("p", float)], frozen=True)
    kind = family(
        ROD,
        (ROD.interior, lambda u, at, task: u.x + task.p * u.value**2),
        (ROD.face("x", 0), lambda u, at, task: u.value - 1),
        named={"bend": mad.Probe(lambda u, at, task: u.xx, x=1)},
        Task=task,
        draw=lambda self, rng: task(rng.uniform(2, 4)),
    )
    model = mad.pretrain(kind, settings={"tasks.pretrain": 4, "least_squares.pretrain": 10})
    solution = model.solve(p=3, tolerance=1e-4)
    assert solution.report.converged
    assert_near(solution.quantities["bend"], 18 / 64, 1e-4)
    for options in ({"method": "mad-l"}, {"optimizer": "soap", "budget": 100}):
        rough = model.solve(p=3, tolerance=0.03, **options)
        bend = rough.quantities["bend"]
        assert abs(bend.value - 18 / 64) < 3 * bend.error
        assert rough.report.converged == (bend.error < 0.03 * bend.value)
    x = np.linspace(0.1, 1, 8)
    readings = {"x": x, "u": 1 / (1 + 3 * x) + 1e-5 * np.sin(50 * x)}
    fit = model.fit(data=readings, unknown={"p": (2, 4)}, tolerance=1e-4)
    assert fit.converged and fit.solution.quantities["bend"].error < 1e-4 * 18 / 64
