"""CSV files whose text stays text in a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ..runtime.atomic import replacing

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I | re.A)
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r\n]")
_MONTH = (
    "(?i:jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|(nov|dec)(ember)?)"
)
# What a spreadsheet would turn into something else.
_ALTERED = re.compile(
    rf"""
      0\d+ | \d{{16,}} | \+\d{{7,}} | \d+E\d+ | \(\d+\)  # 007, a serial or telephone number, 12E3
    | \d{{1,4}} [-/] \d{{1,4}} | \d{{1,4}} ([-/.] \d{{1,4}}){{2}} ([ T][\d:]+)?  # 1-2, a date
    | {_MONTH} [- ]? \d{{1,4}} | \d{{1,2}} [- ]? {_MONTH} ([- ]? \d{{2,4}})?  # SEPT2, 3 May
    | \d+ (:\d\d?){{1,2}} | (?i: true | false)
    """,
    re.A | re.X,
)


def as_text(cell: str) -> str:
    """With an apostrophe before it where a spreadsheet would run it or change it."""
    is_formula = _FORMULA.match(cell) and not NUMBER.fullmatch(cell.strip())
    return f"'{cell}" if is_formula or _ALTERED.fullmatch(cell.strip()) else cell


def as_number(number: float | None) -> str:
    """To the last digit. A missing one leaves its cell empty."""
    return "" if number is None or math.isnan(number) else repr(number)


def write_csv(rows: Iterable[Iterable[str]], path: Path, *, is_ascii: bool) -> None:
    # Without a byte-order mark, Excel reads other letters in the machine's own code page.
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    with replacing(path) as partial, partial.open("w", encoding=encoding, newline="") as file:
        write_lines(rows, file)


def write_lines(rows: Iterable[Iterable[str]], file: TextIO) -> None:
    for row in rows:
        cells = list(row)
        # A spreadsheet that splits at semicolons or tabs would otherwise start a cell there.
        is_risky = any(mark in cell for cell in cells for mark in ";\t\r")
        quoting = csv.QUOTE_ALL if is_risky else csv.QUOTE_MINIMAL
        csv.writer(file, lineterminator="\n", quoting=quoting).writerow(cells)  # type: ignore[arg-type]
