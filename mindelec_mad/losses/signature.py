"""A family's equations as a few numbers, which change when the equations do.

Each constraint is recorded on fixed points of its region. Every coefficient of the record then
gives one weighted mean, so a small term counts as much as a large one.
"""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..cells.streams import axes_of
from ..family.base import Constraint, Family, Task
from ..family.place import Place
from .expression import Affine, Tabulated, record
from .tracing import naming, points_of, probes, region_of
from .unknowns import components, unknowns

Signature = Mapping[str, Sequence[float]]  # by constraint
_ROUNDING = 1e-6


def signature(family: Family, task: Task, places: Family | None = None) -> dict[str, list[float]]:
    """With `places`, on the points of that family's constraints of the same names."""
    theirs = {c.name: c for c in (places or family).constraints()}
    return {
        own.name: _numbers(family, own, theirs.get(own.name, own), task)
        for own in family.constraints()
    }


def changed_constraints(one: Signature, other: Signature) -> list[str]:
    def is_same(name: str) -> bool:
        a, b = (np.reshape(each.get(name, ()), (-1, 2)) for each in (one, other))
        # Rounding leaves a coefficient such as sin π at any tiny size.
        floor = _ROUNDING * a[:, 1:] + 1e-14 * np.min(a[:, 1], initial=1.0, where=a[:, 1] > 1e-12)
        return a.shape == b.shape and bool(np.all(np.abs(a - b) <= floor))

    return [name for name in {**one, **other} if not is_same(name)]


def _numbers(family: Family, constraint: Constraint, placed: Constraint, task: Task) -> list[float]:
    """Pairs of a weighted mean and a size."""
    coordinates = family.domain.coordinates
    unit = probes(len(coordinates))

    def derivative(channel: int, name: str) -> Affine:
        return Affine({zlib.crc32(repr((channel, axes_of(coordinates, name))).encode()): 1.0})

    with naming(constraint), np.errstate(all="ignore"):
        region = region_of(family, placed, task)
        points = points_of(region, constraint.name, task, unit)
        at = Place(family.domain, task, points, unit, region)
        residuals = constraint.residual(unknowns(family, derivative, at), at, task)
        program, forms = record(components(family, residuals))
    arrays: list[Any] = list(points.T)
    for form in forms:
        arrays += [form.constant, *(form.coefficients[k] for k in sorted(form.coefficients))]
        arrays += [form.curve.c] if isinstance(form, Tabulated) else []
    structure = repr((program.instructions, [sorted(form.coefficients) for form in forms]))
    numbers = [float(zlib.crc32(structure.encode())), 0.0]
    return numbers + [number for array in arrays for number in mean_and_size(array)]


def mean_and_size(array: Any) -> tuple[float, float]:
    """The mean has uneven weights, so that it depends on the order of the values."""
    flat = np.nan_to_num(np.ravel(array), posinf=0, neginf=0)
    weights = 1 + np.sin(np.arange(flat.size))
    return float(np.mean(weights * flat)), float(np.mean(np.abs(flat)))
