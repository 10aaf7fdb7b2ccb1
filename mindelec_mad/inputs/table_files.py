"""Opening a table's file, and handing it to a reader as lines or as arrays."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from .columns import listing
from .encoding import decode, read_bytes
from .sources import Source
from .stored_arrays import StoredArrays, open_arrays, reporting_damage
from .table_limits import MAX_BYTES
from .text_lines import split_lines
from .workbooks import is_workbook, read_sheets

Result = TypeVar("Result")
# It finds the wanted columns and returns what reads them. The two steps are apart so that a
# sheet with a faulty cell is reported, and not passed over for another sheet.
LineReader = Callable[[list[str], Source], Callable[[], Result]]

_PICKLE = "is a pickle, which could run code when loaded. Save it with numpy.savez, or as CSV."
_UNREADABLE = {
    b"MATLAB 7.3": "is a MATLAB v7.3 file. Save it again with save(name, '-v7').",
    b"\x89HDF": "is an HDF5 file. Save the columns as .npz, as .mat with '-v7', or as CSV.",
    b"\xd0\xcf\x11\xe0": "is an .xls workbook, or has a password. Save it as plain .xlsx or CSV.",
    b"\x1f\x8b": "is compressed with gzip. Unpack it first.",
    **{bytes([0x80, protocol]): _PICKLE for protocol in range(2, 6)},
}


def read_file(
    path: Path,
    from_lines: LineReader[Result],
    from_arrays: Callable[[StoredArrays], Result],
    *,
    keeps_text: bool = False,
) -> Result:
    """The content tells the format. A reader that `keeps_text` needs every letter to be right."""
    content = read_bytes(path, MAX_BYTES)
    for signature, problem in _UNREADABLE.items():
        if content.startswith(signature):
            raise InputError(f"{path} {problem}")
    if is_workbook(content):
        return _from_workbook(content, path, from_lines)
    with reporting_damage(path):
        if (arrays := open_arrays(content, path)) is not None:
            return from_arrays(arrays)
    text = decode(content, path, keeps_text=keeps_text)
    del content  # as large again as the text
    lines = split_lines(text, path)
    del text
    return from_lines(lines, path)()


def _from_workbook(content: bytes, path: Path, from_lines: LineReader[Result]) -> Result:
    fitting, problems = {}, []
    for lines, sheet in read_sheets(content, path):
        try:
            fitting[sheet.name] = from_lines(lines, sheet)
        except InputError as error:
            problems.append(str(error))
    if len(fitting) > 1:
        raise InputError(
            f"{path}: each of the sheets {listing(list(fitting))} could be the table. "
            "Hide the others, or save the right one by itself."
        )
    if not fitting:
        raise InputError("\n".join(problems[:5]) or f"{path} has no rows on any visible sheet.")
    (read,) = fitting.values()
    return read()
