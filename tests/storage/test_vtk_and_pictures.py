"""Pictures and VTK files of every kind of domain, from a known field in place of a solved one."""

from dataclasses import dataclass
from types import SimpleNamespace
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import shapely
from PIL import Image
from trimesh.creation import box, cylinder

import mindelec_mad as mad
from mindelec_mad import Box, InputError, Parts, Shape, Solid
from mindelec_mad.family.base import Problem
from mindelec_mad.family.units import Units
from mindelec_mad.plots.fields import Canvas, comparison_figure, solution_figure, write_animation
from mindelec_mad.storage.results import write_arrays
from mindelec_mad.storage.vtk import export_vtk, write_vtk

JUMP = 10.0
PLANE, SPACE = {"x": (0, 2), "y": (0, 1)}, {"x": (0, 2), "y": (0, 1), "z": (0, 0.5)}
DISC = shapely.Point(0.6, 0.5).buffer(0.3)
ROD = cylinder(0.3, segment=[(0.6, 0.5, -1), (0.6, 0.5, 1)], sections=32)
BORED = box(bounds=[(0, 0, 0), (2, 1, 0.5)]).difference(ROD)
DOMAINS = {
    "line": Parts(a=Box(x=(0, 0.5)), b=Box(x=(0.5, 2))),
    "layers": Parts(a=Box(x=(0, 0.5), t=(0, 3)), b=Box(x=(0.5, 2), t=(0, 3))),
    "tiles": Parts(a=Box(x=(0, 1), y=(0, 1)), b=Box(x=(1, 2), y=(0, 1))),
    "disc": Parts(a=Shape(DISC, **PLANE), b=Shape(shapely.box(0, 0, 2, 1) - DISC, **PLANE)),
    "ell": Parts(a=Box(**PLANE, t=(0, 3)), b=Box(x=(0, 1), y=(1, 2), t=(0, 3))),
    "box": Box(**SPACE),
    "bored": Solid(BORED, **SPACE),
    "warming": Solid(BORED, **SPACE, t=(0, 3)),
    "capped": Parts(a=Solid(BORED, **SPACE), b=Box(x=(1.2, 1.8), y=(0.2, 0.8), z=(0.5, 1))),
}


@dataclass
class Known:
    """In part k, the field is the sum of the coordinates and k jumps."""

    family: mad.Family
    problem: Problem
    has_error_estimate = True
    report = SimpleNamespace(converged=True, estimated_error=1e-3)

    def fields_at(self, points, derivative="value", part=None):
        if part is None:
            flat = points.reshape(-1, points.shape[-1])
            part = self.family.domain.owners(flat, None).reshape(points.shape[:-1])
        return (points.sum(axis=-1) + JUMP * part)[..., None]

    def signed_errors_at(self, *arguments):
        return -1e-3 * self.fields_at(*arguments)

    @property
    def grid(self):
        return self.family.grid(None)

    @property
    def fields(self):
        return self.fields_at(self.grid)


def known(name):
    class Sketch(mad.Family):
        domain = DOMAINS[name]

        def constraints(self):
            return [mad.Constraint("walls", self.domain.walls, lambda u, at, task: u.value)]

    return Known(Sketch(), Problem(None, Units.identity(len(Sketch.domain.coordinates))))


def quick(*names):
    return [pytest.param(n, marks=[] if n in names else pytest.mark.slow) for n in DOMAINS]


def measures(kind, corners):
    if kind == "tetra":
        return np.linalg.det(np.diff(corners, axis=1)) / 6
    if kind == "triangle":
        return shapely.area(shapely.polygons(corners[..., :2]))
    sides = np.ptp(corners, axis=1)
    return sides.prod(axis=1, where=sides > 0)


@pytest.mark.parametrize("name", quick("line", "layers"))
def test_the_cells_of_a_vtk_file_fill_each_part_and_hold_its_own_field(name, tmp_path):
    solution = known(name)
    export_vtk(solution, tmp_path / "u.VTU")
    mesh, domain = meshio.read(tmp_path / "u.VTU"), solution.family.domain
    last = 3.0 if name in ("ell", "warming") else 0.0  # the time, where it is no axis of the file
    filled = np.zeros(len(domain.bodies))
    for block, parts in zip(mesh.cells, mesh.cell_data["part"], strict=True):
        corners = mesh.points[block.data]
        sizes = measures(block.type, corners)
        assert sizes.min() > 0
        filled += np.bincount(parts, sizes, len(filled))
        wanted = corners.sum(axis=-1) + last + JUMP * parts[:, None]
        np.testing.assert_allclose(mesh.point_data["u"][block.data], wanted, atol=1e-5)
    wanted = [body.interior.measure() / (last or 1) for body in domain.bodies]
    np.testing.assert_allclose(filled, wanted, rtol=2e-3)
    np.testing.assert_allclose(mesh.point_data["u_error"], 1e-3 * mesh.point_data["u"], rtol=1e-5)


