"""Reading named columns of numbers from a user's file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .array_tables import read_array_table
from .encoding import decode, read_bytes
from .table_limits import MAX_BYTES
from .text_tables import read_text_table

_PICKLE = "is a pickle, which could run code when loaded. Save it with numpy.savez, or as CSV."
_UNREADABLE = {
    b"MATLAB 7.3": "is a MATLAB v7.3 file. Save it again with save(name, '-v7').",
    b"\x89HDF": "is an HDF5 file. Save the columns as .npz, as .mat with '-v7', or as CSV.",
    b"\xd0\xcf\x11\xe0": "is a spreadsheet workbook. Save the sheet as CSV.",
    b"\x1f\x8b": "is compressed with gzip. Unpack it first.",
    **{bytes([0x80, protocol]): _PICKLE for protocol in range(2, 6)},
}


@dataclass(frozen=True, eq=False)
class Table:
    """Finite numbers, in the file's row order."""

    path: Path
    values: NDArray[np.float64]  # [rows, columns]
    lines: NDArray[np.intp] | None = None  # [rows] line numbers, where each row has a line

    def place(self, row: int) -> str:
        """Where `values[row]` is in the file, such as "u0.csv, line 12"."""
        if self.lines is None:
            return f"{self.path}, row {row % len(self.values) + 1}"
        return f"{self.path}, line {self.lines[row]}"


def read_table(path: Path, columns: Sequence[str]) -> Table:
    """Read `columns`, in that order, from text, .npy, .npz or .mat. The content tells which."""
    path = Path(path)
    content = read_bytes(path, MAX_BYTES)
    for signature, problem in _UNREADABLE.items():
        if content.startswith(signature):
            raise InputError(f"{path} {problem}")
    values = read_array_table(content, path, columns)
    if values is None:
        text = decode(content, path)
        del content  # as large again as the text
        table = Table(path, *read_text_table(text, path, columns))
    else:
        table = Table(path, values)
    if not len(table.values):
        raise InputError(f"{path} has no rows. Give the columns {', '.join(columns)}.")
    finite = np.isfinite(table.values)
    if not finite.all():
        row, column = divmod(int(finite.argmin()), len(columns))
        raise InputError(
            f"{table.place(row)}: {columns[column]} is {table.values[row, column]}. "
            "Put a finite number there, or remove the row."
        )
    return table
