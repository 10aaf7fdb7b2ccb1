"""Graded meshes of curved triangles, by Shewchuk's Triangle. It runs in the peers' environment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import skfem
import triangle

Curve = Callable[[np.ndarray], np.ndarray]  # from shares in [0, 1] to points x + iy
Size = Callable[[np.ndarray], np.ndarray]  # from points to the length that edges should have there
Loop = Sequence[tuple[str, Curve]]  # named pieces, end to end

_SHARES = (1 + np.tanh(np.sinh(np.linspace(-3.2, 3.2, 801)))) / 2  # crowding towards corners
_SHARES[[0, -1]] = 0, 1


def line(start: complex, end: complex) -> Curve:
    return lambda s: start + s * (end - start)


def polygon(corners: Sequence[complex], names: Sequence[str] | str) -> Loop:
    names = [names] * len(corners) if isinstance(names, str) else names
    return list(zip(names, map(line, corners, [*corners[1:], corners[0]]), strict=True))


def arc(centre: complex, a: float, b: float, first: float = 0, last: float = 2 * np.pi) -> Curve:
    """Of an ellipse with those semi-axes, between two angles."""
    angle = line(first, last)
    return lambda s: centre + a * np.cos(angle(s)) + 1j * b * np.sin(angle(s))


def _pairs(z: Any) -> np.ndarray:
    return np.column_stack([np.real(z), np.imag(z)])


def _divided(curve: Curve, size: Size) -> np.ndarray:
    """The shares at which its edges begin and end."""
    z = curve(_SHARES)
    edges = np.append(0, np.cumsum(abs(np.diff(z)) / size((z[1:] + z[:-1]) / 2)))
    return np.interp(np.linspace(0, edges[-1], int(np.ceil(edges[-1])) + 1), edges, _SHARES)


def meshed(loops: Sequence[Loop], size: Size, holes: Sequence[complex] = ()) -> skfem.Mesh:
    """Its boundaries have the pieces' names. Where some are curved, it is isoparametric."""
    starts: list[complex] = []
    middles, names, following = [], [], []  # of the edge that begins at each of those vertices
    for loop in loops:
        first = len(starts)
        for name, curve in loop:
            shares = _divided(curve, size)
            starts += [*curve(shares[:-1])]
            middles += [*curve((shares[1:] + shares[:-1]) / 2)]
            names += [name] * (len(shares) - 1)
        following += [*range(first + 1, len(starts)), first]

    outline = {"vertices": _pairs(starts), "segments": list(enumerate(following))}
    found = _refined(outline | ({"holes": _pairs(holes)} if len(holes) else {}), size)
    mesh = skfem.MeshTri(found["vertices"].T.copy(), found["triangles"].T.copy())
    facets = mesh.boundary_facets()
    a, b = mesh.facets[:, facets]
    edges = np.where(np.take(following, a) == b, a, b)
    on_curve = _pairs(middles)[edges].T
    if not np.allclose(on_curve, (mesh.p[:, a] + mesh.p[:, b]) / 2, rtol=0, atol=1e-13):
        mesh = skfem.MeshTri2.from_mesh(mesh)
        nodes = mesh.doflocs.copy()
        nodes[:, mesh.nvertices + facets] = on_curve
        mesh = replace(mesh, doflocs=nodes)
    named = np.take(names, edges)
    return mesh.with_boundaries({name: facets[named == name] for name in set(names)})


def _refined(outline: dict[str, Any], size: Size) -> dict[str, Any]:
    """No angle is under 30°. The switch Y adds no vertex to the boundary, off its curves."""
    found = triangle.triangulate(outline, "pq30Y")
    while True:
        a, b, c = (found["vertices"] @ (1, 1j))[found["triangles"].T]
        areas, wanted = ((b - a).conj() * (c - a)).imag / 2, 0.6 * size((a + b + c) / 3) ** 2
        if (areas < 1.5 * wanted).all():
            return found
        # In stages, since the size at a large triangle's centre does not hold for all of it.
        limits = np.maximum(wanted, areas / 30)
        finer = triangle.triangulate(found | {"triangle_max_area": limits}, "rpq30Ya")
        if len(finer["vertices"]) == len(found["vertices"]):
            return found
        found = finer
