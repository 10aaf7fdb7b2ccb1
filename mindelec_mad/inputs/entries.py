"""A table that a task names as a file, or that Python code passes as an array."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .real import refuse_booleans, require_real, without_masks
from .tables import NumericRows, read_table


def table_from(
    entry: Any, columns: Sequence[str], folder: Path, source: str, *, any_axes: bool = False
) -> NumericRows:
    """`entry` is a path relative to `folder`, an array of rows, or a tuple of columns.

    `any_axes` also allows an array [..., columns].
    """
    if isinstance(entry, str | Path):
        return read_table(folder / Path(entry).expanduser(), columns, any_axes=any_axes)
    entry = without_masks(entry)
    require_real(entry, source)
    refuse_booleans(entry, source)
    try:
        values = np.array(entry, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    axes: tuple[int, ...] = ()
    if isinstance(entry, tuple) and len(entry) == len(columns):
        values = values.T
    elif any_axes and values.ndim > 2 and values.size:
        axes, values = values.shape[:-1], values.reshape(-1, values.shape[-1])
    if values.ndim != 2 or values.shape[1] != len(columns) or not values.size:
        raise InputError(f"{source} must be a file name, or rows of {', '.join(columns)}.")
    table = NumericRows(Path(source), values, axes=axes)
    if (is_bad := ~np.isfinite(values).all(axis=1)).any():
        place = table.place(int(is_bad.argmax()))
        raise InputError(f"{place}: not a finite number. Correct or drop the row.")
    return table
