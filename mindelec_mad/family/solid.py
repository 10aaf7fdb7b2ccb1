"""A domain inside a closed surface of triangles, with or without time."""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ..errors import InputError
from ..inputs.meshes import check_triangles, read_surface
from .box import Box, End
from .geometry.mending import mended
from .memo import ByTask
from .outlined import Outlined, Where
from .polyhedron import Polyhedron
from .region import Region
from .shape import Shape

if TYPE_CHECKING:
    from trimesh import Trimesh

_SMALLEST = 2e-3  # of its ranges: a solid in metres fills at most half of this in millimetres


class Solid(Outlined[Polyhedron]):
    """A closed surface as a domain: `Solid("block.stl", x=(0, 2), y=(0, 1), z=(0, 1))`.

    `geometry` is a `trimesh.Trimesh`, the path of an STL, OBJ or PLY file, or a function from the
    task to one of those. `scale=0.001` takes it from millimetres to metres. The ranges bound the
    solid of every task. With `t=(0, 5)` the domain has time too.
    """

    precision = 1e-6  # an STL file holds float32
    _nothing_selected = (
        "The surface selects nothing: its condition holds nowhere on the boundary. A curved face "
        "is made of flat triangles, so leave it some slack."
    )

    def __init__(
        self,
        geometry: "Trimesh | str | Path | Callable[[Any], Trimesh | str | Path]",
        *,
        scale: float = 1.0,
        **ranges: tuple[End, End],
    ) -> None:
        if "periodic" in ranges or len(ranges.keys() - {"t"}) != 3:
            raise InputError(
                "A Solid takes the ranges of three coordinates in space, and perhaps t."
            )
        super().__init__(geometry, scale, ranges)

    def geometry(self, task: Any = None) -> "Trimesh":
        """The task's surface, checked and facing outward."""
        return self.figure(task).geometry

    def surface(self, where: Where) -> Region:
        """The part of the boundary on which `where(at, task)` is true.

        `at` has the coordinates in space and the outward normal, as in `at.x` and `at.nz`.
        """
        return self.boundary_where(where)

    def shadows(self, task: Any) -> dict[tuple[str, str], shapely.Geometry]:
        names = [self.coordinates[axis] for axis in self.space]
        return {
            (names[a], names[b]): self.figure(task).shadow((a, b))
            for a, b in itertools.combinations(range(3), 2)
        }

    def section(self, axes: Sequence[int], point: np.ndarray, task: Any) -> shapely.Geometry:
        return self.figure(task).section([self.space.index(a) for a in axes], point[self.space])

    def _checked(self, geometry: Any, task: Any) -> Polyhedron:
        from trimesh import Trimesh

        if isinstance(geometry, Path):
            subject, (vertices, faces) = f"The solid in {geometry}", read_surface(geometry)
        elif isinstance(geometry, Trimesh):
            subject, vertices, faces = "The solid", geometry.vertices, geometry.faces
        else:
            raise InputError(
                f"The solid is a {type(geometry).__name__}. Give a trimesh.Trimesh, or the path "
                "of an STL, OBJ or PLY file."
            )
        check_triangles(vertices, faces, subject)
        used, faces = np.unique(faces, return_inverse=True)
        vertices = self._snapped(self._scale * np.array(vertices)[used], task)
        self._check_ranges(vertices, subject, task)
        if 0 < (size := np.ptp(vertices, axis=0).max()) < _SMALLEST * self._size(task):
            raise InputError(
                f"{subject} is {size:g} across, and its ranges {self._size(task):g}. Check the "
                "units of both, and give a scale or narrow the ranges."
            )

        def place(point: np.ndarray) -> str:
            pairs = zip(self.space, point, strict=True)
            return ", ".join(f"{self.coordinates[axis]} = {x:.4g}" for axis, x in pairs)

        try:
            solid = mended(vertices, faces.reshape(-1, 3), self._slack(task), place)
        except InputError as error:
            raise InputError(f"{subject} {error}") from None
        return Polyhedron(solid, self._slack(task))


@ByTask
def outlined(body: Box) -> Outlined:
    """A shape or a solid itself, or the same domain as a box with two or three axes in space."""
    if isinstance(body, Outlined):
        return body
    if len(body.space) not in (2, 3):
        raise InputError("An edge needs two or three coordinates in space. Use a part's face.")

    def geometry(task: Any) -> Any:
        own = body.at(task)
        ends = np.array([own.low, own.high])[:, body.space]
        if len(body.space) == 2:
            return shapely.box(*ends.ravel())
        from trimesh.creation import box

        return box(bounds=ends)

    kind: Any = Shape if len(body.space) == 2 else Solid
    return kind(geometry if body.varies else geometry(None), **body.ends)
