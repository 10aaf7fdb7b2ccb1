"""A user's polygon and boundary data, brought into the unit circle and to zero mean."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..config import Record
from ..errors import InputError
from ..family.geometry import Polygon
from ..family.units import Units, standardised
from ..inputs.entries import table_from
from ..inputs.validation import validate


class LaplaceEntries(Record):
    boundary: Any


def pose_laplace(
    entries: Mapping[str, Any], folder: Path, source: str
) -> tuple[Polygon, np.ndarray, Units]:
    """The polygon, the value at each vertex, and the units that lead back."""
    given = validate(LaplaceEntries, dict(entries), source)
    table = table_from(given.boundary, ("x", "y", "u"), folder, f"{source}: 'boundary'")
    vertices, values = table.values[:, :2], table.values[:, 2]
    try:
        centre, radius = Polygon(vertices).enclosing_circle()
        polygon = Polygon((vertices - centre) / radius)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    shape, mean, size = standardised(values)
    # The mean along the boundary, so that it does not depend on where the rows are dense.
    middle = np.trapz(np.append(shape, shape[0]), polygon.arc)  # noqa: NPY201
    return polygon, shape - middle, Units(centre, np.full(2, radius), mean + size * middle, size)
