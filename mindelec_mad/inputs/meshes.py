"""The triangles of a surface from an STL, OBJ or PLY file, and the cells of a plane mesh."""

import contextlib
import io
import re
import warnings
from pathlib import Path

import numpy as np

from ..errors import InputError
from .encoding import decode, opened, read_bytes
from .isolation import isolated
from .table_limits import MAX_BYTES

MAX_TRIANGLES = 500_000
MAX_PLANE_BYTES = 64 << 20

_STL_HEADER, _STL_TRIANGLE = 84, 50  # bytes
_AGAIN = "Export it again."
# The nodes in turn around a cell, in meshio's numbering. Those of a polygon are in turn already.
_AROUND = {
    "triangle": [0, 1, 2],
    "triangle6": [0, 3, 1, 4, 2, 5],
    "triangle10": [0, 3, 4, 1, 5, 6, 2, 7, 8],
    "quad": [0, 1, 2, 3],
    "quad8": [0, 4, 1, 5, 2, 6, 3, 7],
    "quad9": [0, 4, 1, 5, 2, 6, 3, 7],
    "polygon": slice(None),
}


def read_surface(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Its vertices [n, 3] and its triangles [k, 3], as they stand in the file."""
    from trimesh import load_mesh

    kind = path.suffix.lower()[1:]
    if kind not in ("stl", "obj", "ply"):
        raise InputError(f"{path} is no STL, OBJ or PLY file. Export the solid as one of those.")
    content, count = _prepared(read_bytes(path, MAX_BYTES), kind, path)
    _check_count(count, path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "string or file could not be read")  # NumPy's
            mesh = load_mesh(io.BytesIO(content), kind, process=False, skip_materials=True)
        vertices, faces = np.array(mesh.vertices), np.array(mesh.faces)
    except Exception as error:  # each of trimesh's readers fails in its own ways
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}. {_AGAIN}") from None
    if len(faces) < count:
        raise InputError(f"{path} is damaged, or cut short. {_AGAIN}")
    with np.errstate(over="ignore"):  # STL is defined in float32, so text gives what binary does
        return vertices.astype(np.float32).astype(float) if kind == "stl" else vertices, faces


def check_triangles(vertices: np.ndarray, faces: np.ndarray, subject: object) -> None:
    _check_count(len(faces), subject)
    if not len(faces):
        raise InputError(f"{subject} is empty: it has no triangles.")
    if faces.min() < 0 or faces.max() >= len(vertices) or not np.isfinite(vertices[faces]).all():
        raise InputError(f"{subject} has a corner that is missing or not finite. {_AGAIN}")


def read_plane_cells(path: Path) -> tuple[np.ndarray, list[np.ndarray]]:
    """The points [n, 2] of a mesh that meshio reads, and blocks of the nodes around its cells."""
    import meshio

    def read() -> tuple[np.ndarray, list[tuple[str, int, np.ndarray]]]:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            mesh = meshio.read(path)
        return mesh.points, [(block.type, block.dim, block.data) for block in mesh.cells]

    with opened(path, MAX_PLANE_BYTES):
        seconds = 2 + path.stat().st_size // 1_000_000
    try:
        # On a damaged file, meshio's readers may exit, or wait for ever for its end.
        points, blocks = isolated(read, 32 * MAX_PLANE_BYTES, seconds)
        cells = [data[:, _AROUND[kind]] for kind, _, data in blocks if kind in _AROUND]
        used = np.concatenate([points[:0], *(points[nodes.ravel()] for nodes in cells)])
    except Exception:
        raise InputError(
            f"{path} is damaged, or no mesh that meshio reads. Save it again, as .msh or .vtu."
        ) from None
    if not len(used):
        raise InputError(
            f"{path} has no triangles or quadrilaterals. Mesh its surface, and in Gmsh put that "
            "in a physical group too."
        )
    if not np.isfinite(used).all():
        raise InputError(f"{path} has a point that is not finite. {_AGAIN}")
    extents = np.ptp(used, axis=0)
    axes = np.sort(np.argsort(-extents, kind="stable")[:2])
    if (
        any(dim == 3 for _, dim, _ in blocks)
        or np.delete(extents, axes).sum() > 1e-6 * extents.max()
    ):
        raise InputError(
            f"{path} does not lie in the plane of two coordinates. For a body in space, give its "
            "surface to Solid."
        )
    return points[:, axes].astype(float), cells


def _prepared(content: bytes, kind: str, path: Path) -> tuple[bytes, int]:
    """As trimesh reads it, and the least number of triangles that it should give."""
    if kind == "stl" and len(content) >= _STL_HEADER:
        count = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
        if len(content) == _STL_HEADER + _STL_TRIANGLE * count:
            return bytes(_STL_HEADER - 4) + content[_STL_HEADER - 4 :], count
    if kind != "ply" or not re.match(rb"ply\s+format binary", content):
        try:
            text = decode(content, path)
        except InputError:
            raise InputError(f"{path} is damaged, or cut short. {_AGAIN}") from None
        content = (text.strip() + "\n").encode()
    if kind == "stl":  # some programs write the decimal comma of their locale
        return content.replace(b",", b"."), content.lower().count(b"endloop")
    if kind == "obj":
        content = content.replace(b"\t", b" ")
        return content, content.count(b"\nf ")
    stated = re.search(rb"element face (\d{1,18})", content)
    return content, int(stated[1]) if stated else 0


def _check_count(count: int, subject: object) -> None:
    if count > MAX_TRIANGLES:
        raise InputError(
            f"{subject} has {count:,} triangles and the limit is {MAX_TRIANGLES:,}. Export it "
            "with a coarser tolerance."
        )
