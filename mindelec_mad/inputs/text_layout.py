"""Finding the separator, the header and the first data row of a text table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import InputError
from . import columns as naming
from .real import spells_complex
from .sources import Source, place_of
from .table_limits import MAX_LINES_ABOVE_DATA, MAX_TEXT_ABOVE_DATA
from .text_header import (
    TextLayout,
    below_header,
    find_header,
    has_row_names,
    is_decoration,
    split_labels,
)
from .text_lines import (
    COMMENT,
    END_COMMENT,
    SEPARATORS,
    WHITESPACE,
    content_lines,
    possible_separators,
    split,
    trimmed,
)
from .text_numbers import is_missing, to_number
from .units import is_common_unit

_SAMPLE_ROWS = 60
_SAMPLE_CELLS = 200


def find_layout(
    lines: Sequence[str],
    columns: Sequence[str],
    path: Source,
    *,
    known: Sequence[str] | None = None,
    has_gaps: bool = False,
) -> TextLayout:
    """The layout of a table of `columns`, found from the shape of its rows of numbers.

    With `known`, the columns may have any names, and these are the ones that mean something.
    In a table that `has_gaps`, a missing value counts as a number.
    """
    head = lines[: MAX_LINES_ABOVE_DATA + _SAMPLE_ROWS]
    sample = _sample(head)
    gaps = len(columns) if has_gaps else 0
    marks = possible_separators(lines, path)
    surveys = [_survey(sample, mark, min(len(columns), 2), gaps) for mark in marks]
    survey = max(surveys, key=lambda survey: survey.score)
    if survey.width == 1:
        survey = _one_column_or_more(head, survey, surveys, columns, path)
    if not survey.rows:
        for index, line in sample.items():
            if any(map(spells_complex, re.split(r"[\s,;|]+", line[:1000]))):
                raise InputError(f"{place_of(path, index)} has a complex number. Give real ones.")
        # Under a header, the column that is empty or missing can be named.
        if layout := find_header(head, partial(_recognise, known or columns), path):
            return layout
        if lone := [index for index, line in sample.items() if to_number(line) is not None]:
            above = [head[index] for index in content_lines(head[: lone[0]])]
            raise InputError(
                f"{place_of(path, lone[0])} has only one number"
                + (f", under {naming.listing(above[-1:])}" if above else "")
                + f". Give {len(columns)} columns, such as {', '.join(columns)}."
            )
        raise InputError(
            f"{path} has no rows of numbers in its first {MAX_LINES_ABOVE_DATA} lines. Give one "
            f"row a line, with the columns {', '.join(columns)} separated by commas."
        )
    if sum(map(len, head[: min(survey.rows)])) > MAX_TEXT_ABOVE_DATA:
        raise InputError(
            f"{path} has over {MAX_TEXT_ABOVE_DATA:,} characters above the data on line "
            f"{min(survey.rows) + 1}. Remove all but the header."
        )
    if known is None:
        named = _named_layout(head, survey, columns)
    else:
        named = _freely_named_layout(head, survey, known)
    return named or _unnamed_layout(head, survey, path)


def _recognise(columns: Sequence[str], labels: list[str]) -> list[int]:
    return [positions[0] for positions in naming.match(labels, columns).values()]


@dataclass(frozen=True)
class _Survey:
    """How the top of a file looks when split at one separator."""

    separator: str
    rows: dict[int, list[str]]  # the lines of the commonest shape, which are surely data
    width: int
    score: tuple[int, int]
    has_row_names: bool = False  # the first column could be one that has no label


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
    path: Source,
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
                f"{place_of(path, min(survey.rows))} could be one number, or a row's number and "
                f"its value. Begin the file with a line of column names, such as {columns[0]}."
            )
    return single


def _survey(sample: dict[int, str], separator: str, fewest: int, gaps: int) -> _Survey:
    """A row of data has at least `fewest` numbers, and may have gaps in its first `gaps` cells."""
    rows = {index: trimmed(_filled(split(line, separator), gaps)) for index, line in sample.items()}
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
    is_named = has_row_names([*rows.values()], separator, [sample[index] for index in rows])
    return _Survey(separator, rows, width, (count, usual - filled), is_named)


def _filled(cells: list[str], gaps: int) -> list[str]:
    if not gaps or to_number(cells[0]) is None:
        return cells
    return ["nan" if is_missing(cell) else cell for cell in cells[:gaps]] + cells[gaps:]


def _named_layout(
    head: Sequence[str], survey: _Survey, columns: Sequence[str]
) -> TextLayout | None:
    """The layout under a line that names the columns, if there is one."""
    above = range(min(survey.rows))
    plain = list(content_lines(head[: len(above)]))
    commented = [index for index in reversed(above) if COMMENT.match(head[index])]
    for index in plain:
        for labels in _readings(head[index], survey):
            if naming.names_all(labels, columns):
                return below_header(head, survey.separator, index, labels)
    # A header that names the wrong things must be reported, or its columns would be misread.
    for index in plain[::-1]:
        cells = trimmed(split(naming.without_units(head[index]), survey.separator))
        if survey.separator == WHITESPACE and index != plain[-1]:
            break
        if len(cells) == survey.width and naming.are_placeholders(cells[-len(columns) :]):
            return TextLayout(survey.separator, index + 1, survey.width)
        # `V,A` is a row of units only below a row of names.
        is_second = index > 0 and len(trimmed(split(head[index - 1], survey.separator))) > 1
        is_units = is_decoration(cells) and (is_second or not any(map(_could_be_name, cells)))
        is_header = len(cells) > 1 and not _count_numbers(cells) and not is_units
        if is_header and (len(cells) == survey.width or _names_a_coordinate(cells, survey)):
            return below_header(head, survey.separator, index, cells)
    nearby = commented + plain[-1:]
    readings = [(index, labels) for index in nearby for labels in _readings(head[index], survey)]
    for index, labels in sorted(readings, key=lambda pair: not naming.names_all(pair[1], columns)):
        if any(naming.positions_of(name, labels) for name in "xyt") or naming.names_all(
            labels, columns
        ):
            return below_header(head, survey.separator, index, labels)
    return None


def _could_be_name(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not is_common_unit(cell)


def _freely_named_layout(
    head: Sequence[str], survey: _Survey, known: Sequence[str]
) -> TextLayout | None:
    """The layout under the likeliest line of names, whatever they are."""
    first, separator = min(survey.rows), survey.separator
    widths = (survey.width, len(split(head[first], separator)))  # the last columns may be empty
    plain = set(content_lines(head[:first]))
    best, best_rank = None, (False, 0, False, 0)
    for index in range(first):
        own = split(naming.without_units(head[index]), separator)
        if own[:1] == [""] and naming.are_placeholders(trimmed(own)[1:]):
            return TextLayout(separator, index + 1, survey.width, own, index)
        if index in plain and len(own) in widths and all(map(_stands_for_a_number, own)):
            if best is None and not is_decoration(own):
                return TextLayout(separator, index, survey.width)  # a faulty first row
            continue
        is_numbered = own[:1] == ["#"] and separator != WHITESPACE
        for labels in [own] if is_numbered else _readings(head[index], survey):
            is_sure = (index in plain or is_numbered) and labels[-len(own) :] == own
            fits = is_sure and len(labels) in widths and len(trimmed(labels)) > 1
            fits = fits or (is_sure and len(trimmed(labels)) == survey.width)
            if _count_numbers(labels) or not (fits or naming.match(labels, known)):
                continue
            exact = sum(naming.plain_name(label) in known for label in labels)
            has_names = bool(exact) or not is_decoration(labels)
            # A row of units can spell a name, as `m` does, but it comes after the names.
            rank = (is_sure or exact > 1, exact, has_names, index if has_names > exact else -index)
            if best is None or rank > best_rank:
                layout = below_header(head, separator, index, labels)
                best, best_rank = replace(layout, could_be_title=not is_sure), rank
    return best


def _stands_for_a_number(cell: str) -> bool:
    return is_missing(cell) or bool(re.match(r"\s*(?:[-+.]?\d|#\w)", cell))


def _names_a_coordinate(cells: list[str], survey: _Survey) -> bool:
    return survey.separator != WHITESPACE and any(naming.positions_of(n, cells) for n in "xyt")


def _readings(line: str, survey: _Survey) -> Iterator[list[str]]:
    """The ways to split a line into one label a column.

    A header need not share the data's separator: `numpy.savetxt` writes it as it was given.
    """
    comment = COMMENT.match(line)
    line = naming.without_units(line[comment.end() :] if comment else line)
    line = END_COMMENT.sub("", line)
    own = split_labels(line, survey.separator)
    unlabelled = re.sub(r"^[\w ]+[:=]", "", line)  # as in `columns: x, u`
    options = [own, re.split(r"\s{2,}", line.strip())]
    options += [split_labels(unlabelled, separator) for separator in SEPARATORS]
    for labels in options:
        if len(trimmed(labels)) == survey.width:
            yield labels
    if len(trimmed(own)) == survey.width - 1 and survey.has_row_names:
        yield ["", *own]
    elif not comment and survey.separator != WHITESPACE and len(trimmed(own)) > 1:
        yield own  # the rows that do not fit it are reported one by one


def _unnamed_layout(head: Sequence[str], survey: _Survey, path: Source) -> TextLayout:
    first = min(survey.rows)
    if _could_be_numbered_header(list(survey.rows.values())):
        raise InputError(
            f"{place_of(path, first)} could be data or column numbers written by pandas. "
            "Begin the file with a line of column names, in place of any column numbers."
        )
    # A faulty first row must not pass for a title.
    for index in content_lines(head[:first]):
        cells = trimmed(split(head[index].replace('"', ""), survey.separator))
        is_prose = survey.separator == WHITESPACE and len(cells) > survey.width + 1
        if _count_numbers(cells[:1] if is_prose else cells):
            return TextLayout(survey.separator, index, survey.width)
    return TextLayout(survey.separator, first, survey.width)


def _could_be_numbered_header(rows: list[list[str]]) -> bool:
    """`0,1` above floats that are all written as Python writes them, `0.0` among them."""
    cells = [cell for row in rows[1:] for cell in row]
    return (
        rows[0] == [str(position) for position in range(len(rows[0]))]
        and all("." in cell or "e" in cell for cell in cells)
        and any(cell.endswith(".0") for cell in cells)
    )


def _count_numbers(cells: list[str]) -> int:
    return sum(to_number(cell) is not None for cell in cells[:_SAMPLE_CELLS])
