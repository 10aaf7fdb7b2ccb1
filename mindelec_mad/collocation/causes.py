"""A diagnosis in the user's words."""

from ..family.base import Family
from ..family.channels import channels
from .diagnostics import Diagnosis


def listed(diagnosis: Diagnosis) -> str:
    """The constraints that hold most of the residual."""
    return " and ".join(f"'{name}'" for name in diagnosis.dominant_constraints)


def cause_in_words(diagnosis: Diagnosis, family: Family) -> str:
    """Why the problem is ill-posed and what to do; empty if it is not."""
    if diagnosis.fault:
        name, cause = diagnosis.fault
        if "table" in cause:
            return f"In '{name}', {cause}. Add rows to the table, and check its units."
        return (
            f"The residual of '{name}' is NaN or infinite on this solution: {cause}. Check the "
            "formula, and whether the true solution stays in that function's range."
        )
    if diagnosis.conflict:
        return (
            f"The conditions conflict: no solution was found that meets {listed(diagnosis)}, and "
            "the nearest misses everywhere. Check the signs, that sources and fluxes balance, and "
            "that no condition is one too many."
        )
    if mode := diagnosis.null_mode:
        change = "any constant" if mode.is_constant else "another function"
        return (
            f"The solution is not unique, or too sensitive to tell: {change} can be added to "
            f"{channels(family)[mode.output]} and every constraint still holds. Add the missing "
            "condition, such as its value at one point."
        )
    return ""
