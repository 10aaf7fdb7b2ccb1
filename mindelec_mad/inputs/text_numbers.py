"""Numbers as spreadsheets, Fortran and typesetting spell them."""

import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .real import spells_complex

_REPLACEMENTS = {"−": "-", "–": "-", "D": "e", "d": "e"}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \xa0\u2009\u202f'’](?=\d{3}(?!\d))")
_GROUPED = re.compile(r"^[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+$", re.M)
# Fortran leaves out the letter when the exponent has three digits.
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})$", re.M)
_COULD_BE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}%s\d{3}$"
_CLEAR_DECIMAL_COMMA = re.compile(rf"^(?!{_COULD_BE_THOUSANDS % ','})[^,\n]*,[^,.\n]*$", re.M)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3002: ord(".")}
_UNSIGNED = r"[.,]?\d(?:[\d.,]*\d)?\.?(?:[eE][-+]?\d+)?"
_ACCOUNTANTS_NEGATIVE = re.compile(rf"^(?:\( *({_UNSIGNED}) *\)|({_UNSIGNED})-)$", re.M)
_MISSING = re.compile(r"^[^\S\n]*(?:(?:#?N/?A|#NV|n\.a\.|NaN|[-–—−－])[^\S\n]*)?$", re.I | re.M)
_LONGEST_NUMBER = 100


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or says that there is no value."""
    return bool(_MISSING.fullmatch(cell))


def with_gaps_as_nan(column: str) -> str:
    """A column's cells, joined by line feeds, with `nan` for each that `is_missing`."""
    return _MISSING.sub("nan", column)


def to_number(cell: str) -> float | None:
    """The cell's value, taking a lone comma as the decimal mark, or None if it is no number."""
    if len(cell := cell.strip()) > _LONGEST_NUMBER or cell.endswith(","):
        return None
    try:
        return float(cell)
    except ValueError:
        pass
    try:
        return float(_tidy(cell).replace(",", "."))
    except ValueError:
        return None


def to_numbers(
    columns: Sequence[str], place: Callable[[int, int], str], *, semicolons: bool
) -> NDArray[np.float64]:
    """[rows, columns] values, from each column's cells joined by line feeds.

    `place(row, column)` names a cell. Whether `1,234` has a decimal comma is settled by the
    other cells, or by the file being separated by `semicolons`.
    """
    if not any("," in column for column in columns):
        try:
            return np.stack([_floats(column) for column in columns], axis=1)
        except ValueError:
            pass
    tidied = [_tidy(column) for column in columns]
    _check_decimal_marks(tidied, place, semicolons)
    values = []
    for position, column in enumerate(tidied):
        plain = column.replace(",", ".")
        try:
            values.append(_floats(plain))
        except ValueError:
            row = next(row for row, cell in enumerate(plain.split("\n")) if not _is_float(cell))
            cell = columns[position].split("\n")[row].strip()
            problem = f"is {cell[:40]!r}, which is not a number" if cell else "is empty"
            if spells_complex(cell):
                problem = f"is {cell!r}, which is complex and not a real number"
            raise InputError(
                f"{place(row, position)} {problem}. Put a number there, or remove the row."
            ) from None
    return np.stack(values, axis=1)


def _floats(column: str) -> NDArray[np.float64]:
    return np.fromiter(map(float, column.split("\n")), dtype=np.float64)


def _is_float(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _tidy(cells: str) -> str:
    """Leave the decimal mark as the only thing that `float` may not understand."""
    if not cells.isascii():
        cells = cells.translate(_FULL_WIDTH)
    for written, plain in _REPLACEMENTS.items():
        cells = cells.replace(written, plain)
    # Each pattern costs a second on a million rows, so it runs only where it can match.
    if any(mark in cells for mark in "\"'’ \t\xa0\u2009\u202f\u3000"):
        cells = "\n".join(cell.strip().lstrip("=").strip("\"'") for cell in cells.split("\n"))
        cells = _SPACED_THOUSANDS.sub("", cells)
    if ")" in cells or "-\n" in cells or cells.endswith("-"):
        cells = _ACCOUNTANTS_NEGATIVE.sub(r"-\1\2", cells)
    if "," in cells and "." in cells:
        cells = _GROUPED.sub(_ungroup, cells)
    return _BARE_EXPONENT.sub(r"\1e\2", cells) if "." in cells else cells


def _ungroup(number: re.Match[str]) -> str:
    # The exponent keeps the result from looking like a thousands group again.
    return number[0].replace(number[1], "") + "e0"


def _check_decimal_marks(
    columns: Sequence[str], place: Callable[[int, int], str], semicolons: bool
) -> None:
    if not any("," in column for column in columns):
        return
    points = any("." in column for column in columns)
    commas = any(_CLEAR_DECIMAL_COMMA.search(column) for column in columns)
    if not points and (commas or semicolons):
        return
    doubtful = re.compile(_COULD_BE_THOUSANDS % ("[.,]" if commas else ","), re.M)
    for position, column in enumerate(columns):
        if match := doubtful.search(column):
            row = column.count("\n", 0, match.start())
            raise InputError(
                f"{place(row, position)} is '{match[0]}', where the mark could be a decimal mark "
                "or a thousands separator. Save the file with decimal points and no separators."
            )
