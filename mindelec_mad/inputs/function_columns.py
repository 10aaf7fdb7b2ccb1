"""Which of a file's columns are a function's variables, and which is its value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..errors import InputError
from . import columns as naming
from .text_numbers import is_missing, to_number

_INDEX_LABEL = re.compile(r"|#|i|n|n[or]\.?|id|idx|index|row|unnamed: 0", re.I)
_NOTES_LABEL = re.compile(r"|(?:note|remark|comment|label)s?", re.I)
_PARTS = ("_re", "_im")


@dataclass(frozen=True)
class Function:
    name: str
    coordinates: tuple[str, ...]
    variables: int | None
    is_complex: bool

    @property
    def known_names(self) -> list[str]:
        parts = [self.name + part for part in _PARTS]
        return list(dict.fromkeys([*self.coordinates, self.name, *parts]))

    def usual_names(self, variables: int | None = None) -> list[str]:
        """Names for messages, where the file gives none."""
        count = variables or self.variables or 1
        if count == len(self.coordinates):
            return [*self.coordinates, self.name]
        return [*(f"variable {n + 1}" for n in range(count)), self.name]

    def describe(self, labels: Sequence[str], positions: Sequence[int]) -> list[str]:
        return [labels[n].strip() or f"column {n + 1}" for n in positions]

    def recognise(self, labels: Sequence[str]) -> list[int]:
        """The positions of the labels that name the function or a coordinate."""
        return [n for found in naming.match(labels, self.known_names).values() for n in found]

    def without_notes(self, labels: Sequence[str], sample: Sequence[list[str]]) -> list[int]:
        """The positions of the columns that are meant to hold numbers."""
        known = self.recognise(labels)
        used = [n for n, cells in enumerate(sample) if n in known or not _is_note(labels[n], cells)]
        return used or list(range(len(labels)))

    def choose(self, labels: Sequence[str], leading: ArrayLike, place: object) -> list[int]:
        """The variables' positions, then the value's. `leading` is the first column."""
        found = naming.locate(labels, self.known_names, place)
        value = self._parts(labels, found, place) or [n for k, n in found.items() if k == self.name]
        named = {k: found[k] for k in self.coordinates if k in found and k != self.name}
        rest = [n for n in range(len(labels)) if n not in value and n not in named.values()]
        available = len(named) + len(rest) - (not value)
        has_surplus = available > (self.variables or 1)
        if has_surplus and 0 in rest and self._is_index(labels, leading, value):
            rest.remove(0)
            available -= 1
        count = self.variables or max(available, 1)
        if value and len(named) == count:
            return [*named.values(), *value]
        if available != count:
            raise InputError(
                f"{place}: {self.name} needs {count + 1} columns, its "
                f"{'variable' if count == 1 else f'{count} variables'} and its value; found "
                f"{naming.listing(labels)}. Give just those, or name them "
                f"{', '.join(self.usual_names(count))}."
            )
        if not value and not rest:  # `x,y` is any function's table, whatever the coordinates are
            value = [named.pop(max(named, key=named.__getitem__))]
        value = value or [rest.pop()]
        if count == len(self.coordinates):
            return [named[k] if k in named else rest.pop(0) for k in self.coordinates] + value
        return [*named.values(), *rest, *value]

    def _is_index(self, labels: Sequence[str], leading: ArrayLike, value: list[int]) -> bool:
        label = labels[0].strip()
        if not label:
            return True
        if _INDEX_LABEL.fullmatch(label):
            return naming.is_index(leading)
        # In `T, k, error`, a T of 0, 1, 2 is the variable.
        is_value_last = not value or len(labels) - 1 in value
        return self.variables is not None and is_value_last and naming.is_index(leading)

    def _parts(self, labels: Sequence[str], found: dict[str, int], place: object) -> list[int]:
        """The real and the imaginary column, or neither."""
        parts = [[found[self.name + part]] if self.name + part in found else [] for part in _PARTS]
        if not any(parts) and self.name not in found:
            names = [naming.plain_name(label).lower() for label in labels]
            parts = [[n for n, name in enumerate(names) if name.endswith(p)] for p in _PARTS]
        if not any(parts) or (not self.is_complex and (self.name in found or not all(parts))):
            return []
        if not self.is_complex:
            raise InputError(
                f"{place}: {self.name} is real, but the columns {naming.listing(labels)} give a "
                "real and an imaginary part. Give one column of values."
            )
        if any(len(positions) != 1 for positions in parts):
            raise InputError(
                f"{place}: a complex {self.name} needs one column ending in _re and one in _im; "
                f"found {naming.listing(labels)}. Name them {self.name}_re and {self.name}_im."
            )
        return [positions[0] for positions in parts]


def _is_note(label: str, cells: list[str]) -> bool:
    """A column of words, or an empty one that was not meant for numbers."""
    words = [cell.strip() for cell in cells if not is_missing(cell)]
    if not words:
        return bool(_NOTES_LABEL.fullmatch(label.strip()))
    return all(re.match(r"[^\W\d]|[#%!/]", word) and to_number(word) is None for word in words)
