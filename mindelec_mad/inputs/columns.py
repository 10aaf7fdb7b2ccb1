"""Which of a file's columns are the wanted ones."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .text_numbers import to_number
from .units import COMMON_UNITS, without_divisor, without_units
from .units import is_unit as is_unit

_SYNONYMS = {
    "x": ("xs", "position", "xposition", "positionx", "xpos", "posx", "xcoord", "xcoordinate"),
    "y": ("ys", "yposition", "positiony", "ypos", "posy", "ycoord", "ycoordinate"),
    "t": ("ts", "time", "times"),
    "u": ("u0", "uinit", "uinitial", "usol", "value", "values", "velocity", "potential", "f", "g"),
}
_AXES = ("x", "y", "z", "t")
_NUMBERED_AXIS = re.compile(r"points[:_]([012])", re.I)  # ParaView's x, y and z
_CONDITION = re.compile(r"(\w+) *= *([^\s;]+?)[^\W\d]*,?(?=[\s;]|$)")  # less a unit, as in t=5s
_UNIT_SUFFIX = re.compile(rf"(?<=\w)(?: in | ?, ?|[ _]){COMMON_UNITS}$", re.I)
# What pandas, R, MATLAB and Excel call columns that were given no name.
_PLACEHOLDER = re.compile(r"(?:v|var|col|column)?[ _]?(\d{1,3})", re.I)


def match(
    labels: Sequence[str],
    columns: Sequence[str],
    with_synonyms: Collection[str] | None = None,
    *,
    is_strict: bool = False,
) -> dict[str, list[int]]:
    """The labels that could mean each of `columns`, for those that have any.

    Closer spellings are settled first, and take their labels out of the running, so `T` is never
    read as `t` where both are wanted. `is_strict` allows only another case and bracketed units.
    """
    names = [plain_name(label) for label in labels]
    unconditioned = [name * ("@" not in label) for name, label in zip(names, labels, strict=True)]
    rounds = [
        ([label.strip() for label in labels], {c: [c] for c in columns if c != plain_name(c)}),
        (unconditioned, {column: [column] for column in columns}),
        (names, {column: [column] for column in columns}),
    ]
    folded = ([name.casefold() for name in names], {c: [c.casefold()] for c in columns})
    if is_strict:
        rounds.append(folded)
    else:
        bare = [_UNIT_SUFFIX.sub("", without_divisor(name, "/")) for name in names]
        squeezed = [_squeezed(name) for name in bare]
        loose = columns if with_synonyms is None else with_synonyms
        rounds += [
            (bare, {column: [column] for column in columns}),
            (squeezed, {"t": ["time"]} if "t" in loose else {}),  # beside it, T is a temperature
            folded,
            (squeezed, {column: [_squeezed(column)] for column in columns}),
            (squeezed, {column: list(_SYNONYMS.get(column, ())) for column in loose}),
            ([_numbered_axis(name) for name in names], {c: [c] for c in columns if c in _AXES}),
        ]
    found: dict[str, list[int]] = {}
    for spelled, spellings in rounds:
        taken = {position for positions in found.values() for position in positions}
        for column in spellings.keys() - found.keys():
            positions = [n for n, name in enumerate(spelled) if name in spellings[column]]
            if column in _AXES:  # `T @ Re=100` is a result, and never the time
                positions = [n for n in positions if "@" not in labels[n] or names[n] == column]
            if positions := [n for n in positions if n not in taken]:
                found[column] = positions
    return {column: found[column] for column in columns if column in found}


def positions_of(column: str, labels: Sequence[str]) -> list[int]:
    """The labels that could mean `column`. Its own spelling outranks other cases and synonyms."""
    return match(labels, [column]).get(column, [])


def names_all(labels: Sequence[str], columns: Sequence[str]) -> bool:
    fixed = {axis for label in labels for axis in fixed_axes(label)}
    return fixed.union(match(labels, columns)) >= set(columns)


def fixed_axes(label: str) -> dict[str, float]:
    """The coordinates that a label such as `T (K) @ t=0.5` gives for its whole column."""
    conditions = _CONDITION.findall(without_units(label[:200]).partition("@")[2])
    values = {"t" if name.lower() == "time" else name: to_number(n) for name, n in conditions}
    return {axis: value for axis in _AXES if (value := values.get(axis)) is not None}


def is_numbered_axis(label: str) -> bool:
    return bool(_numbered_axis(plain_name(label)))


def _numbered_axis(name: str) -> str:
    found = _NUMBERED_AXIS.fullmatch(name)
    return _AXES[int(found[1])] if found else ""


def locate(
    labels: Sequence[str],
    columns: Sequence[str],
    place: object,
    with_synonyms: Collection[str] | None = None,
    *,
    is_strict: bool = False,
) -> dict[str, int]:
    """The position of each of `columns` that is among `labels`."""
    owners: dict[int, str] = {}
    for column, positions in match(labels, columns, with_synonyms, is_strict=is_strict).items():
        if len(positions) > 1:
            rivals = listing([labels[position] for position in positions])
            raise InputError(f"{place}: each of {rivals} could be '{column}'. Rename all but one.")
        (position,) = positions
        if position in owners:
            raise InputError(
                f"{place}: {listing([labels[position]])} could be '{owners[position]}' or "
                f"'{column}'. Spell it as one of them."
            )
        owners[position] = column
    return {column: position for position, column in owners.items()}


def require(
    found: Collection[str], columns: Sequence[str], labels: Sequence[str], place: object
) -> None:
    if missing := [column for column in columns if column not in found]:
        raise InputError(
            f"{place}: no column is named '{missing[0]}'; found {listing(labels)}. "
            f"Name the columns {', '.join(columns)}."
        )


def by_name(labels: Sequence[str], columns: Sequence[str], place: object) -> list[int]:
    """The position of each of `columns` among `labels`."""
    found = locate(labels, columns, place)
    require(found, columns, labels, place)
    return [found[column] for column in columns]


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
    return is_index([int(found[1]) if found else -1 for found in matches])


def listing(labels: Sequence[str]) -> str:
    labels = [label for label in labels if label.strip()] or labels
    shown = ", ".join(repr(label.strip()[:30]) for label in labels[:10])
    return shown + (", ..." if len(labels) > 10 else "")


def plain_name(label: str) -> str:
    """Without a unit, what follows an `@`, quotes and typographic forms."""
    name = without_units(unicodedata.normalize("NFKC", label[:100])).partition("@")[0]
    return without_divisor(name.strip().strip("\"'$`* "), " / ")


def _squeezed(name: str) -> str:
    return re.sub(r"[ _.-]", "", name.lower())
