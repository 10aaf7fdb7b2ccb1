"""Generated kinds with a hole, a corner, a jump or a slender form, and their ill-posed twins."""

from typing import Any

import numpy as np
import shapely
from scipy.special import erf

from mindelec_mad import Box, Shape

from .making import CONFLICT, NOT_UNIQUE, Conditions, Residual, case, decades, given

_SIDES = 512  # in a quarter circle, whose mean radius is then right to 1e-6


def _laplace(u: Any, at: Any, p: float) -> Any:
    return u.laplacian


def _insulated(u: Any, at: Any, p: float) -> Any:
    return u.normal


def _crossed(u: Any, at: Any, p: float) -> Any:
    """What enters on one side leaves on the other."""
    return u.normal - p * at.nx


def _plate(rng: np.random.Generator, *, has_notch: bool = False) -> tuple[Shape, complex, float]:
    """A plate less a disc, and the disc's centre and radius."""
    width = decades(rng, -3, 1)
    height, radius = width * rng.uniform(0.6, 1), width * decades(rng, -2.3, -0.9)
    x, y = width * rng.uniform(0.25, 0.75), 0 if has_notch else height * rng.uniform(0.3, 0.7)
    geometry = shapely.box(0, 0, width, height) - shapely.Point(x, y).buffer(radius, _SIDES)
    return Shape(geometry, x=(0, width), y=(0, height)), complex(x, y), radius


def _on_plate(
    plate: Shape, centre: complex, radius: float, rim: Residual, rest: Residual
) -> Conditions:
    def is_rim(at: Any, task: Any) -> Any:
        return abs(at.x + 1j * at.y - centre) < (1 + 1e-6) * radius

    outside = plate.edge(lambda at, task: ~is_rim(at, task))
    return [(plate.interior, _laplace), (plate.edge(is_rim), rim), (outside, rest)]


