"""Making a table of the arrays in a .npy, .npz or .mat file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from . import columns as naming
from .stored_arrays import StoredArrays
from .table_limits import check_rows, check_unpacked_size

_IMAGINARY_NOISE = 1000  # in units of rounding error; an inverse FFT leaves a few


def read_arrays(arrays: StoredArrays, path: Path, columns: Sequence[str]) -> NDArray[np.float64]:
    return stack_columns(_find_columns(arrays, path, columns), columns, path)


def read_grid(arrays: StoredArrays, path: Path, columns: Sequence[str]) -> NDArray[Any] | None:
    """The file's one array, if that is points [..., coordinates] with several leading axes."""
    array = next(iter(arrays.values()))() if len(arrays) == 1 else None
    if array is None or array.ndim < 3 or array.dtype.names:
        return None
    if array.shape[-1] != len(columns):
        if len(columns) == 1 and array.squeeze().ndim < 2:
            return None
        raise InputError(
            f"{path} holds one array of shape {array.shape}. Its last axis must hold just "
            f"{', '.join(columns)}, as numpy.stack([{', '.join(columns)}], axis=-1) gives it."
        )
    if array.dtype.kind not in "iuf":
        raise InputError(f"{path} holds {array.dtype} values. Save it as real numbers.")
    check_unpacked_size(4 * array.size, path)  # narrower numbers do not allow more points
    return array


def stored_columns(
    arrays: StoredArrays, path: Path, columns: Sequence[str] | None
) -> tuple[list[str] | None, Sequence[Callable[[], NDArray[Any]]]]:
    """The names of a file's columns, and what loads each.

    Where they have no names, they are just `columns`, or all of them if that is None.
    """
    _check_not_empty(arrays, path, columns or ["the columns"])
    if list(arrays) == [f"arr_{n}" for n in range(len(columns or arrays))] and len(arrays) > 1:
        return None, list(arrays.values())
    if len(arrays) > 1:  # scalars saved along with the table are no columns of it
        arrays = {name: load for name, load in arrays.items() if not _is_scalar(load)} or arrays
    if len(arrays) > 1:
        return list(arrays), list(arrays.values())
    (matrix,) = (load() for load in arrays.values())
    fields = matrix.dtype.names or ()
    if fields and fields != tuple(f"f{n}" for n in range(len(columns or fields))):
        return list(fields), [matrix[field].view for field in fields]
    width = max(len(fields) or (min(matrix.shape) if matrix.ndim == 2 else 0), 2)
    columns = columns or [f"column {n + 1}" for n in range(width)]
    return None, [vector.view for vector in _split_matrix(matrix, path, columns)]


def _is_scalar(load: Callable[[], NDArray[Any]]) -> bool:
    try:
        return load().size == 1
    except InputError:  # it is reported if it turns out to be wanted
        return False


def stack_columns(
    found: Sequence[NDArray[Any]], columns: Sequence[str], path: Path
) -> NDArray[np.float64]:
    vectors = [
        _as_vector(array, f"{path}: {name}") for name, array in zip(columns, found, strict=True)
    ]
    if len({len(vector) for vector in vectors}) > 1:
        lengths = ", ".join(f"{n} has {len(v)}" for n, v in zip(columns, vectors, strict=True))
        raise InputError(f"{path}: the lengths differ ({lengths}). Give one value of each a row.")
    return np.stack(vectors, axis=1)


def _check_not_empty(arrays: StoredArrays, path: Path, columns: Sequence[str]) -> None:
    if not arrays:
        raise InputError(
            f"{path} holds no numeric arrays. Save {', '.join(columns)} as plain vectors, "
            "not inside a struct, cell or table."
        )


def _find_columns(arrays: StoredArrays, path: Path, columns: Sequence[str]) -> list[NDArray[Any]]:
    _check_not_empty(arrays, path, columns)
    names = list(arrays)
    if len(names) == 1:
        return _split_matrix(arrays[names[0]](), path, columns)
    if names == [f"arr_{position}" for position in range(len(columns))]:  # numpy.savez(f, x, u)
        return [arrays[name]() for name in names]
    if not any(naming.positions_of(column, names) for column in columns):
        matrices = [name for name in names if arrays[name]().size > 1]
        if len(matrices) == 1:  # saved along with some scalars
            return _split_matrix(arrays[matrices[0]](), path, columns)
    found = [arrays[names[position]]() for position in naming.by_name(names, columns, path)]
    times = naming.positions_of("t", names)
    if tuple(columns) == ("x", "u") and len(times) == 1 and found[1].squeeze().ndim == 2:
        found[1] = _earliest(found[1], found[0].size, arrays[names[times[0]]]())
    return found


def _earliest(field: NDArray[Any], length: int, times: NDArray[Any]) -> NDArray[Any]:
    """The initial values of a whole solution u(x, t), if its shape tells which axis is time."""
    if length != times.size and sorted(field.shape) == sorted((length, times.size)):
        return field.take(times.argmin(), axis=field.shape.index(times.size))
    return field


def _split_matrix(matrix: NDArray[Any], path: Path, columns: Sequence[str]) -> list[NDArray[Any]]:
    if fields := matrix.dtype.names:
        if fields == tuple(f"f{position}" for position in range(len(columns))):
            return [matrix[field] for field in fields]
        return [matrix[fields[position]] for position in naming.by_name(fields, columns, path)]
    if len(columns) == 1 and matrix.squeeze().ndim < 2:
        return [matrix]
    if matrix.ndim == 2 and matrix.size:
        for table in (matrix, matrix.T):
            if positions := naming.by_order(table.shape[1], table[:, 0], columns):
                return [table[:, position] for position in positions]
    raise InputError(
        f"{path} holds one array of shape {matrix.shape}. Save a matrix with just the "
        f"{len(columns)} columns {', '.join(columns)}, or a vector under each of those names."
    )


def _as_vector(array: NDArray[Any], subject: str) -> NDArray[np.float64]:
    if array.dtype.kind not in "iufc":
        raise InputError(f"{subject} holds {array.dtype} values. Save it as numbers.")
    if array.squeeze().ndim > 1:
        raise InputError(
            f"{subject} has shape {array.shape}. Save it as a vector, one value a row."
        )
    check_rows(array.size, subject)
    vector = array.reshape(-1)
    with np.errstate(all="ignore"):  # what is not finite is reported by row afterwards
        if vector.dtype.kind == "c":
            scale = np.abs(vector.real[np.isfinite(vector.real)]).max(initial=0)
            real = np.abs(vector.imag) <= _IMAGINARY_NOISE * np.finfo(vector.dtype).eps * scale
            if not real.all():
                raise InputError(
                    f"{subject} is complex, with an imaginary part in row {real.argmin() + 1}. "
                    "Save real values."
                )
        return vector.real.astype(np.float64)
