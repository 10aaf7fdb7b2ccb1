"""One array of a file that may hold gigabytes. Its shape is known before it is read."""

import contextlib
import io
import math
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import InputError
from .columns import listing
from .encoding import opened
from .stored_arrays import NPY_MAGIC, read_npy_header, reporting_damage
from .table_limits import MAX_DATASET_BYTES

_HEADER_BYTES = 1 << 16


@dataclass(frozen=True)
class LargeArray:
    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype

    @classmethod
    def open(cls, path: Path, name: str, remedy: str) -> "LargeArray":
        """The array of that name in an .npz file, or the only one of an .npy file.

        `remedy` ends the message for a file that lacks it.
        """
        source = f"{path}: '{name}'"
        with _stream(path, name, remedy) as stream:
            shape, dtype = read_npy_header(io.BytesIO(stream.read(_HEADER_BYTES)), source)
        if dtype.kind not in "iufc":
            raise InputError(f"{source} holds {dtype} values. Save it as numbers.")
        if (size := math.prod(shape) * dtype.itemsize) > MAX_DATASET_BYTES:
            raise InputError(
                f"{source} has the shape {list(shape)}, which is {size:,} bytes, and the limit is "
                f"{MAX_DATASET_BYTES >> 30} GiB. Take fewer tasks at a time."
            )
        return cls(path, name, shape, dtype)

    def read(self) -> np.ndarray:
        with _stream(self.path, self.name) as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)


@contextlib.contextmanager
def _stream(path: Path, name: str, remedy: str = "") -> Iterator[IO[bytes]]:
    with opened(path) as file, reporting_damage(path):
        start = file.read(len(NPY_MAGIC))
        file.seek(0)
        if start == NPY_MAGIC:
            yield file
            return
        if not start.startswith(b"PK"):
            raise InputError(f"{path} is no .npz file. {remedy}")
        archive = zipfile.ZipFile(file)
        names = [member[:-4] for member in archive.namelist() if member.endswith(".npy")]
        if name not in names:
            raise InputError(
                f"{path} has no array '{name}'; found {listing(names) or 'none'}. {remedy}"
            )
        with archive.open(f"{name}.npy") as member:
            yield member
