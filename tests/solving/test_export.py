"""Each file is read in a process that has neither the family nor this package."""

import pickle
import subprocess
import sys
from dataclasses import make_dataclass

import numpy as np
import pytest
import shapely

import mindelec_mad as mad
from mindelec_mad.family.channels import split

slow = pytest.mark.slow
ALONE = "import sys, numpy as np\nsys.modules['mindelec_mad'] = None\n"
READERS = {
    "onnx": """
import onnxruntime
session = onnxruntime.InferenceSession(sys.argv[1])
run = lambda points: session.run(["fields"], {"points": points})[0]
""",
    "mindir": """
import mindspore as ms
graph = ms.nn.GraphCell(ms.load(sys.argv[1]))
run = lambda points: graph(ms.Tensor(points)).asnumpy()
""",
}
RUN = """
points = np.load("points.npy")
np.save("fields.npy", np.vstack([run(points[:1]), run(points[1:])]))
"""


class Wall(mad.Family):
    """The temperature jumps at the joint, so a point in the wrong part shows."""

    domain = mad.Parts(a=mad.Box(x=(0, 1)), b=mad.Box(x=(1, lambda task: 1 + task.depth)))
    Task = make_dataclass("Task", [("depth", float)], frozen=True)
    symbols = {"x": "m", "u": "K", "<loss>": "W"}  # noqa: RUF012

    def constraints(self):
        return joined(self.domain)

    def quantities(self):
        return {"<loss>": mad.Probe(lambda u, at, task: u.x, x=0)}


def joined(domain, first="a", second="b"):
    def joint(u, at, task):
        a, b = getattr(u, first), getattr(u, second)
        return a.value - b.value - 1, a.normal - b.normal

    def held(u, at, task):
        points = np.column_stack([getattr(at, name) for name in domain.coordinates])
        return u.value - at.x + domain.owners(points, task)

    return [
        mad.Constraint("heat", domain.interior, lambda u, at, task: u.laplacian),
        mad.Constraint("joint", domain.interface(first, second), joint),
        mad.Constraint("walls", domain.walls, held),
    ]


@pytest.fixture(scope="module")
def wall():
    return mad.solve_task(Wall, depth=0.5, tolerance=1e-6)


