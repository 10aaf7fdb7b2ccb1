"""Which of a file's columns are the wanted ones."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError

_SYNONYMS = {
    "x": ("xs", "position", "xposition", "positionx", "xpos", "posx", "xcoord", "xcoordinate"),
    "y": ("ys", "yposition", "positiony", "ypos", "posy", "ycoord", "ycoordinate"),
    "t": ("ts", "time", "times"),
    "u": ("u0", "uinit", "uinitial", "usol", "value", "values", "velocity", "potential", "f", "g"),
}
_UNIT = r"(?:[kcmμun]?(?:m|s|v)|sec|seconds?|met(?:er|re)s?|min|h|ft|k|°c|pa|a\.u\.|-)"
_UNITS = rf"{_UNIT}(?:(?:/|_per_|_){_UNIT})?"
_UNIT_SUFFIX = re.compile(rf"(?<=\w)(?: in | ?[/,] ?|[ _]){_UNITS}$", re.I)
_BRACKETED = re.compile(r" ?[(\[][^()\[\]]{0,60}[)\]]")
# What pandas, R, MATLAB and Excel call columns that were given no name.
_PLACEHOLDER = re.compile(r"(?:v|var|col|column)?[ _]?(\d{1,3})", re.I)


def without_units(text: str) -> str:
    """`x [m], u(x,0)` as `x, u`."""
    return _BRACKETED.sub("", text)


def is_unit(cell: str) -> bool:
    return not without_units(cell).strip() or bool(re.fullmatch(_UNITS, cell.strip(), re.I))


def positions_of(column: str, labels: Sequence[str]) -> list[int]:
    """The labels that could mean `column`. Its own spelling outranks other cases and synonyms."""
    names = [_bare(label) for label in labels]
    exact = [position for position, name in enumerate(names) if name == column]
    spellings = (column.lower(), *_SYNONYMS.get(column, ()))
    return exact or [
        position
        for position, name in enumerate(names)
        if re.sub(r"[ _.-]", "", name.lower()) in spellings
    ]


def names_all(labels: Sequence[str], columns: Sequence[str]) -> bool:
    return all(positions_of(column, labels) for column in columns)


def by_name(labels: Sequence[str], columns: Sequence[str], place: object) -> list[int]:
    """The position of each of `columns` among `labels`."""
    chosen = []
    for column in columns:
        positions = positions_of(column, labels)
        if not positions:
            raise InputError(
                f"{place}: no column is named '{column}'; found {listing(labels)}. "
                f"Name the columns {', '.join(columns)}."
            )
        if len(positions) > 1:
            rivals = listing([labels[position] for position in positions])
            raise InputError(f"{place}: each of {rivals} could be '{column}'. Rename all but one.")
        chosen.append(positions[0])
    return chosen


def by_order(width: int, first_column: ArrayLike, columns: Sequence[str]) -> list[int] | None:
    """The positions of `columns` among `width` unnamed ones, or None if that would be a guess."""
    if width == len(columns) or (width == len(columns) + 1 and is_index(first_column)):
        return list(range(width - len(columns), width))
    return None


def is_index(values: ArrayLike) -> bool:
    """Whether the values count rows, from 0 or from 1."""
    values = np.asarray(values)
    return len(values) > 1 and any(
        np.array_equal(values, np.arange(len(values)) + first) for first in (0, 1)
    )


def are_placeholders(labels: Sequence[str]) -> bool:
    matches = [_PLACEHOLDER.fullmatch(label.strip()) for label in labels]
    return is_index([int(match[1]) if match else -1 for match in matches])


def listing(labels: Sequence[str]) -> str:
    shown = ", ".join(repr(label.strip()[:30]) for label in labels[:10])
    return shown + (", ..." if len(labels) > 10 else "")


def _bare(label: str) -> str:
    name = without_units(unicodedata.normalize("NFKC", label[:100])).strip().strip("\"'$ ")
    return _UNIT_SUFFIX.sub("", name)
