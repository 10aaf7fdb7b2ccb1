"""What NumPy would take for real numbers in silence: complex numbers, booleans, masks."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..config import NO_NUMBER, count_booleans
from ..errors import InputError

_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_COMPLEX_TEXT = re.compile(
    rf"\(?(?:[-+]?{_NUMBER} *[-+] *(?:{_NUMBER})?|[-+]?{_NUMBER})[ij]\)?", re.I
)


def spells_complex(text: str) -> bool:
    """Whether this is a complex number as Python, MATLAB or a spreadsheet writes one."""
    return len(text) < 100 and bool(_COMPLEX_TEXT.fullmatch(text.strip()))


def is_complex(value: Any) -> bool:
    """Whether a number, an array, or anything inside a list, mapping or dataclass is complex."""
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, Mapping | list | tuple):
        return any(map(is_complex, value.values() if isinstance(value, Mapping) else value))
    if callable(value):  # a table has values, and a function shows its kind when it is called
        value = getattr(value, "values", 0.0)
    return bool(np.iscomplexobj(value))


def refuse_booleans(value: Any, subject: str) -> None:
    if count_booleans(value):
        raise InputError(f"{subject}: {NO_NUMBER}.")


def require_real(value: Any, subject: str) -> None:
    if is_complex(value):
        raise InputError(
            f"{subject} holds a complex number, and this family is real. Give real numbers, or "
            "set is_complex = True in a family of your own."
        )


def without_masks(value: Any) -> Any:
    """With NaN for each masked number, in an array or a tuple of columns."""
    if isinstance(value, tuple):
        return tuple(map(without_masks, value))
    return (1.0 * value).filled(np.nan) if np.ma.isMaskedArray(value) else value
