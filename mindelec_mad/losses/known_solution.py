"""A family's residuals on a known solution, with derivatives by finite differences."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..cells.streams import axes_of
from ..errors import InputError
from ..family.base import Family, Task, can_draw, fields_at, task_reader
from ..family.channels import pooled, split
from ..family.table import extrapolating
from ..runtime.seeding import generator
from .batches import stratified
from .differences import differentiate
from .term import Term
from .tracing import check_parts_of

_POINTS = 200
_STEPS = (0.0, 1e-4, 1e-4, 5e-4, 2e-3)  # of the domain's size, by the derivative's order


def check_residuals(
    family: Family,
    task: Task = None,
    solution: Callable[[Any, Task], Any] | None = None,
    tolerance: float = 1e-3,
) -> dict[str, float]:
    """Each residual relative to the size of its terms. One past `tolerance` is an error."""
    task = family.tasks("validation", 1, 0)[0] if task is None else task
    task = task_reader(family).completed(task) if can_draw(family) else task
    check_parts_of(family, task)
    misfits = {}
    for term in (Term(family, constraint, task) for constraint in family.constraints()):
        by_part = [_misfit(own, task, solution or family.exact) for own in term.by_part(task)]
        misfits[term.name] = float(np.max(by_part))
    for name, misfit in misfits.items():
        if not misfit <= tolerance:
            raise InputError(
                f"{type(family).__name__}: the residual '{name}' does not vanish on the known "
                f"solution: it is {misfit:.2g} of its terms. Check its signs and factors."
            )
    return misfits


def has_known_solution(family: Family) -> bool:
    return type(family).exact is not Family.exact


def _misfit(term: Term, task: Task, solution: Callable[[Any, Task], Any]) -> float:
    family, domain = term.family, term.domain
    unit = stratified(generator("check"), 1, _POINTS, len(domain.coordinates))
    lengths = (
        np.ptp(domain.bodies[term.parts[0]].interior.bounds(task), axis=0)
        if term.parts
        else domain.high - domain.low
    )
    is_kept, sides = _one_sided(term, task, term.points(task, unit), lengths)
    unit = unit[is_kept]
    points = term.points(task, unit)

    def known(where: np.ndarray) -> np.ndarray:
        with extrapolating():
            fields = fields_at(
                solution, domain.coordinates, where, task, is_complex=family.is_complex
            )
        if fields is None:
            raise InputError(
                f"{type(family).__name__} has no known solution. Give it exact(self, at, task)."
            )
        return split(family, fields)

    # A derivative that vanishes on a wall is measured against the field's size elsewhere.
    elsewhere = family.grid(task).reshape(-1, len(lengths))
    size = _rms(known(elsewhere[generator("check").integers(len(elsewhere), size=_POINTS)]), axis=0)
    size = pooled(family, size)
    values, sizes = {}, {}

    def derivative(output: int, name: str) -> np.ndarray:
        if (output, name) not in values:
            axes = axes_of(domain.coordinates, name)
            steps = _STEPS[len(axes[0])] * lengths
            side, channel = divmod(output, term.channels)
            parts = [
                sum(
                    w * differentiate(known, x[is_kept], a, steps)[:, channel]
                    for w, x in sides[side]
                )
                for a in axes
            ]
            floor = size[channel] / np.prod(lengths[list(axes[0])])
            values[output, name] = np.sum(parts, axis=0)
            sizes[output, name] = max(_rms(np.array(parts), axis=1).sum(), 0.01 * floor)
        return values[output, name]

    def residuals(changed: tuple[int, str] | None) -> np.ndarray:
        def field(output: int, name: str) -> np.ndarray:
            return derivative(output, name) + (sizes[changed] if (output, name) == changed else 0)

        return np.array(term.applied(field, task, unit, points))

    exact = residuals(None)
    scale = sum(_rms(residuals(key) - exact, axis=1) for key in list(values))
    return float(np.max(_rms(exact, axis=1) / (scale + 1e-300)))


def _one_sided(
    term: Term, task: Task, points: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, list[list[tuple[float, np.ndarray]]]]:
    """Differences must not reach across an interface, where the solution has a kink.

    It gives the points that allow that, and for each side the weights and the places from which a
    derivative there is extrapolated.
    """
    domain, is_kept = term.domain, np.ones(len(points), bool)
    if not domain.parts:
        return is_kept, [[(1.0, points)]]
    order = max(term.streams.order, 1)
    reach, normals = 2 * order * _STEPS[order] * lengths, term.region.normals(points, task)
    sides = []
    for sign, owners in zip((-1, 1), term.parts or [domain.owners(points, task)], strict=False):
        sides.append([(1.0, points)])
        if normals is not None:
            inward = 1.5 * sign * normals * np.abs(normals * reach).max(axis=1, keepdims=True)
            sides[-1] = [(w, points + k * inward) for k, w in enumerate((3.0, -3.0, 1.0), 1)]
        for (_, base), shift in itertools.product(sides[-1], [*np.diag(reach), *np.diag(-reach)]):
            is_kept &= (domain.owners(base + shift, task) == owners) | ~domain.contains(
                base + shift, task
            )
    return is_kept, sides


def _rms(values: np.ndarray, axis: int | None = None) -> Any:
    return np.sqrt(np.mean(values**2, axis=axis))
