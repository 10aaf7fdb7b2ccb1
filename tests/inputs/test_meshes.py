"""Solids and shapes from files, as programs save them and as they go wrong."""

import runpy

import meshio
import numpy as np
import pytest
import shapely
from trimesh import Trimesh
from trimesh.creation import box, cylinder

from mindelec_mad import InputError, Shape, Solid
from mindelec_mad.inputs import meshes

RANGES = {"x": (0, 0.3), "y": (0, 0.2), "z": (0, 0.1)}
BRICK = box(bounds=[(0, 0, 0), (0.3, 0.2, 0.1)])
CORE = box(bounds=[(0.1, 0.05, 0.02), (0.2, 0.15, 0.07)])
ROD = cylinder(0.04, segment=[(0.1, 0.1, 0), (0.1, 0.1, 0.1)], sections=16)
BINARY, TEXT = ROD.export(file_type="stl"), ROD.export(file_type="stl_ascii")
PLANE = {"x": (0, 0.3), "y": (0, 0.3)}


def read(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Solid(folder / name, **RANGES).geometry()


def with_faces(mesh, faces):
    return Trimesh(mesh.vertices, faces, process=False)


def inverted(mesh):
    return with_faces(mesh, mesh.faces[:, ::-1])


def moved(mesh, *step):
    return mesh.copy().apply_translation(step)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("ROD.STL", BINARY),
        ("rod.stl", b"solid made by a CAD program \xe9".ljust(80) + BINARY[80:]),
        ("rod.stl", TEXT),
        ("rod.stl", TEXT.upper().replace("\n", "\r\n")),
        ("rod.stl", TEXT.replace(".", ",").replace(" ", "\t")),
        ("rod.stl", TEXT.encode("utf-16")),
        ("rod.stl", TEXT.replace("solid", "solid Gehäuse, vertex 1", 1).encode("cp1252")),
    ],
    ids=["upper", "header", "text", "crlf", "commas", "utf-16", "name"],
)
def test_every_stl_of_a_solid_gives_the_same(tmp_path, name, content):
    clean, found = read(tmp_path, "clean.stl", BINARY), read(tmp_path, name, content)
    np.testing.assert_array_equal(found.triangles, clean.triangles)
    assert found.bounds[1, 2] == 0.1  # and not its float32


