"""Whether the known solution that a family inherits is a solution of its own equations."""

import logging

from ..errors import InputError
from ..family.base import Family, Task
from ..losses.known_solution import check_residuals
from ..losses.signature import changed_constraints, signature

_LOG = logging.getLogger(__name__)


def reference_holds(family: Family, task: Task) -> bool:
    """False, with a warning, if a subclass has changed the equations and not the reference."""
    kind = type(family)
    owner = next(c for c in kind.__mro__ if {"exact", "reference"} & vars(c).keys())
    is_whole = issubclass(owner, Family) and owner.constraints is not Family.constraints
    if owner is kind or not is_whole or not hasattr(owner, "domain"):
        return True
    assert issubclass(owner, Family)
    parent = owner.model_construct(**{name: getattr(family, name) for name in owner.model_fields})
    try:
        changed = changed_constraints(signature(parent, task), signature(family, task, parent))
    except InputError:  # the parent cannot even take this family's tasks
        changed = [constraint.name for constraint in family.constraints()]
    ranges = [(*own.low, *own.high) for own in (family.domain.at(task), parent.domain.at(task))]
    if (not changed and ranges[0] == ranges[1]) or _meets_its_equations(family):
        return True
    what = " and ".join(f"'{name}'" for name in changed) or "the domain"
    _LOG.warning(
        "%s changes %s, so the reference solution of %s is not used. To score it, give it a "
        "method exact or reference of its own.",
        kind.__name__,
        what,
        owner.__name__,
    )
    return False


def _meets_its_equations(family: Family) -> bool:
    """As where a residual was only rewritten, or where `exact` follows what was changed."""
    try:
        check_residuals(family)
    except InputError:
        return False
    return True
