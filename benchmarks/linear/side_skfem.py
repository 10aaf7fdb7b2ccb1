"""The gallery's steady problems by finite elements, on finer and finer meshes.

Each function takes the task and h, the edges' length as a share of the problem's own. Meshes are
graded so that the L2 error keeps its order of three: edges go as r^(1 − μ) at a corner whose field
goes as r^λ, with μ under 2λ/3, and as |third derivative|^(−1/4) round a hole or a source.
"""

import itertools
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import hankel1

from .elements import Space, held, indefinite
from .meshing import Size, arc, line, meshed, polygon

Solved = tuple[Space, np.ndarray]
_SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
_COARSEST, _FINER = 0.7, 2 ** (-1 / 3)


def _graded(h: float, length: float, centres: Any, power: float, nearest: float = 0.0) -> Size:
    """Edges of h · length at that distance from the centres. At a corner they end as long as r."""
    least = nearest / length or h ** (1 / (1 - power)) / 2

    def size(z: np.ndarray) -> np.ndarray:
        r = abs(z[:, None] - centres).min(axis=1) / length
        return h * length * np.maximum(r, least) ** power

    return size


def _parts(z: np.ndarray) -> np.ndarray:
    return np.append(z.real, z.imag)


def _displaced(space: Space, young: float, load: Any, boundary: str, shift: Any) -> Solved:
    """`shift` gives u + iv on that boundary."""
    edge = space.on(boundary)
    dofs, values = np.append(edge, edge + len(space.nodes)), _parts(shift(space.nodes[edge]))
    return space, held(space.plane_stress(young), load, dofs, values)


def holes(task: Any, h: float) -> Solved:
    centres, a = 0.6 * _SQUARE, task["radius"]
    loops = [polygon(_SQUARE, "outside"), *([("holes", arc(z, a, a))] for z in centres)]
    space = Space(meshed(loops, _graded(h, a, centres, 0.75, a), centres))
    outside, rims = space.on("outside"), space.on("holes")
    values = np.repeat([1, 0], [len(outside), len(rims)])
    return space, held(space.stiffness(), 0, np.append(outside, rims), values)


def fin(task: Any, h: float) -> Solved:
    """The rise over 293 K. The bore is the gallery's polygon of 64 sides."""
    a, wall = task["bore"], CubicSpline(*task["wall"])
    bore = polygon(a * np.exp(2j * np.pi * np.arange(64) / 64), "bore")
    plate = polygon(0.2 * _SQUARE.real + 0.08j * _SQUARE.imag, "rim")
    space = Space(meshed([plate, bore], _graded(h, a, 0, 0.75, a), [0]))
    matrix, edge = space.stiffness(4e4 / 200) + 25 / 200 * space.mass("rim"), space.on("bore")
    return space, 293 + held(matrix, 0, edge, wall(space.nodes[edge].real) - 293)


def source(task: Any, h: float) -> Solved:
    centre, width = complex(task["x"], task["y"]), 0.005
    size = _graded(h, 0.2, centre, 0.75, 1.5 * width)
    space = Space(meshed([polygon(_SQUARE + 0.5 + 0.5j, "walls")], size))
    load = space.source(lambda z: np.exp(-(abs((z - centre) / width) ** 2) / 2))
    return space, held(space.stiffness(), load / load.sum(), space.on("walls"), 0)


def kirsch(task: Any, h: float) -> Solved:
    a = task["radius"]

    def shift(z: np.ndarray) -> np.ndarray:
        bent = z * np.conj(1 - 2 * a**2 / z**2) - 2 * np.conj(z + a**2 / z - a**4 / z**3)
        return 100e6 / (8 * 80e9) * (2.7 / 1.3 * (z + 2 * a**2 / z) - bent)

    loops = [polygon(_SQUARE, "outside"), [("hole", arc(0, a, a))]]
    space = Space(meshed(loops, lambda z: h * abs(z), [0]))
    return _displaced(space, 2.6 * 80e9, 0, "outside", shift)