@pytest.mark.parametrize("name", ["layers", pytest.param("warming", marks=pytest.mark.slow)])
def test_a_series_lists_a_file_for_each_time(name, tmp_path, monkeypatch):
    monkeypatch.setattr("mindelec_mad.storage.vtk.times_of", lambda family, task: [0.0, 1.5])
    export_vtk(known(name), tmp_path / "a&b.pvd")
    entries = [own.attrib for own in ElementTree.parse(tmp_path / "a&b.pvd").iter("DataSet")]
    assert [own["timestep"] for own in entries] == ["0", "1.5"]
    first, second = (meshio.read(tmp_path / own["file"]).point_data["u"] for own in entries)
    np.testing.assert_allclose(second - first, 1.5, atol=1e-5)


def test_names_of_other_files_are_refused(tmp_path):
    for file, message in (("u.vtk", r"Add \.vtu or \.pvd"), ("u.pvd", "needs space and time")):
        with pytest.raises(InputError, match=message):
            export_vtk(known("line"), tmp_path / file)
    assert not list(tmp_path.iterdir())


def test_a_line_breaks_at_an_interface():
    x, u = solution_figure(known("line")).axes[0].lines[-1].get_data()
    (gap,) = np.flatnonzero(np.isnan(u))
    assert (x[gap - 1], x[gap + 1], u[gap + 1] - u[gap - 1]) == (0.5, 0.5, JUMP)


@pytest.mark.parametrize("name", [name for name in quick("layers") if name.values != ("line",)])
def test_no_triangle_smears_a_jump(name):
    """Also where the values come from the family's grid, as those of a reference do."""
    solution = known(name)
    for on_grid in (False, True):
        canvas = Canvas(solution.family, None, to_the_outline=not on_grid)
        display = canvas.display
        assert len(display.outlines) >= len(solution.family.domain.parts) - (name == "capped")
        values = solution.fields if on_grid else solution.fields_at(canvas.points, "", canvas.parts)
        jumps = (display.taken(values[..., 0]) - display.nodes.sum(axis=-1)) / JUMP
        np.testing.assert_allclose(jumps, jumps.round(), atol=1e-6)
        assert display.cells is None or np.ptp(jumps[display.cells], axis=1).max() < 1e-6


def test_a_cut_chooses_the_slice_and_is_named():
    figure = solution_figure(known("box"), z=0.1)
    assert figure.get_suptitle().startswith("Sketch at z = 0.1:")
    assert figure.axes[0].collections[0].get_array().min() == pytest.approx(0.1)
    for z, part in ((0.0, 0), (0.5, 1), (1.0, 1)):  # along a wall or an interface
        display = Canvas(known("capped").family, None, None, True, {"z": z}).display
        assert {*display.parts} == {part} and {*display.nodes[:, 2]} == {z}
    x, _ = solution_figure(known("bored"), y=0.5, z=0.2).axes[0].lines[-1].get_data()
    assert np.isnan(x).sum() == 1 and not np.any((x > 0.301) & (x < 0.899))


@pytest.mark.parametrize(
    ("cut", "message"),
    [
        ({"z": 2}, "from 0 to 1"),
        ({"z": "top"}, "Give a number"),
        ({"z": np.nan}, "Give a number"),
        ({"t": 0}, "no coordinate 't'"),
        ({"x": 1, "y": 0.5, "z": 0.2}, "Leave one out"),
        ({"x": 0.1, "z": 0.8}, "misses the domain"),
    ],
)
def test_bad_cuts_are_refused(cut, message):
    with pytest.raises(InputError, match=message):
        solution_figure(known("capped"), **cut)


@pytest.mark.slow
@pytest.mark.parametrize("name", DOMAINS)
def test_every_picture_and_file_of_every_domain(name, tmp_path):
    solution = known(name)
    family, names = solution.family, solution.family.domain.coordinates
    figure = solution_figure(solution)
    figure.savefig(tmp_path / "solution.png")
    titles = [axes.get_title() for axes in figure.axes]
    if "z" in names:
        assert {"Solution on the surface", "Solution at x = 1", "Solution at y = 0.5"} <= {*titles}
        assert any(title.startswith("Estimated error at z = ") for title in titles)
    fields = solution.fields
    figure = comparison_figure(Canvas(family, None), fields, {"MAD": 1.01 * fields}, name)
    figure.savefig(tmp_path / "fields.png")
    assert ("z = " in figure.get_suptitle()) == ("z" in names)
    regions = mad.plot_regions(family, SimpleNamespace(), tmp_path / "regions.png")
    assert (regions.axes[0].name == "3d") == ("z" in names)

    write_arrays(solution, tmp_path / "solution.npz")
    arrays = np.load(tmp_path / "solution.npz")
    assert arrays["u"].shape == fields.shape[:-1] and {*arrays} == {"u", *names}
    if "t" in names and len(names) > 2:
        write_animation(solution, tmp_path / "solution.gif")
        write_vtk(solution, tmp_path)
        with Image.open(tmp_path / "solution.gif") as gif:
            assert gif.n_frames == len(arrays["t"]) == len(list((tmp_path / "vtk").iterdir()))
