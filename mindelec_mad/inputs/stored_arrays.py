"""Opening .npy, .npz and .mat files, checking every declared size before it is trusted."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .isolation import isolated
from .table_limits import MAX_ARRAYS, MAX_BYTES, check_rows, check_unpacked_size

# Arrays are unpacked on demand, so that large or odd ones which are not wanted do no harm.
StoredArrays = dict[str, Callable[[], NDArray[Any]]]

NPY_MAGIC = b"\x93NUMPY"
_MAT_NUMBERS = ("double", "single", "int", "uint", "logical")  # how their classes' names begin
_MAT_MEMORY = 4 * MAX_BYTES  # the largest array, and the copies that reading it takes
_MAT_SMALL = MAX_BYTES // (16 * MAX_ARRAYS)  # values; such arrays are read at once, to save forks


def open_arrays(content: bytes, path: Path) -> StoredArrays | None:
    """The arrays in a file by name, or None if it is in none of these formats."""
    if content.startswith(NPY_MAGIC):
        return {"": partial(_read_npy, content, str(path))}
    if content.startswith(b"PK") and content[2:4] in (b"\3\4", b"\5\6"):
        return _open_npz(content, path)
    is_version_5 = content[124:128] in (b"\0\1IM", b"\1\0MI")
    if is_version_5 or (path.suffix.lower() == ".mat" and content[:4].count(0) > 1):
        return _open_mat(content, path, is_version_5)
    return None


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, NumPy and SciPy fail in a dozen ways between them
        raise InputError(f"{path} is damaged or cut short. Save or copy it again.") from error


def _check_count(count: int, path: Path) -> None:
    if count > MAX_ARRAYS:
        raise InputError(f"{path} holds over {MAX_ARRAYS} arrays. Save only those that are needed.")


def _check_size(shape: Sequence[int], itemsize: int, source: str) -> None:
    check_rows(max(shape, default=0), source)
    check_unpacked_size(math.prod(shape) * itemsize, source)


def read_npy_header(stream: io.BytesIO, source: str) -> tuple[tuple[int, ...], np.dtype]:
    """The shape and the type of an array that is no pickle."""
    npy = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{source} is a pickled array, which could run code when loaded. "
            "Save it as plain numbers, with numpy.asarray(values, dtype=float)."
        )
    return shape, dtype


def _read_npy(content: bytes, source: str) -> NDArray[Any]:
    """The size comes from the header, as an archive's member cannot be mapped into memory."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers written by Python 2
        shape, dtype = read_npy_header(io.BytesIO(content), source)
        _check_size(shape, dtype.itemsize, source)
        return np.load(io.BytesIO(content))


def _open_npz(content: bytes, path: Path) -> StoredArrays:
    _check_count(content.count(b"PK\1\2"), path)  # listing millions of members would take minutes
    archive = zipfile.ZipFile(io.BytesIO(content))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise InputError(f"{path} is not an .xlsx workbook. Save the sheet as .xlsx or as CSV.")
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise InputError(f"{path} is an archive with no arrays. Unpack it and give the table.")

    def read(member: zipfile.ZipInfo) -> NDArray[Any]:
        source = f"{path}, array '{member.filename[:-4]}'"
        check_unpacked_size(member.file_size, source)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("a compression that NumPy does not write, and that has no size limit")
        with archive.open(member) as stream:
            return _read_npy(stream.read(member.file_size), source)

    return {member.filename[:-4]: partial(read, member) for member in members}


def _open_mat(content: bytes, path: Path, is_version_5: bool) -> StoredArrays:
    """Variables are listed one by one: `whosmat` fails at an object, such as a string."""
    from scipy.io import matlab, whosmat

    def survey() -> StoredArrays:
        whole = io.BytesIO(content)
        listed: list[tuple[Any, ...]] = []
        arrays: StoredArrays = {}
        parts = matlab.varmats_from_mat(whole) if is_version_5 else [("", whole)]
        _check_count(len(parts), path)
        for _, stream in parts:
            with suppress(TypeError):
                listed += [(*variable, stream) for variable in whosmat(stream)]
        _check_count(len(listed), path)
        for name, shape, kind, stream in listed:
            if kind.startswith(_MAT_NUMBERS) and name != "__function_workspace__":
                later = partial(_read_large_mat, stream, name, shape, path)
                arrays[name] = (
                    later if math.prod(shape) > _MAT_SMALL else _read_mat(stream, name).view
                )
        return arrays

    # SciPy's reader unpacks without a limit, and crashes on some damage.
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # that the data may be corrupt
        return isolated(survey, _MAT_MEMORY)


def _read_large_mat(
    stream: io.BytesIO, name: str, shape: Sequence[int], path: Path
) -> NDArray[Any]:
    _check_size(shape, 8, f"{path}, array '{name}'")
    return isolated(partial(_read_mat, stream, name), _MAT_MEMORY)


def _read_mat(stream: io.BytesIO, name: str) -> NDArray[Any]:
    from scipy.io import loadmat

    return np.asarray(loadmat(stream, variable_names=[name])[name])
