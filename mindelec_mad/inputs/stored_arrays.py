"""Unpacking .npy, .npz and .mat files, checking every declared size before it is trusted.

MATLAB's version 5 format is read here because `scipy.io.loadmat` unpacks without a limit and
can crash the interpreter on a damaged file.
"""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .table_limits import MAX_ARRAYS, check_rows, check_unpacked_size

# Arrays are unpacked on demand, so that large or odd ones which are not wanted do no harm.
StoredArrays = dict[str, Callable[[], NDArray[Any]]]

_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15
_MAT_NUMERIC_CLASSES = range(6, 16)
_MAT_COMPLEX_FLAG = 0x800
_MAT_INTEGER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_MAT_TYPES = {**_MAT_INTEGER_TYPES, 7: "f4", 9: "f8"}


def open_arrays(content: bytes, path: Path) -> StoredArrays | None:
    """The arrays in a file by name, or None if it is in none of these formats."""
    if content.startswith(b"\x93NUMPY"):
        return {"": partial(_read_npy, io.BytesIO(content), str(path))}
    if content.startswith(b"PK") and content[2:4] in (b"\3\4", b"\5\6"):
        return _open_npz(content, path)
    if content[124:128] in (b"\0\1IM", b"\1\0MI"):
        return _open_mat(content, path)
    if path.suffix.lower() == ".mat" and content[:4].count(0) > 1:
        return _open_old_mat(content)
    return None


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, struct and NumPy fail in a dozen ways between them
        raise InputError(f"{path} is damaged or cut short. Save or copy it again.") from error


def _check_count(count: int, path: Path) -> None:
    if count > MAX_ARRAYS:
        raise InputError(f"{path} holds over {MAX_ARRAYS} arrays. Save only those that are needed.")


def _read_npy(stream: IO[bytes], source: str) -> NDArray[Any]:
    npy = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers written by Python 2
        shape, fortran_order, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{source} is a pickled array, which could run code when loaded. "
            "Save it as plain numbers, with numpy.asarray(values, dtype=float)."
        )
    if min(shape, default=0) < 0:
        raise ValueError("negative length")
    size = math.prod(shape) * dtype.itemsize
    check_rows(max(shape, default=0), source)
    check_unpacked_size(size, source)
    flat = np.frombuffer(stream.read(size), dtype)
    return flat.reshape(shape, order="F" if fortran_order else "C")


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
            array = _read_npy(stream, source)
            if stream.read(1):  # the checksum is compared only at the member's end
                raise ValueError("more data than declared")
        return array

    return {member.filename[:-4]: partial(read, member) for member in members}


def _open_mat(content: bytes, path: Path) -> StoredArrays:
    order = "<" if content[126:128] == b"IM" else ">"
    body = memoryview(content)[_MAT_HEADER_BYTES:]
    variables = list(islice(_mat_elements(body, order), MAX_ARRAYS + 1))
    _check_count(len(variables), path)
    arrays: StoredArrays = {}
    for kind, data in variables:
        parts = _mat_elements(_peek(data)[8:] if kind == _MAT_COMPRESSED else data, order)
        if struct.unpack_from(order + "I", next(parts)[1])[0] & 0xFF not in _MAT_NUMERIC_CLASSES:
            continue
        shape = np.frombuffer(next(parts)[1], order + "i4").tolist()
        if name := bytes(next(parts)[1]).decode("latin-1"):  # MATLAB's own records have no name
            arrays[name] = partial(_read_mat, kind, data, order, shape, f"{path}, array '{name}'")
    return arrays


def _read_mat(
    kind: int, data: memoryview, order: str, shape: list[int], source: str
) -> NDArray[Any]:
    check_rows(max(shape), source)
    check_unpacked_size(8 * math.prod(shape), source)
    if kind == _MAT_COMPRESSED:
        size = 8 + struct.unpack_from(order + "2I", _peek(data))[1]
        check_unpacked_size(size, source)
        unpacker = zlib.decompressobj()
        data = memoryview(unpacker.decompress(data, size + 8))[8:]
        if not unpacker.eof:
            raise ValueError("the stream does not end where declared")
    (_, flags), _, _, *stored = islice(_mat_elements(data, order), 5)
    parts = [np.frombuffer(part, order + _MAT_TYPES[number_type]) for number_type, part in stored]
    is_complex = struct.unpack_from(order + "I", flags)[0] & _MAT_COMPLEX_FLAG
    return (parts[0] + 1j * parts[1] if is_complex else parts[0]).reshape(shape, order="F")


def _peek(compressed: memoryview) -> memoryview:
    """Enough of a variable to hold its tag, class, shape and name."""
    return memoryview(zlib.decompressobj().decompress(compressed[:4096], 512))


def _mat_elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and bytes of each tagged element."""
    offset = 0
    while offset < len(data):
        kind, size = struct.unpack_from(order + "2I", data, offset)
        if kind >> 16:  # up to four bytes share eight with their tag
            yield kind & 0xFFFF, data[offset + 4 : offset + 4 + (kind >> 16)]
            offset += 8
            continue
        if offset + 8 + size > len(data):
            raise ValueError("cut short")
        yield kind, data[offset + 8 : offset + 8 + size]
        offset += 8 + size + (0 if kind == _MAT_COMPRESSED else -size % 8)


def _open_old_mat(content: bytes) -> StoredArrays:
    """Version 4 has no compression, and SciPy reads it in pure Python."""
    from scipy.io import loadmat

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        variables = loadmat(io.BytesIO(content))
    return {name: value.view for name, value in variables.items() if isinstance(value, np.ndarray)}