@pytest.mark.parametrize(
    ("kind", "options"), [("obj", {}), ("ply", {}), ("ply", {"encoding": "ascii"})]
)
def test_other_formats(tmp_path, kind, options):
    content = ROD.export(file_type=kind, **options)
    assert read(tmp_path, f"rod.{kind}", content).volume == pytest.approx(ROD.volume, rel=1e-6)
    with pytest.raises(InputError, match=r"damaged|open"):
        read(tmp_path, f"rod.{kind}", content[:-100])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", b"", "empty"),
        ("a.stl", bytes(84), "empty"),
        ("a.stl", BINARY[:-10], "cut short"),
        ("a.stl", TEXT[:-400], "cut short"),
        ("a.stl", TEXT.replace("vertex 0.1", "vertex oops", 1), "damaged"),
        ("a.stl", BINARY[:96] + np.float32(np.nan).tobytes() + BINARY[100:], "not finite"),
        ("a.obj", "v 0 0 0\nv 0.1 0 0\nf 1 2 9\n", "damaged|missing"),
        ("a.ply", "ply\nformat ascii 1.0\nelement face 9000000\nend_header\n", "limit is 500,000"),
        ("a.step", "ISO-10303-21;", "no STL, OBJ or PLY"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_bad_files_are_refused_by_name(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*({message})"):
        read(tmp_path, name, content)


@pytest.mark.parametrize("content", [BINARY, TEXT], ids=["binary", "text"])
def test_too_many_triangles_are_refused_before_parsing(tmp_path, monkeypatch, content):
    monkeypatch.setattr(meshes, "MAX_TRIANGLES", 50)
    monkeypatch.setattr("trimesh.load_mesh", None)
    with pytest.raises(InputError, match="64 triangles and the limit is 50"):
        read(tmp_path, "rod.stl", content)


def cracked():
    corners = BRICK.triangles.reshape(-1, 3) + np.random.default_rng(0).uniform(0, 1e-7, (36, 3))
    return Trimesh(corners * 0.9 + 0.001, np.arange(36).reshape(-1, 3), process=False)


@pytest.mark.parametrize(
    ("mesh", "volume"),
    [
        (inverted(BRICK), 6e-3),
        (with_faces(BRICK, [*BRICK.faces[:3, ::-1], *BRICK.faces[3:]]), 6e-3),
        (with_faces(BRICK, [*BRICK.faces, BRICK.faces[0], (0, 0, 1)]), 6e-3),
        (cracked(), 6e-3 * 0.9**3),
        (BRICK + inverted(CORE), 5.5e-3),
        (inverted(BRICK) + CORE, 5.5e-3),
        (moved(CORE, -0.1, 0, 0) + inverted(moved(CORE, 0.1, 0, 0)), 1e-3),
    ],
    ids=["inside out", "some turned", "repeated", "cracked", "cavity", "both", "one of two"],
)
def test_what_is_unambiguous_is_mended(mesh, volume):
    found = Solid(mesh, **RANGES).geometry()
    assert found.is_volume and found.volume == pytest.approx(volume, rel=1e-5)


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (with_faces(BRICK, BRICK.faces[1:]), "open: 3 edges .* near x = 0,"),
        (BRICK + CORE, "inside itself"),
        (CORE + moved(CORE, 0.03, 0.02, 0.01), "inside itself"),
        (CORE + moved(CORE, 0.1, 0.02, 0), "inside itself"),
        (CORE + moved(CORE, 0.1, 0, 0), "more than two triangles"),
        (BRICK.copy().apply_scale(1000), "outside its ranges.* scale=0.001"),
        (moved(BRICK, 0, 0.01, 0), "y runs from 0.01 to 0.21.* Widen"),
        (BRICK.copy().apply_scale(0.001), "Check the units"),
        (Trimesh(BRICK.vertices * (1, 1, 1e-8), BRICK.faces, process=False), "empty|open"),
        (Trimesh(), "empty"),
        (shapely.box(0, 0, 1, 1), "is a Polygon"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_meshes_are_refused(mesh, message):
    with pytest.raises(InputError, match=message):
        Solid(mesh, **RANGES).geometry()


def test_a_relative_path_is_beside_the_familys_file_or_else_in_the_working_directory(
    tmp_path, monkeypatch
):
    (tmp_path / "family").mkdir()
    BRICK.copy().apply_scale(1000).export(tmp_path / "family" / "a.stl")
    for name in ("a.stl", "b.stl"):
        CORE.copy().apply_scale(1000).export(tmp_path / name)
    (tmp_path / "family" / "f.py").write_text(
        f"from mindelec_mad import Solid\nsolid = Solid(lambda task: task, scale=1e-3, **{RANGES})"
    )
    monkeypatch.chdir(tmp_path)
    solid = runpy.run_path("family/f.py")["solid"]
    monkeypatch.chdir("family")
    assert [solid.geometry(n).volume for n in ("a.stl", "b.stl")] == pytest.approx([6e-3, 5e-4])
    with pytest.raises(InputError, match=r"family.c\.stl does not exist"):
        solid.geometry("c.stl")


def frame():
    """Three by three squares without the middle one, some of them in halves."""
    points = np.array([(x, y, 0.0) for x in range(4) for y in range(4)]) / 10
    quads = np.array([(k, k + 4, k + 5, k + 1) for k in (0, 1, 2, 4, 6, 8, 9, 10)])
    return points, [
        ("quad", quads[2:]),
        ("triangle", quads[:2, [(0, 1, 2), (0, 3, 2)]].reshape(-1, 3)),
    ]


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.msh", {"file_format": "gmsh22", "binary": False}), ("A.VTU", {"file_format": "vtu"})],
)
def test_a_shape_is_the_outline_of_a_plane_mesh(tmp_path, capfd, name, options):
    points, cells = frame()
    meshio.Mesh(points.astype(np.float32), [*cells, ("line", [(0, 1)])]).write(
        tmp_path / name, **options
    )
    capfd.readouterr()
    shape = Shape(tmp_path / name, **PLANE)
    wanted = shapely.box(0, 0, 0.3, 0.3) - shapely.box(0.1, 0.1, 0.2, 0.2)
    assert (shape.geometry() ^ wanted).area < 1e-8
    assert shapely.get_num_coordinates(shape.geometry()) == 10
    assert shape.face("x", 1).measure() == pytest.approx(0.3) and capfd.readouterr() == ("", "")


def test_curved_cells_and_millimetres(tmp_path):
    points = [(0, 0), (300, 0), (0, 300), (150, 0), (200, 200), (0, 150)]
    meshio.Mesh(np.insert(points, 1, 7.0, axis=1), [("triangle6", [range(6)])]).write(
        tmp_path / "a.vtu"
    )
    assert Shape(tmp_path / "a.vtu", scale=1e-3, **PLANE).geometry().area == pytest.approx(0.06)
    with pytest.raises(InputError, match=r"a\.vtu lies outside its ranges.* scale=0.001"):
        Shape(tmp_path / "a.vtu", **PLANE).geometry()


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (BRICK.vertices, [("triangle", BRICK.faces)], "does not lie in the plane"),
        (frame()[0], [("line", [(0, 1)])], "no triangles"),
        (frame()[0], [("quad", [(0, 8, 10, 2), (5, 13, 15, 7)])], "overlap"),
    ],
)
def test_other_plane_meshes_are_refused(tmp_path, points, cells, message):
    meshio.Mesh(points, cells).write(tmp_path / "a.vtu")
    with pytest.raises(InputError, match=message):
        Shape(tmp_path / "a.vtu", **PLANE).geometry()


@pytest.mark.parametrize(
    "content",
    [
        "",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n1 0 0",
        pytest.param('(0 "a comment', marks=pytest.mark.slow),  # meshio waits for its end
    ],
)
def test_a_damaged_plane_mesh(tmp_path, content):
    (tmp_path / "a.msh").write_text(content)
    with pytest.raises(InputError, match="damaged"):
        Shape(tmp_path / "a.msh", **PLANE).geometry()
