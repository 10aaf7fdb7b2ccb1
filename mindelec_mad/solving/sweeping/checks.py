"""What is asked of a task before it is solved, and what tells whether a stored result is its."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...errors import InputError
from ...experiment.quantities import integrands_of, named_quantities
from ...family.base import Family, Problem
from ...family.tasks import fields_of, to_plain
from ...losses.expression import Tabulated
from ...losses.tracing import probes, tabulated
from ...storage.arrays import checksum
from ..request import Request
from ..trained import Trained


def check_points(family: Family, problem: Problem, points: np.ndarray | None) -> None:
    if points is not None and (row := problem.first_outside(family, points)) is not None:
        raise InputError(
            f"the point {points[row].tolist()} lies outside this task's domain, which "
            f"is within {problem.extent(family)}. Give points that every task's domain holds."
        )


def may_exclude_points(family: Family) -> bool:
    """Whether a task may lack a point that the outermost ones hold, as where a hole moves."""
    return not family.domain.fills_ranges or type(family).contains is not Family.contains


def digest_of(
    model: Trained, request: Request, points: np.ndarray | None, problems: Iterable[Problem]
) -> bytes:
    """Of all that their results depend on. It is part of the stored format."""
    digest, given = hashlib.sha256(), {"points": np.empty(0) if points is None else points}
    digest.update((checksum({**model.weights, **given}) + request.model_dump_json()).encode())
    for problem in problems:
        for record in (tabulated(model.family, problem.task), problem.units):
            for value in fields_of(record).values():
                is_array = isinstance(value, np.ndarray) and value.dtype != object
                digest.update(value.tobytes() if is_array else repr(to_plain(value)).encode())
    for text, numbers in _computed(model, problem):
        digest.update(text.encode())
        digest.update(b"".join(np.asarray(number, float).tobytes() for number in numbers))
    return digest.digest()


def _computed(model: Trained, problem: Problem) -> Iterator[tuple[str, list[Any]]]:
    """The family's code may have changed, and that shows in what it computes."""
    family = model.family
    unit = probes(len(family.domain.coordinates))
    for term in (term.for_task(problem.task) for term in model.experiment.terms):
        features, forms = term.inputs(problem.task, unit)
        numbers = [features, *(n for f in forms for n in (f.constant, *f.coefficients.values()))]
        numbers += [n for f in forms if isinstance(f, Tabulated) for n in (f.curve.x, f.curve.c)]
        yield repr(term.program), numbers
    for name, quantity in named_quantities(family).items():
        for integrand in integrands_of(family, problem, quantity):
            yield f"{name} {type(quantity).__name__}", [integrand.trial[0], integrand.signature]
