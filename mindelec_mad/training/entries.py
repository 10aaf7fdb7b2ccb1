"""The tasks' own entries as plain arrays, by name."""

import dataclasses
import enum
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from ..family.base import Family, Task
from ..family.table import Table
from ..family.tasks import fields_of
from ..losses.tracing import tabulated
from ..runtime import Arrays


def entries_of(family: Family, task: Task) -> Arrays:
    """Numbers or text. The parts of an entry have dotted names, such as `load.axis0`.

    A function stands as its samples, where the residuals show its range.
    """
    task = tabulated(family, task)
    fields = fields_of(task) if dataclasses.is_dataclass(task) else {"task": task}
    return dict(pair for name, value in fields.items() for pair in _flattened(name, value))


def stacked(entries: Sequence[Arrays]) -> Arrays:
    """Each entry as [tasks, ...].

    One that is absent from some tasks, or whose size varies, is padded with NaN or empty text.
    `NAME.shape` then has each task's own shape.
    """
    result = {}
    for name in dict.fromkeys(name for each in entries for name in each):
        arrays = {k: each[name] for k, each in enumerate(entries) if name in each}
        if len({(array.ndim, array.dtype.kind == "U") for array in arrays.values()}) > 1:
            raise InputError(
                f"The tasks' '{name}' is not of one kind, so it makes no array. Let `draw` give "
                "it the same type and number of axes in every task."
            )
        if len(arrays) == len(entries) and len({array.shape for array in arrays.values()}) == 1:
            result[name] = np.stack(list(arrays.values()))
        else:
            result[name], result[f"{name}.shape"] = _padded(arrays, len(entries))
    return result


def _padded(arrays: Mapping[int, np.ndarray], tasks: int) -> tuple[np.ndarray, np.ndarray]:
    kind = np.result_type(*{array.dtype for array in arrays.values()})
    shapes = np.zeros((tasks, max(array.ndim for array in arrays.values())), int)
    for index, array in arrays.items():
        shapes[index] = array.shape
    blank = (
        np.array("", kind) if kind.kind == "U" else np.array(np.nan, np.result_type(kind, float))
    )
    padded = np.full((tasks, *shapes.max(axis=0)), blank)
    for index, array in arrays.items():
        padded[(index, *map(slice, array.shape))] = array
    return padded, shapes


def _flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    parts: Mapping[Any, Any] = {}
    if isinstance(value, Table):
        yield name, value.values
        parts = {f"axis{k}": axis for k, axis in enumerate(value.axes)}
        parts |= {"orders": value.plain().get("orders")}  # of a table that is a derivative
    elif isinstance(value, shapely.Geometry):
        yield name, np.array(shapely.to_wkt(value, rounding_precision=-1))
    elif isinstance(value, enum.Enum):
        yield name, np.array(value.name)
    elif dataclasses.is_dataclass(value):
        parts = fields_of(value)
    elif isinstance(value, Mapping):
        parts = value
    elif (array := _plain(value)) is not None:
        yield name, array
    elif isinstance(value, list | tuple):
        parts = dict(enumerate(value))
    for key, part in parts.items():
        yield from _flattened(f"{name}.{key}", part)


def _plain(value: Any) -> np.ndarray | None:
    try:
        array = np.asarray(value)
    except ValueError:  # its parts differ in shape
        return None
    is_mixed = array.dtype.kind == "U" and not isinstance(value, str | np.ndarray)
    return array if array.dtype.kind in "biufcU" and not is_mixed else None