def cantilever(task: Any, h: float) -> Solved:
    depth = task["depth"]
    corners = 1.5 + 3 * _SQUARE.real + 1j * depth * _SQUARE.imag
    loop = polygon(corners, ["free", "tip", "free", "root"])
    space = Space(meshed([loop], lambda z: np.full(len(z), h * depth)))
    load = space.flux("tip", lambda z, n: 6e3j / depth**3 * (depth**2 / 4 - z.imag**2))

    def shift(z: np.ndarray) -> np.ndarray:
        y = z.imag
        return 2e3 / (210e9 * depth**3) * (-2.3 * y * (y**2 - depth**2 / 4) + 2.7j * y**2)

    return _displaced(space, 210e9, _parts(load), "root", shift)


def ell(task: Any, h: float) -> Solved:
    loop = polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j], "edge")
    space = Space(meshed([loop], _graded(h, 0.7, 1 + 1j, 0.62)))
    edge = space.on("edge")
    return space, held(space.stiffness(), 0, edge, space.nodes[edge].real ** 2)


def nafems_t4(task: Any, h: float) -> Solved:
    loop = polygon([0, 0.6, 0.6 + 1j, 1j], ["hot", "cooled", "cooled", "insulated"])
    space = Space(meshed([loop], _graded(h, 0.3, 0.6, 0.65)))
    matrix = space.stiffness() + 750 / 52 * space.mass("cooled")
    return space, held(matrix, 0, space.on("hot"), 100)


def nafems_le1(task: Any, h: float) -> Solved:
    loop = [
        ("bottom", line(2, 3.25)),
        ("outer", arc(0, 3.25, 2.75, 0, np.pi / 2)),
        ("left", line(2.75j, 1j)),
        ("inner", arc(0, 2, 1, np.pi / 2, 0)),
    ]
    space = Space(meshed([loop], _graded(h, 1, 3**0.5, 0.75, 0.1)))  # towards the hole's focus
    dofs = np.append(space.on("left"), space.on("bottom") + len(space.nodes))
    load = _parts(space.flux("outer", lambda z, n: 10e6 * n))
    return space, held(space.plane_stress(210e9), load, dofs, 0)


def helmholtz(task: Any, h: float) -> Solved:
    k, loop = 12 * np.pi, polygon(_SQUARE + 0.5 + 0.5j, "walls")
    space = Space(meshed([loop], lambda z: np.full(len(z), h / 12)))

    def incoming(z: np.ndarray, normal: np.ndarray) -> np.ndarray:
        r = abs(gap := z + 0.3 - 0.4j)
        return -k * (hankel1(1, k * r) * (gap * normal.conj()).real / r + 1j * hankel1(0, k * r))

    matrix = space.stiffness(-(k**2)) - 1j * k * space.mass("walls")
    return space, indefinite(matrix, space.flux("walls", incoming))


def curve(name: str, folder: Path, goal: float, limit: float) -> list[dict[str, float]]:
    """Until the error meets the goal, or one solve takes `limit` seconds."""
    solve, task = globals()[name], json.loads((folder / f"{name}-task.json").read_text())
    reference, found = np.load(folder / f"{name}.npz"), []
    solve(task, _COARSEST)  # as our side warms up
    for level in itertools.count():
        began = time.monotonic()
        space, values = solve(task, _COARSEST * _FINER**level)
        seconds = time.monotonic() - began
        misses = space.values_at(values, reference["points"]) - reference["truth"]
        error = float(np.linalg.norm(misses) / reference["norm"])
        found.append({"seconds": seconds, "error": error, "unknowns": len(values)})
        if error <= goal or seconds >= limit:
            break
    return found


if __name__ == "__main__":
    _, folder, name, goal, limit = sys.argv
    points = curve(name, Path(folder), float(goal), float(limit))
    (Path(folder) / f"{name}-skfem.json").write_text(json.dumps(points))
