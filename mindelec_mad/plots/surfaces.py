"""Draws one field on the outer surface of a domain with three coordinates in space."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ..family.base import Family
from ..family.box import Box
from ..family.display import place_of
from ..family.solid import outlined
from .canvas import Canvas

_ELEVATION, _AZIMUTH = np.radians(28), np.radians(-55)
_EYE = np.array(
    [*np.cos(_ELEVATION) * np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH)]), np.sin(_ELEVATION)]
)
_LIGHT = np.array([0.2, -0.5, 0.84])
_DARKEST = 0.6  # of a colour. The shading shows the form, and must leave the colours readable.
_ACROSS = 48  # quadrilaterals, along the longest side


@dataclass(frozen=True)
class SurfaceCanvas:
    """The faces that look towards the viewer, at the time of `canvas`."""

    canvas: Canvas

    @property
    def parts(self) -> np.ndarray:
        return self._faces[2]

    @cached_property
    def points(self) -> np.ndarray:
        """Where the values belong, in the user's units."""
        return self.canvas.in_units(self._faces[0].mean(axis=1))

    def draw(self, axes: Any, values: np.ndarray, colours: Mapping[str, Any]) -> Any:
        """In place of the plane axes that are given. Returns the new ones."""
        (quads, normals, _), canvas = self._faces, self.canvas
        scale = ScalarMappable(Normalize(colours["vmin"], colours["vmax"]), colours["cmap"])
        shades = _DARKEST + (1 - _DARKEST) * np.clip(normals @ _LIGHT, 0, 1)
        corners = canvas.in_units(quads)[..., canvas.family.domain.space]
        faces = scale.to_rgba(values)[:, :3] * shades[:, None]
        axes = in_space(axes, canvas, corners.reshape(-1, 3))
        axes.add_collection3d(
            Poly3DCollection(corners, facecolors=faces, antialiased=False, rasterized=True)
        )
        axes.disable_mouse_rotation()  # the far side is not there
        return axes

    @cached_property
    def _faces(self) -> tuple[np.ndarray, ...]:
        """Quadrilaterals [n, 4, coordinates], their normals [n, 3], and their parts."""
        family, task, found = self.canvas.family, self.canvas.task, []
        domain, place = family.domain, place_of(family, task, self.canvas.own_cut)
        solids = [outlined(cast(Box, body)).figure(task) for body in domain.bodies]
        size = np.ptp(np.vstack([solid.corners for solid in solids]), axis=0).max()
        for part, solid in enumerate(solids):
            facets = solid.boundary.pieces
            facets = facets[facets.normals @ _EYE > 0]
            rows, corners = facets.quads(size / _ACROSS)
            quads = np.tile(place, (len(rows), 4, 1))
            quads[..., domain.space] = corners
            found.append((quads, facets.normals[rows], np.full(len(rows), part)))
        return tuple(map(np.concatenate, zip(*found, strict=True)))


def has_surface(family: Family) -> bool:
    """A family that cuts a form of its own out of its ranges has not said where that is."""
    are_known = all(isinstance(body, Box) for body in family.domain.bodies)
    return len(family.domain.space) == 3 and are_known and type(family).contains is Family.contains


def in_space(axes: Any, canvas: Canvas, points: np.ndarray) -> Any:
    """Axes in three dimensions that hold the points [n, 3], in place of plane ones."""
    figure, spot, domain = axes.figure, axes.get_subplotspec(), canvas.family.domain
    axes.remove()
    axes = figure.add_subplot(spot, projection="3d", proj_type="ortho")
    axes.view_init(np.degrees(_ELEVATION), np.degrees(_AZIMUTH))
    for name, axis, values in zip("xyz", domain.space, points.T, strict=True):
        label = canvas.label(domain.coordinates[axis])
        axes.set(**{f"{name}label": label, f"{name}lim": (values.min(), values.max())})
    axes.set_box_aspect(np.ptp(points, axis=0), zoom=0.8)
    axes.locator_params(nbins=3)
    axes.locator_params("x", prune="upper")  # it would run into the first tick of y
    axes.tick_params(labelsize="small", pad=0)
    return axes
