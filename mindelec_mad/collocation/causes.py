"""A diagnosis in the user's words."""

import numpy as np

from ..family.base import Family
from ..family.channels import channels
from ..family.units import Units
from .counting import Count
from .diagnostics import Diagnosis


def listed(diagnosis: Diagnosis) -> str:
    """The constraints that hold most of the residual."""
    return " and ".join(f"'{name}'" for name in diagnosis.dominant_constraints)


def place_in_words(point: np.ndarray, family: Family, units: Units | None = None) -> str:
    values = point if units is None else units.from_frame(point)
    pairs = zip(family.domain.coordinates, values, strict=True)
    return "near " + ", ".join(f"{name} = {value:.3g}" for name, value in pairs)


def cause_in_words(diagnosis: Diagnosis, family: Family, units: Units | None = None) -> str:
    """Why the problem is ill-posed and what to do; empty if it is not."""
    if diagnosis.fault:
        name, cause = diagnosis.fault
        if "table" in cause:
            return f"In '{name}', {cause}. Add rows to the table, and check its units."
        return (
            f"The residual of '{name}' is NaN or infinite on this solution: {cause}. Check the "
            "formula, and whether the true solution stays in that function's range."
        )
    if diagnosis.missing:
        return _missing(diagnosis.missing, family, units)
    if diagnosis.has_growth:
        return (
            "The equations let errors grow over so many decades that the residual cannot show "
            "them, and the true solution may be far larger. Check the sign of each term and at "
            "which end each condition stands, shorten the domain, or divide the growth out."
        )
    if diagnosis.conflict and diagnosis.is_certain and (mode := diagnosis.null_mode):
        return (
            f"No condition holds {channels(family)[mode.output]} in place, so a solution is not "
            "unique, and exists only if the sources and fluxes balance. None was found, so they "
            "seem to conflict. Check their signs, and add a condition on the value."
        )
    if diagnosis.conflict:
        return (
            f"The conditions conflict: no solution was found that meets {listed(diagnosis)}, and "
            "the nearest misses everywhere. Check the signs, that sources and fluxes balance, and "
            "that no condition is one too many. If all is right, the solver may be the cause."
        )
    if diagnosis.has_second_solution:
        return (
            "The solution is not unique: a flat field meets every constraint, and so does another, "
            "as at a resonance or past a buckling load. Add a load or a condition that picks one."
        )
    if mode := diagnosis.null_mode:
        change = "any constant" if mode.is_constant else "another function"
        return (
            f"The solution is not unique, or too sensitive to tell: {change} can be added to "
            f"{channels(family)[mode.output]} and every constraint still holds. Add the missing "
            "condition, such as its value at one point."
        )
    return ""


def _missing(count: Count, family: Family, units: Units | None) -> str:
    parts = 2 if family.is_complex else 1
    needed, given = -(-count.needed // parts), count.given // parts
    if count.point is not None:
        where, remedy = f"on the wall {place_in_words(count.point, family, units)}", "a boundary"
    else:
        name = family.domain.coordinates[count.axis or 0]
        where, remedy = f"in {name}", "an initial" if name == "t" else "a boundary"
    return (
        f"A condition is missing, so the solution is not unique: the equations need {needed} "
        f"{where}, and {given or 'none'} {'are' if given > 1 else 'is'} given. "
        f"Add {remedy} condition."
    )
