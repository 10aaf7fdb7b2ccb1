"""Finding the separator, the header and the first data row of a text table."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import columns as naming
from .real import spells_complex
from .table_limits import MAX_LINES_ABOVE_DATA, MAX_TEXT_ABOVE_DATA
from .text_numbers import to_number

WHITESPACE = " "
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)  # a tie goes to the earlier
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"])', re.I)
# Excel's error values begin with # too, and such a row must be reported, not skipped.
_COMMENT = re.compile(r'\s*"?(?!#(?:N/A|NV|[A-Z/0]+[!?]|#*[,;\t]\s*[-+]?\d))(?:[#%!]+|//)')
_END_COMMENT = re.compile(r"(?<=\d)\s+#(?!N/A|[A-Z/0]+[!?]).*")
_FILLER = ' \t\xa0,;|"'
_SAMPLE_ROWS = 60
_SAMPLE_CELLS = 200


@dataclass(frozen=True)
class Layout:
    separator: str
    start: int  # index of the line where the data begins
    width: int  # cells that every row must have
    labels: list[str] | None = None  # blank where a column has no name
    header: int = 0  # index of the line that holds `labels`


def split(line: str, separator: str) -> list[str]:
    if "#" in line:
        line = _END_COMMENT.sub("", line)
    if '"' not in line:
        return line.split() if separator == WHITESPACE else line.split(separator)
    if separator == WHITESPACE:
        line = " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # one enormous cell
        return [line]


def content_lines(lines: Sequence[str], start: int = 0) -> Iterator[int]:
    """The indices of the lines that are neither blank nor comments."""
    for index in range(start, len(lines)):
        if lines[index].strip(_FILLER).strip() and not _COMMENT.match(lines[index]):
            yield index


def find_layout(lines: Sequence[str], columns: Sequence[str], path: Path) -> Layout:
    head = lines[: MAX_LINES_ABOVE_DATA + _SAMPLE_ROWS]
    sample = _sample(head)
    declared = _DECLARED_SEPARATOR.match(lines[0])
    marks = [declared[1]] if declared else _SEPARATORS
    surveys = [_survey(sample, mark, min(len(columns), 2)) for mark in marks]
    survey = max(surveys, key=lambda survey: survey.score)
    if survey.width == 1:
        survey = _one_column_or_more(head, survey, surveys, columns, path)
    if not survey.rows:
        for index, line in sample.items():
            if any(map(spells_complex, re.split(r"[\s,;|]+", line[:1000]))):
                raise InputError(f"{path}, line {index + 1} has a complex number. Give real ones.")
        raise InputError(
            f"{path} has no rows of numbers in its first {MAX_LINES_ABOVE_DATA} lines. Give one "
            f"row a line, with the columns {', '.join(columns)} separated by commas."
        )
    if sum(map(len, head[: min(survey.rows)])) > MAX_TEXT_ABOVE_DATA:
        raise InputError(
            f"{path} has over {MAX_TEXT_ABOVE_DATA:,} characters above the data on line "
            f"{min(survey.rows) + 1}. Remove all but the header."
        )
    return _named_layout(head, survey, columns) or _unnamed_layout(head, survey, path)


@dataclass(frozen=True)
class _Survey:
    """How the top of a file looks when split at one separator."""

    separator: str
    rows: dict[int, list[str]]  # the lines of the commonest shape, which are surely data
    width: int
    score: tuple[int, int]


def _sample(head: Sequence[str]) -> dict[int, str]:
    """The first lines that could be data. Long ones are few, so that surveying stays quick."""
    sample, length = {}, 0
    for index in content_lines(head):
        if length < 2 * MAX_TEXT_ABOVE_DATA and re.search(r"\d|nan|inf", head[index], re.I):
            sample[index] = head[index]
            length += len(head[index])
    return sample


def _one_column_or_more(
    head: Sequence[str],
    single: _Survey,
    surveys: Sequence[_Survey],
    columns: Sequence[str],
    path: Path,
) -> _Survey:
    """`1,5` and `1 500` are one number or two. A header settles it."""
    rivals = [s for s in surveys if s.width > 1 and len(s.rows) >= len(single.rows)]
    for survey in (*rivals, single):
        above = head[: min(survey.rows)]
        readings = (labels for line in above for labels in _readings(line, survey))
        if any(naming.names_all(labels, columns) for labels in readings):
            return survey
    for survey in rivals:
        leading = np.array([to_number(row[0]) for row in survey.rows.values()], dtype=float)
        if naming.by_order(survey.width, leading, columns):
            raise InputError(
                f"{path}, line {min(survey.rows) + 1} could be one number, or a row's number and "
                f"its value. Begin the file with a line of column names, such as {columns[0]}."
            )
    return single


def _survey(sample: dict[int, str], separator: str, fewest: int) -> _Survey:
    """A row of data has at least `fewest` numbers."""
    rows = {index: _trimmed(split(line, separator)) for index, line in sample.items()}
    numbers = {index: _count_numbers(cells) for index, cells in rows.items()}
    widths = Counter(len(rows[index]) for index in rows if numbers[index] >= fewest)
    if not widths:
        return _Survey(separator, {}, 0, (0, 0))
    width, count = widths.most_common(1)[0]
    rows = {
        index: row for index, row in rows.items() if len(row) == width and numbers[index] >= fewest
    }
    usual = Counter(numbers[index] for index in rows).most_common(1)[0][0]
    rows = {index: row for index, row in rows.items() if numbers[index] >= usual}
    filled = sum(bool(cell.strip()) for cell in rows[min(rows)][:_SAMPLE_CELLS])
    return _Survey(separator, rows, width, (count, usual - filled))


def _named_layout(head: Sequence[str], survey: _Survey, columns: Sequence[str]) -> Layout | None:
    """The layout under a line that names the columns, if there is one."""
    above = range(min(survey.rows))
    plain = list(content_lines(head[: len(above)]))
    commented = [index for index in reversed(above) if _COMMENT.match(head[index])]
    for index in plain:
        for labels in _readings(head[index], survey):
            if naming.names_all(labels, columns):
                return _below_header(head, survey, index, labels)
    # A header that names the wrong things must be reported, or its columns would be misread.
    for index in plain[::-1]:
        cells = _trimmed(split(naming.without_units(head[index]), survey.separator))
        if survey.separator == WHITESPACE and index != plain[-1]:
            break
        if len(cells) == survey.width and naming.are_placeholders(cells[-len(columns) :]):
            return Layout(survey.separator, index + 1, survey.width)
        is_header = len(cells) > 1 and not _count_numbers(cells) and not _is_decoration(cells)
        if is_header and (len(cells) == survey.width or _names_a_coordinate(cells, survey)):
            return _below_header(head, survey, index, cells)
    nearby = commented + plain[-1:]
    readings = [(index, labels) for index in nearby for labels in _readings(head[index], survey)]
    for index, labels in sorted(readings, key=lambda pair: not naming.names_all(pair[1], columns)):
        if any(naming.positions_of(name, labels) for name in "xyt"):
            return _below_header(head, survey, index, labels)
    return None


def _names_a_coordinate(cells: list[str], survey: _Survey) -> bool:
    return survey.separator != WHITESPACE and any(naming.positions_of(n, cells) for n in "xyt")


def _readings(line: str, survey: _Survey) -> Iterator[list[str]]:
    """The ways to split a line into one label a column.

    A header need not share the data's separator: `numpy.savetxt` writes it as it was given.
    """
    comment = _COMMENT.match(line)
    line = naming.without_units(line[comment.end() :] if comment else line)
    own = split(line, survey.separator)
    unlabelled = re.sub(r"^[\w ]+[:=]", "", line)  # as in `columns: x, u`
    options = [own, re.split(r"\s{2,}", line.strip())]
    options += [split(unlabelled, separator) for separator in _SEPARATORS]
    for labels in options:
        if len(_trimmed(labels)) == survey.width:
            yield labels
    if len(_trimmed(own)) == survey.width - 1 and _has_row_names(survey):
        yield ["", *own]
    elif not comment and survey.separator != WHITESPACE and len(_trimmed(own)) > 1:
        yield own  # the rows that do not fit it are reported one by one


def _has_row_names(survey: _Survey) -> bool:
    """R and pandas can write an index column and leave its label out altogether."""
    # Between commas, a surplus cell is more likely the fraction after a decimal comma.
    counted = [to_number(row[0]) for row in survey.rows.values()]
    return survey.separator != "," and naming.is_index(np.array(counted, dtype=float))


def _below_header(head: Sequence[str], survey: _Survey, header: int, labels: list[str]) -> Layout:
    start = header + 1
    for index in islice(content_lines(head, start), 2):
        if not _is_decoration(split(head[index], survey.separator)):
            break
        start = index + 1
    return Layout(survey.separator, start, len(_trimmed(labels)), labels, header)


def _unnamed_layout(head: Sequence[str], survey: _Survey, path: Path) -> Layout:
    first = min(survey.rows)
    if _could_be_numbered_header(list(survey.rows.values())):
        raise InputError(
            f"{path}, line {first + 1} could be data or column numbers written by pandas. "
            "Begin the file with a line of column names, in place of any column numbers."
        )
    # A faulty first row must not pass for a title.
    for index in content_lines(head[:first]):
        cells = _trimmed(split(head[index].replace('"', ""), survey.separator))
        is_prose = survey.separator == WHITESPACE and len(cells) > survey.width + 1
        if _count_numbers(cells[:1] if is_prose else cells):
            return Layout(survey.separator, index, survey.width)
    return Layout(survey.separator, first, survey.width)


def _could_be_numbered_header(rows: list[list[str]]) -> bool:
    """`0,1` above floats that are all written as Python writes them, `0.0` among them."""
    cells = [cell for row in rows[1:] for cell in row]
    return (
        rows[0] == [str(position) for position in range(len(rows[0]))]
        and all("." in cell or "e" in cell for cell in cells)
        and any(cell.endswith(".0") for cell in cells)
    )


def _is_decoration(cells: list[str]) -> bool:
    """A row of units, or a rule under the header."""
    if re.fullmatch(r"[-=:+ ]*", joined := " ".join(cells)):
        return "---" in joined or "===" in joined  # single dashes stand for missing values
    return all(map(naming.is_unit, cells))


def _count_numbers(cells: list[str]) -> int:
    return sum(to_number(cell) is not None for cell in cells[:_SAMPLE_CELLS])


def _trimmed(cells: list[str]) -> list[str]:
    """Without the blank cells that trailing separators leave."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return cells[:width]