def hole(rng: np.random.Generator) -> dict[str, Any]:
    """A uniform flux meets a hole that is insulated, or is held at zero and draws heat."""
    plate, centre, radius = _plate(rng)
    turn, is_held = np.exp(2j * np.pi * rng.random()), rng.random() < 0.5

    def truth(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        w, scale = turn * (x + 1j * y - centre) / radius, p * radius / plate.high[0]
        return scale * (w - 1 / w).real + np.log(abs(w)) if is_held else scale * (w + 1 / w).real

    rim = (lambda u, at, p: u.value) if is_held else _insulated
    return case(plate, (1, 4), _on_plate(plate, centre, radius, rim, given(truth, "xy")), truth)


def notch(rng: np.random.Generator) -> dict[str, Any]:
    """The flux runs along an edge, and round an insulated notch in it."""
    plate, centre, radius = _plate(rng, has_notch=True)

    def truth(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        z = x + 1j * y - centre
        return p * (z + radius**2 / z).real

    conditions = _on_plate(plate, centre, radius, _insulated, given(truth, "xy"))
    return case(plate, (1, 4), conditions, truth)


def floating_plate(rng: np.random.Generator) -> dict[str, Any]:
    """A plate with a hole has only fluxes, which balance."""
    plate, centre, radius = _plate(rng)
    conditions = _on_plate(plate, centre, radius, _insulated, _crossed)
    return case(plate, (1, 4), conditions, cause=NOT_UNIQUE)


def sealed_plate(rng: np.random.Generator) -> dict[str, Any]:
    """The same, but the hole adds heat that cannot leave."""
    plate, centre, radius = _plate(rng)
    flux = rng.uniform(0.1, 1) * plate.high[0] / radius
    conditions = _on_plate(plate, centre, radius, lambda u, at, p: u.normal - flux, _crossed)
    return case(plate, (1, 4), conditions, cause=CONFLICT)


def _fan(rng: np.random.Generator) -> tuple[Shape, float, complex]:
    """A polygon with a re-entrant corner at the origin, its angle, and its bisector."""
    size, angle = decades(rng, -3, 1), np.pi * rng.uniform(1.15, 1.95)
    bisector = size * np.exp(2j * np.pi * rng.random())
    tips = bisector * rng.uniform(0.7, 1, 5) * np.exp(1j * angle * np.linspace(-0.5, 0.5, 5))
    polygon = shapely.Polygon([(z.real, z.imag) for z in (0j, *tips)])
    return Shape(polygon, x=polygon.bounds[::2], y=polygon.bounds[1::2]), angle, bisector


def corner(rng: np.random.Generator) -> dict[str, Any]:
    """The first two singular modes of a re-entrant corner."""
    fan, angle, bisector = _fan(rng)

    def truth(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        w = ((x + 1j * y) / bisector) ** (np.pi / angle)
        return w.real + p * (w**2).imag

    return case(fan, (-1, 1), [(fan.interior, _laplace), (fan.walls, given(truth, "xy"))], truth)


def floating_corner(rng: np.random.Generator) -> dict[str, Any]:
    """That polygon has only fluxes, which balance."""
    fan, _, _ = _fan(rng)
    return case(fan, (1, 4), [(fan.interior, _laplace), (fan.walls, _crossed)], cause=NOT_UNIQUE)


def electrode(rng: np.random.Generator) -> dict[str, Any]:
    """An electrode ends on a straight, insulated edge, where the field goes as a square root."""
    width = decades(rng, -4, 1)
    height, end = width * rng.uniform(0.4, 1), width * rng.uniform(0.2, 0.8)
    plate = Shape(shapely.box(0, 0, width, height), x=(0, width), y=(0, height))

    def truth(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        root = np.sqrt((x - end + 1j * abs(y)) / width)
        return (root + p * root**3).imag

    conditions: Conditions = [
        (plate.interior, _laplace),
        (plate.edge(lambda at, task: (at.ny < -0.5) & (at.x > end)), lambda u, at, p: u.value),
        (plate.edge(lambda at, task: (at.ny < -0.5) & (at.x <= end)), _insulated),
        (plate.edge(lambda at, task: at.ny >= -0.5), given(truth, "xy")),
    ]
    return case(plate, (-1, 1), conditions, truth)


def jump(rng: np.random.Generator) -> dict[str, Any]:
    """One face of a thick wall is suddenly heated or cooled."""
    length, span, fourier = decades(rng, -3, 0), decades(rng, -2, 4), decades(rng, -2, 0)
    level, step = rng.uniform(250, 900), rng.choice([-1, 1]) * decades(rng, 0, 2.3)
    box, spread = Box(x=(0, length), t=(0, span)), fourier * length**2 / span

    def truth(p: float, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return level + step * erf(x / np.sqrt(4 * p * spread * np.maximum(t, 1e-30 * span)))

    conditions: Conditions = [
        (box.interior, lambda u, at, p: u.t - p * spread * u.xx),
        (box.initial, lambda u, at, p: u.value - level - step),
        (box.face("x", 0), lambda u, at, p: u.value - level),
        (box.face("x", 1), given(truth, "xt")),
    ]
    return case(box, (0.5, 2), conditions, truth, baseline=level)


def _strip(rng: np.random.Generator) -> tuple[Box, float, float]:
    """A strip of 10:1 to 300:1, its length, and half its depth."""
    length = decades(rng, -3, 1)
    half = length / decades(rng, 1, 2.5) / 2
    return Box(x=(0, length), y=(-half, half)), length, half


def slender(rng: np.random.Generator) -> dict[str, Any]:
    """A thin fin, whose whole decay comes from a slight loss through its faces."""
    box, length, half = _strip(rng)

    def truth(p: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.exp(-p * x / length) * np.cos(p * y / length)

    def cooled(u: Any, at: Any, p: float) -> Any:
        return u.normal + p / length * np.tan(p * half / length) * u.value

    conditions: Conditions = [
        (box.interior, _laplace),
        (box.face("x", 0), given(truth, "xy")),
        (box.face("x", 1), lambda u, at, p: u.x + p / length * u.value),
        *((box.face("y", side), cooled) for side in (0, 1)),
    ]
    return case(box, (1, 5), conditions, truth)


def sealed_strip(rng: np.random.Generator) -> dict[str, Any]:
    """Its faces are insulated, and less leaves at the tip than enters at the root."""
    (box, _, _), share = _strip(rng), rng.uniform(0, 0.7)
    conditions: Conditions = [
        (box.interior, _laplace),
        (box.face("x", 0), lambda u, at, p: u.normal - p),
        (box.face("x", 1), lambda u, at, p: u.normal + share * p),
        *((box.face("y", side), _insulated) for side in (0, 1)),
    ]
    return case(box, (1, 4), conditions, cause=CONFLICT)


KINDS = (
    *(hole, notch, corner, electrode, jump, slender),
    *(floating_plate, sealed_plate, floating_corner, sealed_strip),
)
