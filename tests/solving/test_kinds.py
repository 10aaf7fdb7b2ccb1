"""Each kind of problem that a family can state, from pre-training to its files."""

import math
from collections.abc import Callable

import meshio
import numpy as np
import pytest
import shapely
from scipy.special import erf

from mindelec_mad import Box, InputError, PointSource, Shape, Solution, Table, check_family
from mindelec_mad.losses.complex_pairs import Complex
from mindelec_mad.solving.batch import Extras, write_solution

LINE = Box(x=(0, 1))


def holds(solution, error, limit):
    """The solution has converged, and its estimate is near its true error."""
    ratio = solution.report.estimated_error / error
    return solution.report.converged and error < 2 * limit and 1 / 3 < ratio < 10


@pytest.mark.slow
def test_a_shape_that_depends_on_the_task_with_a_flux_through_its_hole(
    briefly, family_of, tmp_path
):
    def plate(task):
        return shapely.box(0, 0, 2, 1) - shapely.Point(0.6, 0.5).buffer(0.2 * task.p)

    def exact(at):
        return np.exp(at.x) * np.sin(at.y)

    def flux(u, at, task):
        return u.normal - np.exp(at.x) * (at.nx * np.sin(at.y) + at.ny * np.cos(at.y))

    shape = Shape(plate, x=(0, 2), y=(0, 1))
    family = family_of(
        shape,
        members={"exact": lambda self, at, task: exact(at)},
        pde=(shape.interior, lambda u, at, task: u.laplacian),
        left=(shape.face("x", 0), lambda u, at, task: u.value - exact(at)),
        rest=(shape.edge(lambda at, task: at.x > 0), flux),
    )
    solution = briefly(family).solve(p=1.1, tolerance=1e-4)
    assert holds(solution, solution.check(), 1e-4)
    with pytest.raises(InputError, match="outside"):
        solution(x=0.6, y=0.5)
    write_solution(solution, None, Extras(vtk=True), tmp_path)
    mesh = meshio.read(tmp_path / "solution.vtu")
    area = shapely.area(shapely.polygons(mesh.points[mesh.cells_dict["triangle"]][..., :2])).sum()
    assert area == pytest.approx(plate(solution.problem.task).area)
    x, y, _ = mesh.points.T
    np.testing.assert_allclose(mesh.point_data["u"], np.exp(x) * np.sin(y), atol=3e-3)


@pytest.mark.slow
def test_a_complex_periodic_field(briefly, family_of, tmp_path):
    def exact(self, at, task):
        return task.a * np.exp(1j * (at.x + (abs(task.a) ** 2 - task.p) * at.t))

    def equation(u, at, task):
        return 1j * u.t + task.p * u.xx + np.abs(u.value) ** 2 * u.value

    box = Box(x=(0, 2 * np.pi), t=(0, 1), periodic="x")
    family = family_of(
        box,
        more={"a": (complex, lambda rng: 0.5 * np.exp(1j * rng.random()))},
        members={"exact": exact, "is_complex": True},
        pde=(box.interior, equation),
        start=(box.initial, lambda u, at, task: u.value - task.a * np.exp(1j * at.x)),
    )
    (tmp_path / "task.yaml").write_text("p: 1.1\na: 0.4+0.3i\n")
    solution = briefly(family).solve(tmp_path / "task.yaml", tolerance=1e-4)
    assert holds(solution, solution.check(), 1e-4)
    assert solution(x=0, t=0.7) == pytest.approx(solution(x=2 * np.pi, t=0.7), abs=1e-12)

    write_solution(solution, np.array([[0.0, 0.0]]), Extras(), tmp_path / "out")
    for name, expected in (("values", [0, 0, 0.4, 0.3]), ("errors", [0] * 4)):
        header, row = (tmp_path / "out" / f"{name}.csv").read_text().split()
        assert header == "x,t,u_re,u_im"
        np.testing.assert_allclose(np.array(row.split(","), float), expected, atol=1e-3)
    assert Solution.load(tmp_path / "out", family=family)(x=1, t=1) == solution(x=1, t=1)


