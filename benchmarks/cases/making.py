"""What the generated kinds are written with."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mindelec_mad import Constraint
from mindelec_mad.family.domain import Domain

Residual = Callable[[Any, Any, float], Any]  # of u, at and the parameter
Conditions = list[tuple[Any, Residual]]  # regions, and what vanishes on each
MISSING, NOT_UNIQUE, GROWTH = "condition is missing", "not unique", "errors grow"
CONFLICT = "conflict"


def case(
    domain: Domain,
    span: tuple[float, float],
    constraints: Sequence[tuple[Any, Residual]],
    truth: Callable[..., Any] | None = None,
    **facts: Any,
) -> dict[str, Any]:
    def constraint(name: str, region: Any, residual: Residual) -> Constraint:
        return Constraint(name, region, lambda u, at, task: residual(u, at, task.p))

    listed = [constraint(f"c{k}", *pair) for k, pair in enumerate(constraints)]
    facts |= {"truth": staticmethod(truth)} if truth else {}
    return {"domain": domain, "span": span, "constraints": lambda self: listed, **facts}


def given(truth: Callable[..., Any], coordinates: str) -> Residual:
    """The field has its true value."""
    return lambda u, at, p: u.value - truth(p, *(getattr(at, name) for name in coordinates))


def decades(rng: np.random.Generator, low: float, high: float) -> float:
    return float(10 ** rng.uniform(low, high))
