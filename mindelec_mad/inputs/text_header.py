"""Finding a header by the names in it, for tables whose rows need not be full of numbers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .columns import is_index
from .sources import Source
from .table_limits import MAX_LINES_ABOVE_DATA, MAX_TEXT_ABOVE_DATA
from .text_lines import (
    COMMENT,
    WHITESPACE,
    content_lines,
    is_blank,
    possible_separators,
    split,
    split_whole,
    trimmed,
)
from .text_numbers import to_number
from .units import BRACKETED, is_unit

_ROWS_TO_TRY = 10
# What stays with a name, whatever separates the columns: `[W/m K]`, `/ m` and `@ t=0, Re=100`.
_SETTING = r"[\w.]{1,60}=[^\s,;|]+"
_ATTACHED = re.compile(rf"{BRACKETED.pattern}| / | ?@ ?(?:\d+: )?{_SETTING}(?:[,;] {_SETTING})*")
_QUOTED_ROW_NAME = re.compile(r'"[^"]+"(?:\s*[\s,;]"[^"]*")*\s*[\s,;][^\s,;"]')

# The positions of the wanted columns among some labels; none if the labels are no header.
Recogniser = Callable[[list[str]], list[int]]


@dataclass(frozen=True)
class TextLayout:
    separator: str
    start: int  # index of the line where the data begins
    width: int  # cells that every row must have
    labels: list[str] | None = None  # blank where a column has no name
    header: int = 0  # index of the line that holds `labels`
    could_be_title: bool = False  # the labels are a comment, or are not separated as the data is


def below_header(
    lines: Sequence[str], separator: str, header: int, labels: list[str]
) -> TextLayout:
    start = header + 1
    for index in islice(content_lines(lines, start), 2):
        if not is_decoration(split(lines[index], separator)):
            break
        start = index + 1
    return TextLayout(separator, start, len(trimmed(labels)), labels, header)


def is_decoration(cells: list[str]) -> bool:
    """A row of units, or a rule under the header."""
    return bool(re.fullmatch(r"[-=:+ ]*", " ".join(cells))) or all(map(is_unit, cells))


def find_header(lines: Sequence[str], recognise: Recogniser, source: Source) -> TextLayout | None:
    """The layout under the line that names the most wanted columns, if any line names one."""
    separators = possible_separators(lines, source)
    best, best_rank, length = None, (False, 0, False, False), 0
    for index, line in enumerate(lines[:MAX_LINES_ABOVE_DATA]):
        length += len(line)
        if length > MAX_TEXT_ABOVE_DATA or _holds_only_numbers(line):
            break
        if is_blank(line):
            continue
        if best and _is_data(line, index, best, recognise):
            break
        for separator in separators:
            layout = _as_header(lines, index, separator, recognise)
            if layout and (rank := _rank(layout, recognise)) > best_rank:
                best, best_rank = layout, rank
        if best and all(best_rank):
            separators = [best.separator]  # a note below may list names between other marks
    return best


def _holds_only_numbers(line: str) -> bool:
    words = re.findall(r'[^\s,;|"]+', line)
    return bool(words) and all(to_number(word) is not None for word in words)


def _is_data(line: str, index: int, layout: TextLayout, recognise: Recogniser) -> bool:
    if COMMENT.match(line) or layout.could_be_title:
        return False
    cells = split(line, layout.separator)
    named = [cells[n] for n in recognise(layout.labels or []) if n < len(cells)]
    return index > layout.header + _ROWS_TO_TRY or any(to_number(c) is not None for c in named)


def _as_header(
    lines: Sequence[str], index: int, separator: str, recognise: Recogniser
) -> TextLayout | None:
    line = lines[index]
    comment = COMMENT.match(line)
    if comment and not line[comment.end() :].lstrip('"').startswith(tuple(",;\t|")):
        line = line[comment.end() :]
    else:
        comment = None  # a lone # heads a column of row numbers
    labels = split_labels(line, separator)
    if not recognise(labels) or any(to_number(label) is not None for label in labels):
        return None
    layout = _with_row_names(lines, below_header(lines, separator, index, labels))
    # Prose can hold a column's name, so it counts only if the rows have a cell for each word.
    is_prose = bool(comment) or separator == WHITESPACE
    if is_prose and not any(
        len(row) == len(layout.labels or []) for row in _first_rows(lines, layout)
    ):
        return None
    return replace(layout, could_be_title=bool(comment))


def split_labels(line: str, separator: str) -> list[str]:
    """A separator within brackets, as in `u(x,0)` or `k [W/m K]`, belongs to the label."""
    masked = _ATTACHED.sub(lambda part: part[0].replace(separator, "\1"), line)
    return [label.replace("\1", separator) for label in split_whole(masked, separator)]


def _rank(layout: TextLayout, recognise: Recogniser) -> tuple[bool, int, bool, bool]:
    labels = layout.labels or []
    filled = [bool(label.strip()) for label in trimmed(labels)]
    is_complete = sum(filled) > 1 and all(filled[filled.index(True) :])
    is_marked = layout.separator != WHITESPACE
    return not layout.could_be_title, len(recognise(labels)), is_marked, is_complete


def _first_rows(lines: Sequence[str], layout: TextLayout) -> list[list[str]]:
    indices = islice(content_lines(lines, layout.start), _ROWS_TO_TRY)
    return [split(lines[index], layout.separator) for index in indices]


def _with_row_names(lines: Sequence[str], layout: TextLayout) -> TextLayout:
    labels, rows = layout.labels or [], _first_rows(lines, layout)
    is_wider = all(len(row) == len(labels) + 1 for row in rows) and any(row[-1] for row in rows)
    written = [lines[n] for n in islice(content_lines(lines, layout.start), _ROWS_TO_TRY)]
    if is_wider and has_row_names(rows, layout.separator, written):
        return replace(layout, labels=["", *labels], width=layout.width + 1)
    return layout


def has_row_names(rows: Sequence[list[str]], separator: str, lines: Sequence[str] = ()) -> bool:
    """R and pandas can write an index column and leave its label out altogether.

    It counts the rows, or R has quoted it in the rows' `lines` as it quotes no number.
    """
    counted = np.array([to_number(row[0]) for row in rows], dtype=float)
    is_quoted = bool(lines) and all(map(_QUOTED_ROW_NAME.match, lines))
    if separator == ",":  # a surplus cell is more likely the fraction after a decimal comma
        return is_quoted and all(row[0].isdigit() for row in rows)
    return is_quoted or is_index(counted)
