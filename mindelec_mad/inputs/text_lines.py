"""From text to the lines that hold a table, and from a line to its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import InputError
from .sources import Sheet, Source
from .table_limits import MAX_LINE_LENGTH, check_rows

WHITESPACE = " "
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)  # a tie goes to the earlier
# Excel's error values begin with # too, and such a row must be reported, not skipped.
COMMENT = re.compile(r'\s*"?(?!#(?:N/A|NV|[A-Z/0]+[!?]|#*[,;\t]\s*[-+]?\d))(?:[#%!]+|//)')
END_COMMENT = re.compile(r"(?<=\d)\s+#(?!N/A|NV\b|[A-Z/0]+[!?]|#+(?:\t|$)).*")
_REMARK = re.compile(r"\s*(?:[#%!]+|//)\s")  # its quotes need not pair up, as a row's do
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"])', re.I)
_FILLER = ' \t\xa0,;|"'
_FENCE = re.compile(r"^ *(?:`{3,}|~{3,}) *[\w-]*[ \t,;]*$", re.M)
_WIDE_SEPARATORS = {ord(wide): plain for wide, plain in zip("，、；｜", ",,;|", strict=True)}
_SEPARATOR_OR_WORD = (re.compile(r"[,;\t|]"), re.compile(r"[^\W\deEdD]"))
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_QUOTED = re.compile(r'"[^"]*"')
_MOST_LINES_IN_A_CELL = 100


def split_lines(text: str, path: Path) -> list[str]:
    """One entry a line. A row with quoted line breaks is at its first line, with blanks below."""
    check_rows(text.count("\n") - 1, path)  # less the header
    if "```" in text or "~~~" in text:
        text = _FENCE.sub("", text)
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        number = next(n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE_LENGTH)
        raise InputError(
            f"{path}, line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters. "
            "Give one row a line."
        )
    if '"' in text:
        for index, line in enumerate(lines):
            if has_open_quote(line) and not _REMARK.match(line):
                _join_quoted(lines, index)
    if any(chr(wide) in text for wide in _WIDE_SEPARATORS):
        return [_with_plain_separators(line) for line in lines]
    return lines


def has_open_quote(line: str) -> bool:
    return line.count('"') % 2 == 1 and bool(_OPEN_QUOTE.search(line))


def _join_quoted(lines: list[str], first: int) -> None:
    for last in range(first + 1, min(first + _MOST_LINES_IN_A_CELL, len(lines))):
        if lines[last].count('"') % 2:
            break
    else:
        return
    row = "\n".join(lines[first : last + 1])
    outside = _QUOTED.sub("", row)
    separator = max(SEPARATORS[:-1], key=outside.count)
    # Two stray quotes, such as ditto marks, must not swallow the rows between them.
    inside = [line.partition('"')[0] for line in lines[first + 1 : last + 1]]
    if not any(0 < outside.count(separator) == line.count(separator) for line in inside):
        lines[first : last + 1] = [row, *[""] * (last - first)]


def _with_plain_separators(line: str) -> str:
    """Beside words and plain separators, a full-width comma is the punctuation of a note."""
    if all(pattern.search(line) for pattern in _SEPARATOR_OR_WORD):
        return line
    return line.translate(_WIDE_SEPARATORS)


def possible_separators(lines: Sequence[str], source: Source) -> Sequence[str]:
    if isinstance(source, Sheet):
        return ["\t"]
    declared = _DECLARED_SEPARATOR.match(lines[0])
    return [declared[1]] if declared else SEPARATORS


def split(line: str, separator: str) -> list[str]:
    """The cells, without a comment that follows a number."""
    comment = END_COMMENT.search(line) if "#" in line else None
    if comment and line.count('"', 0, comment.start()) % 2 == 0:
        line = line[: comment.start()]
    return split_whole(line, separator)


def split_whole(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == WHITESPACE else line.split(separator)
    if separator == WHITESPACE:
        line = " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # one enormous cell
        return [line]


def is_blank(line: str) -> bool:
    return not line.strip(_FILLER).strip()


def content_lines(lines: Sequence[str], start: int = 0) -> Iterator[int]:
    """The indices of the lines that are neither blank nor comments."""
    for index in range(start, len(lines)):
        if not is_blank(lines[index]) and not COMMENT.match(lines[index]):
            yield index


def trimmed(cells: list[str]) -> list[str]:
    """Without the blank cells that trailing separators leave."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return cells[:width]
