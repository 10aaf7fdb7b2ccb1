"""The suite's families by name, and the tolerances that they are solved to."""

from ..cases import CASES
from ..cases.base import Case
from ..cases.generated import KINDS, generated
from ..cases.shipped import TASKS
from ..gallery.problems import ENTRIES

GALLERY = {f"gallery-{name}": entry for name, entry in ENTRIES.items()}
GENERATED = {f"generated-{kind}": kind for kind in KINDS}
NAMES = [*TASKS, *CASES, *GALLERY, *GENERATED]
ON_REQUEST = ("gallery-flame",)  # minutes for each solve
RECORDS = {"solve_task": "trust_alone", "pretrained": "trust"}  # by half

# A tight tolerance stays well above the error of the classical solver that scores it.
_TOLERANCES = {"laplace": (1e-2, 3e-4), "maxwell": (3e-2, 1e-2)}
_TOLERANCES |= {name: (1e-2, entry.target) for name, entry in GALLERY.items()}


def tolerances(name: str) -> tuple[float, float]:
    """The loose and the tight one."""
    return _TOLERANCES.get(name, (1e-2, 1e-5))


def members(half: str, chosen: list[str] | None = None) -> list[str]:
    """Those of the chosen names that the half can take. By default, all but the slowest."""
    names = chosen or [name for name in NAMES if name not in ON_REQUEST]
    if half == "solve_task":
        return [name for name in names if name not in TASKS]
    return [name for name in names if name not in GALLERY or GALLERY[name].can_draw]


def kind_of(name: str) -> type[Case]:
    """One case of that name, for what all of them share."""
    return generated(GENERATED[name], 0, 0) if name in GENERATED else CASES.get(name, Case)
