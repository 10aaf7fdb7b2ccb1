"""A solution on a grid, as an xarray Dataset."""

import importlib.util
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...family.box import GRID_POINTS
from ...family.domain import SLACK
from ...family.solved import Solved
from ...inputs.real import require_real
from ..report import Report

if TYPE_CHECKING:
    import xarray

_MOST_POINTS = 50_000_000


def dataset_of(solution: Solved, report: Report, given: Mapping[str, Any]) -> "xarray.Dataset":
    if importlib.util.find_spec("xarray") is None:
        raise InputError("to_xarray needs xarray. Install it with: pip install xarray")
    import xarray

    family, problem, axes = solution.family, solution.problem, _axes(solution, given)
    points = np.stack(np.meshgrid(*axes.values(), indexing="ij"), axis=-1).reshape(-1, len(axes))
    is_inside = family.contains(problem.units.to_domain(points), problem.task)
    dimensions = {name: len(axis) for name, axis in axes.items() if axis.ndim}
    kinds: dict[str, Any] = {"{}": solution.fields_at}
    if solution.has_error_estimate:
        kinds["{}_error"] = solution.errors_at

    def units(name: str) -> dict[str, str]:
        return {"units": family.symbols[name]} if name in family.symbols else {}

    variables: dict[str, Any] = {}
    for form, evaluate in kinds.items():
        for name, inside in zip(family.outputs, evaluate(points[is_inside]).T, strict=True):
            values = np.full(len(points), np.nan, inside.dtype)
            values[is_inside] = inside
            variable = [*dimensions], values.reshape([*dimensions.values()]), units(name)
            variables.setdefault(form.format(name), variable)
    for name, found in report.quantities.items():
        variables.setdefault(name, ((), found.value, units(name)))
        variables.setdefault(f"{name}_error", ((), found.error, units(name)))
    coordinates = {name: ([name] * axis.ndim, axis, units(name)) for name, axis in axes.items()}
    # NetCDF holds neither booleans nor None.
    error = np.nan if report.estimated_error is None else report.estimated_error
    verdict = {"converged": int(report.converged), "estimated_error": error}
    return xarray.Dataset(variables, coordinates, verdict | {"tolerance": report.tolerance})


def _axes(solution: Solved, given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """A coordinate that is not given runs evenly through its range."""
    family, names, axes = solution.family, solution.family.domain.coordinates, {}
    for name in given:
        family.domain.axis(name)
    count = GRID_POINTS[max(len(names) - sum(np.isscalar(own) for own in given.values()), 1) - 1]
    for name, low, high in zip(names, *solution.problem.ends(family), strict=True):
        require_real(values := given.get(name, np.linspace(low, high, count)), name)
        try:
            axes[name] = axis = np.array(values, float)
        except (TypeError, ValueError):
            axis = np.empty(0)
        if axis.ndim > 1 or not axis.size:
            raise InputError(f"Give {name} as one number, or as a list of numbers.")
        if not np.all(np.abs(axis - (low + high) / 2) <= (0.5 + SLACK) * (high - low)):
            raise InputError(
                f"A value of {name} lies outside the domain, which is within "
                f"{solution.problem.extent(family)}. Check its units."
            )
    if (total := math.prod(axis.size for axis in axes.values())) > _MOST_POINTS:
        raise InputError(
            f"The grid has {total:,} points, and the limit is {_MOST_POINTS:,}. Give fewer values."
        )
    return axes
