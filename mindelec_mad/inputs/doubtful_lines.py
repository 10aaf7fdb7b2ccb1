"""Lines below a header that have the cells of a row, and look like a comment or like units."""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import Enum

from .text_header import TextLayout
from .text_lines import COMMENT, WHITESPACE, content_lines, split, trimmed
from .text_numbers import is_missing, to_number
from .units import without_units

_LONE_MARK = re.compile(r'\s*"?[#%!/]+(?!\w)')


class Doubt(Enum):
    """What was made of such a line, as a warning puts it."""

    TEXT_ROW = ""  # the columns leave no doubt
    MARKED_ROW = (
        "begins like a comment, but has a label and the cells of a row, so it is read as a row. "
        "To leave it out, remove the line."
    )
    COMMENT = (
        "has the cells of a row, but begins like a comment, so it is left out. "
        "To have it read, remove the mark."
    )
    UNITS = "is taken for a row of units, and left out. If it is data, give it another label."

    @property
    def is_row(self) -> bool:
        return self in (Doubt.TEXT_ROW, Doubt.MARKED_ROW)


def doubtful_lines(
    lines: Sequence[str], layout: TextLayout, sample: Sequence[list[str]], wanted: Collection[int]
) -> Iterator[tuple[int, Doubt]]:
    """Each such line's index. `sample` holds the cells of the first rows that are in no doubt."""
    cells = [(n, cell) for row in sample for n, cell in enumerate(row) if not is_missing(cell)]
    numeric = {n for n, cell in cells if to_number(cell) is not None}
    textual = {n for n, _ in cells} - numeric if sample else set(range(layout.width))
    has_labels = layout.labels is not None and 0 not in wanted
    first = layout.start if layout.labels is None else layout.header + 1
    for index in content_lines(lines[: layout.start], first):
        row = split(lines[index], layout.separator)
        filled = {n for n, cell in enumerate(row) if not is_missing(cell)}
        if any(re.match(r"(?!units?\b)\W*\w", without_units(c).strip(), re.I) for c in row):
            if filled <= textual:  # `A` or `m` is a unit only above numbers
                yield index, Doubt.TEXT_ROW
            elif has_labels and filled == {0}:
                yield index, Doubt.UNITS
    for index in range(first, len(lines)):
        if not (mark := COMMENT.match(line := lines[index])):
            continue
        stands_alone = bool(_LONE_MARK.match(line))
        is_cut = stands_alone and layout.separator == WHITESPACE
        row = split(line[mark.end() :] if is_cut else line, layout.separator)
        unmarked = [COMMENT.sub("", cell, count=1) for cell in row[:1]] + row[1:]
        has_number = any(to_number(cell) is not None for cell in unmarked)
        # A row may stop short, but then only a number tells it from a remark.
        fewest = min(2, layout.width) if has_number and not is_cut else layout.width
        is_long = len(trimmed(row)) > layout.width
        if len(row) < fewest or (is_long and (stands_alone or not has_number)):
            continue
        is_prose = not has_number and not numeric.isdisjoint(wanted)
        # Where the other rows begin with a number, the mark does take one out.
        if has_labels and 0 not in numeric and not is_cut and not (is_prose and stands_alone):
            yield index, Doubt.MARKED_ROW if sample else Doubt.TEXT_ROW
        elif has_labels or not is_prose:
            yield index, Doubt.COMMENT