@pytest.fixture(params=READERS)
def assert_exported(request, tmp_path):
    def check(solution, *more):
        path, points = tmp_path / f"wärme 1.{request.param}", solution.grid
        points = points.reshape(-1, points.shape[-1])
        points = np.vstack([points[:: 1 + len(points) // 500], *more])
        solution.export(path)
        np.save(tmp_path / "points.npy", points)
        path = path.rename(tmp_path / f"u.{request.param}")
        code = ALONE + READERS[request.param] + RUN
        subprocess.run([sys.executable, "-I", "-c", code, path], cwd=tmp_path, check=True)
        found, family = np.load(tmp_path / "fields.npy"), solution.family
        misses = found - split(family, solution.fields_at(points))
        own = np.sqrt(np.mean(solution.errors_at(points) ** 2))
        assert found.dtype == float and np.abs(misses).max() < max(own / 10, 1e-9)

    return check


@slow
def test_boxes(assert_exported, wall):
    assert_exported(wall, [[0], [1], [1 + 1e-9], [1.5]])


@slow
def test_polygons(assert_exported):
    disc, square = shapely.Point(0.4, 0.5).buffer(0.2, 32), shapely.box(0, 0, 1, 1)
    ranges = {"x": (0, 1), "y": (0, 1)}

    class Inset(mad.Family):
        domain = mad.Parts(a=mad.Shape(square - disc, **ranges), b=mad.Shape(disc, **ranges))

        def constraints(self):
            return joined(self.domain)

    solution = mad.solve_task(Inset)
    rim = shapely.get_coordinates(disc)
    inside = rim + 1e-8 * ((0.4, 0.5) - rim)
    assert np.allclose(solution(rim) - solution(inside), 1, atol=1e-2)
    assert_exported(solution, rim, inside, mad.Box(**ranges).grid(12, 12).reshape(-1, 2))


@slow
def test_meshes(assert_exported):
    from trimesh.creation import box, icosphere

    ball, ranges = icosphere(3, 0.6), dict.fromkeys("xyz", (-1, 1))
    rest = box((2, 2, 2)).difference(ball)

    class Ball(mad.Family):
        domain = mad.Parts(a=mad.Solid(ball, **ranges), b=mad.Solid(rest, **ranges))

        def constraints(self):
            return joined(self.domain)

    solution, cube = mad.solve_task(Ball, tolerance=0.1, budget=4), mad.Box(**ranges).grid(5, 5, 5)
    near = [ball.triangles_center * factor for factor in (1 - 1e-5, 1 + 1e-5)]
    assert np.median(solution(near[0]) - solution(near[1])) > 0.5
    assert_exported(solution, *near, cube.reshape(-1, 3))


@slow
def test_windows_of_time(assert_exported):
    class Swing(mad.Family):
        domain = mad.Box(t=(0, 60))

        def constraints(self):
            start = mad.Constraint("start", self.domain.initial, lambda u, *_: (u.value - 2, u.t))
            swing = mad.Constraint(
                "swing", self.domain.interior, lambda u, *_: u.tt + np.sin(u.value)
            )
            return [swing, start]

    solution = mad.solve_task(Swing, tolerance=1e-4)
    assert solution.report.windows > 1
    assert_exported(solution)


@slow
def test_a_table_in_a_complex_output(assert_exported):
    profile = mad.Table(np.linspace(0, 1, 16), 2 + np.sin(np.arange(16.0) / 3))

    class Wave(mad.Family):
        domain, is_complex = mad.Box(x=(0, 1)), True

        def constraints(self):
            return [
                mad.Constraint(
                    "u", self.domain.interior, lambda u, at, _: u.value - np.exp(3j * at.x)
                )
            ]

        def output(self, network, at, task):
            return network * profile(at.x) * np.exp(1j * at.x) + np.tanh(at.x)

    assert_exported(mad.solve_task(Wave))


@slow
@pytest.mark.parametrize("name", ["burgers", "maxwell"])
def test_a_shipped_family_in_the_users_units(assert_exported, root, name):
    assert_exported(mad.load(name).solve(root / "examples" / f"{name}_task.yaml", method="mad-l"))


def test_a_mesh_file(wall, tmp_path):
    wall.export(tmp_path / "u.vtu")
    code = "import meshio\nm = meshio.read('u.vtu')\nprint(m.point_data['u'].max(), *m.point_data)"
    done = subprocess.run(
        [sys.executable, "-I", "-c", ALONE + code], cwd=tmp_path, capture_output=True
    )
    highest, *names = done.stdout.split()
    assert float(highest) == pytest.approx(1) and names == [b"u", b"u_error"]


@pytest.mark.parametrize("path", ["u.txt", "u", None])
def test_other_files_are_refused(wall, path):
    with pytest.raises(mad.InputError, match=r"ends in \.mindir, \.onnx"):
        wall.export(path)


def test_a_task_from_make_dataclass_pickles(wall):
    again = pickle.loads(pickle.dumps(wall))
    assert again.problem.task == Wall.Task(0.5) and again.quantities == wall.quantities
    assert again(0.3) == wall(0.3)


def test_a_notebook_shows_the_verdict_the_quantities_and_a_picture(wall):
    page = wall._repr_html_()
    assert "Wall: converged" in page and "<th>&lt;loss&gt;</th><td>1" in page
    assert "image/png;base64,iVBOR" in page


def test_xarray_has_units_errors_and_quantities(wall):
    data = wall.to_xarray(x=[0.5, 1.25])
    assert np.allclose(data.u, [0.5, 0.25]) and np.array_equal(data.u_error, wall.error(data.x))
    assert (data.x.units, data.u_error.units, data["<loss>"].units) == ("m", "K", "W")
    assert data["<loss>"] == wall.quantities["<loss>"].value and data.converged == 1
    assert wall.to_xarray().x[-1] == 1.5 and wall.to_xarray(x=0.5).u.shape == ()


@slow
def test_xarray_has_nothing_in_a_hole():
    class Ring(mad.Family):
        domain = mad.Shape(shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2), x=(0, 3), y=(0, 3))

        def constraints(self):
            return [mad.Constraint("u", self.domain.interior, lambda u, at, task: u.value - at.y)]

    data = mad.solve_task(Ring, budget=0).to_xarray(y=[0.5, 1.5], x=[0.5, 1.5, 2.5])
    assert data.u.dims == ("x", "y") and np.argwhere(np.isnan(data.u.values)).tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"y": 1}, "no coordinate 'y'"),
        ({"x": [0, 2]}, "outside the domain"),
        ({"x": np.nan}, "outside the domain"),
        ({"x": [[0, 1]]}, "list of numbers"),
        ({"x": "left"}, "list of numbers"),
    ],
)
def test_a_bad_grid_is_refused(wall, given, words):
    with pytest.raises(mad.InputError, match=words):
        wall.to_xarray(**given)
