"""Recognising units, beside a column's name or in a row of their own."""

import re
import unicodedata

from .text_numbers import is_missing

_COMMON = r"(?:[kcmμun]?(?:m|s|v)|sec|seconds?|met(?:er|re)s?|min|h|ft|k|°c|pa|a\.u\.|-)"
COMMON_UNITS = rf"{_COMMON}(?:(?:/|_per_|_){_COMMON})?"
# `[m]`, `(W/(m K))`, or `/ (m/s)` as the SI Brochure heads a column.
BRACKETED = re.compile(r"(?: ?/)? ?[(\[](?:[^()\[\]]|\([^()]{0,30}\)){0,60}[)\]]")
_SYMBOL = r"[GMkhcdmμunp]?(?:Hz|Pa|Wb|eV|mol|rad|bar|Ohm|ohm|[mgsAKNJWCVFSTHLlΩ])"
_WORD = r"(?:° ?[CF]?|deg ?[CF]?|%|min|h|hr|day|yr|in|ft|lbf?|psi|atm|rpm|ppm|dB)"
_PRODUCT = re.compile(rf"(?:1/)?(?:\(?(?:{_SYMBOL}|{_WORD})(?:(?:\^|\*\*)?-?\d)?\)?[ */·⋅.]?)+")
_SPELLED = re.compile(
    r"[-–—]+|\[1\]|units?:?|dimensionless|unitless|(?:kilo|centi|milli|micro)?"
    r"(?:kelvin|celsius|degree|radian|newton|pascal|volt|ampere|watt|joule|met(?:er|re)|second)s?",
    re.I,
)
_BRACKETED_NUMBER = re.compile(r"[(\[] *[-+]?[.,]?\d(?!/|0\^)")
_LONGEST_UNIT = 20


def without_units(text: str) -> str:
    """`x [m], u(x,0)` as `x, u`."""
    return BRACKETED.sub("", text)


def without_divisor(name: str, slash: str) -> str:
    """`p / kPa` as `p`, if what follows the `slash` is a unit."""
    quantity, _, unit = name.partition(slash)
    return quantity.strip() if quantity and is_unit(unit) else name


def is_common_unit(cell: str) -> bool:
    """Whether the cell is blank, in brackets, or a unit that hardly ever names a column."""
    cell = cell.strip()
    if _BRACKETED_NUMBER.match(cell):
        return False
    return not without_units(cell).strip() or bool(re.fullmatch(COMMON_UNITS, cell, re.I))


def is_unit(cell: str) -> bool:
    """Whether the cell could stand in a row of units, as `W/(m K)` and `-` can."""
    cell = unicodedata.normalize("NFKC", cell[:100]).strip().replace("−", "-")
    if is_common_unit(cell) or _SPELLED.fullmatch(cell):
        return True
    # NA and N/A would pass for newtons and amperes.
    return len(cell) <= _LONGEST_UNIT and not is_missing(cell) and bool(_PRODUCT.fullmatch(cell))