@pytest.mark.parametrize(
    "function",
    [
        lambda z: np.conj(z) / (z + 3j) - 2 / z + z**-2,
        lambda z: np.sin(z) * np.cos(z.real) + np.exp(1j * z) + np.tanh(z),
        lambda z: np.abs(z) ** 3 + np.sqrt(abs(z)) * np.imag(z) - np.square(z),
    ],
)
def test_complex_arithmetic(function):
    z = np.random.default_rng(0).normal(size=(9, 2)) @ (1, 1j)
    re, im = function(Complex(z.real, z.imag)).components()
    np.testing.assert_allclose(re + 1j * im, function(z))


def test_a_table_of_the_field_from_a_file_a_pair_or_a_function(briefly, family_of, tmp_path):
    def draw(rng):
        return Table([250, 700], [20, rng.uniform(30, 50)])

    def conductivity(temperature):
        return 20 + 0.05 * (temperature - 300)

    family = family_of(
        LINE,
        more={"k": (Table, draw)},
        flux=(LINE.interior, lambda u, at, task: task.k(u.value) * u.x - 8250 * task.p),
        cold=(LINE.face("x", 0), lambda u, at, task: u.value - 300),
    )
    model, rows = briefly(family), np.array([280, 330, 400, 520, 650])
    text = "".join(f"{t};{conductivity(t):.3f}\n".replace(".", ",") for t in rows)
    (tmp_path / "steel.csv").write_text(f"T [K];k [W/mK]\n{text}", encoding="utf-16")
    (tmp_path / "task.yaml").write_text("p: 1\nk: steel.csv")
    for task in (
        tmp_path / "task.yaml",
        {"p": 1, "k": (rows, conductivity(rows))},
        {"p": 1, "k": conductivity},
        family.Task(1, lambda t: math.fsum([20, 0.05 * (t - 300)])),
    ):
        assert model.solve(task, tolerance=1e-5)(x=1) == pytest.approx(600, abs=0.02)
    short = model.solve(p=1, k=([290, 400], [20, 25]), budget=30).report
    assert not short.converged and "'flux', a table does not cover" in short.advice


def test_a_function_in_a_task(briefly, family_of, tmp_path):
    family = family_of(
        LINE,
        more={"f": (Callable, lambda rng: np.polynomial.Polynomial(rng.random(3)))},
        ode=(LINE.interior, lambda u, at, task: u.x - task.f(at.x)),
        start=(LINE.face("x", 0), lambda u, at, task: u.value),
    )
    solution = briefly(family).solve(p=1, f=np.cos, tolerance=1e-5)
    solution.save(tmp_path)
    again = Solution.load(tmp_path, family=family)
    assert again(x=1) == pytest.approx(np.sin(1), abs=1e-4)
    assert again.problem.task.f(0.3) == pytest.approx(np.cos(0.3))


def test_a_narrow_source_whose_place_depends_on_the_task(briefly, family_of):
    def exact(self, at, task):
        z = (at.x - 0.4 * task.p) / 5e-4
        ramp = 5e-4 * (z * (1 + erf(z / 2**0.5)) / 2 + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
        return at.x * (1 - 0.4 * task.p) - ramp

    source = PointSource(x=lambda task: 0.4 * task.p, width=5e-4)
    family = family_of(
        LINE,
        members={"exact": exact},
        pde=(LINE.interior, lambda u, at, task: u.xx + source(at)),
        near=(source.region, lambda u, at, task: u.xx + source(at)),
        ends=(LINE.walls, lambda u, at, task: u.value),
    )
    solution = briefly(family).solve(p=1.1, tolerance=1e-3)
    assert holds(solution, solution.check(), 1e-3)


def test_six_coordinates_and_a_fourth_derivative_are_checked_on_a_known_solution(family_of):
    box = Box(**{f"x{k}": (0, 1) for k in range(5)}, t=(0, 1))
    members = {"exact": lambda self, at, task: np.sin(at.x0 + 2 * at.x4) * np.exp(-at.t)}

    def family(factor):
        term = (box.interior, lambda u, at, task: u.x0x4x0x4 + factor * u.t + u.laplacian)
        return family_of(box, members=members, pde=term)

    check_family(family(-1))
    with pytest.raises(InputError, match="does not vanish"):
        check_family(family(1))
