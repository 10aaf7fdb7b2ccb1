"""A sweep's files."""

import csv
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._bundled import data_gen
from ..errors import InputError
from ..runtime.atomic import replacing, write_json, writing
from .arrays import FORMAT_VERSION

TABLE, VALUES, ADVICE, PICTURE, PARTS = (
    "sweep.csv",
    "values.npz",
    "missed.csv",
    "sweep.png",
    "solved",
)
RECORD = "sweep.json"
MOST_VALUES = 500_000_000

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I | re.A)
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


def check_free(out: Path, table: Path) -> None:
    with writing(out):
        if table.is_file() and table.resolve() in {(out / n).resolve() for n in (TABLE, ADVICE)}:
            raise InputError(f"{table} would be overwritten. Choose another --out.")
        if not (out / PARTS).is_dir():
            for name in (TABLE, VALUES, ADVICE, RECORD):
                if (out / name).exists():
                    raise InputError(
                        f"{out} holds a {name} that no sweep wrote. Choose another --out."
                    )


def part_path(out: Path | None, part: int) -> Path | None:
    return out and out / PARTS / f"{part:06d}.safetensors"


def clear(out: Path, parts: int) -> None:
    """Remove what an earlier sweep wrote and this one would not replace or take up."""
    with writing(out):
        (out / PARTS).mkdir(exist_ok=True)
        surplus = [p for p in (out / PARTS).glob("[0-9]*.safetensors") if p.stem >= f"{parts:06d}"]
        for path in (*surplus, *(out / name for name in (TABLE, VALUES, ADVICE, PICTURE, RECORD))):
            path.unlink(missing_ok=True)


def write_values(values: Mapping[str, np.ndarray], out: Path) -> None:
    with replacing(out / VALUES) as partial:
        data_gen.write_npz(partial, values)


def write_record(optimizer: str, reason: str, out: Path) -> None:
    facts = {"optimizer": optimizer, "optimizer_reason": reason}
    write_json(out / RECORD, {"format_version": FORMAT_VERSION, **facts})


def write_advice(causes: Sequence[tuple[str, str]], out: Path) -> None:
    rows = [("row", "advice"), *(map(as_text, cause) for cause in causes)]
    _write_csv(rows, out / ADVICE, is_ascii=all("".join(cause).isascii() for cause in causes))


def write_table(rows: Any, results: Mapping[str, np.ndarray], out: Path) -> None:
    """The `rows` as they were given, and then a column for each of the `results`."""

    def line(row: int) -> list[str]:
        entries, cells = rows.entries(row), []
        for key, cell in zip(rows.keys, rows.cells(row), strict=True):
            if not isinstance(entry := entries.get(key), int | float):
                cells.append(as_text(cell))
            else:  # this file has commas between its cells, so its numbers have decimal points
                cells.append(cell.strip() if _NUMBER.fullmatch(cell.strip()) else repr(entry))
        return [*cells, *(_spelt(column[row]) for column in results.values())]

    header = [as_text(f"{label} (given)" if label in results else label) for label in rows.labels]
    texts = (text for row in range(len(rows)) for text in rows.cells(row))
    is_ascii = all(map(str.isascii, itertools.chain(header, texts)))
    lines = itertools.chain([[*header, *results]], map(line, range(len(rows))))
    _write_csv(lines, out / TABLE, is_ascii=is_ascii)


def as_text(cell: str) -> str:
    """With an apostrophe before it where a spreadsheet would run it or change it."""
    is_formula = _FORMULA.match(cell) and not _NUMBER.fullmatch(cell.strip())
    return f"'{cell}" if is_formula or _ALTERED.fullmatch(cell.strip()) else cell


def _spelt(value: Any) -> str:
    if isinstance(value, np.bool_):
        return str(value).lower()
    return "" if np.isnan(value) else f"{value:.4g}"


def _write_csv(rows: Iterable[Iterable[str]], path: Path, *, is_ascii: bool) -> None:
    # Without a byte-order mark, Excel reads other letters in the machine's own code page.
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    with replacing(path) as partial, partial.open("w", encoding=encoding, newline="") as file:
        for row in rows:
            cells = list(row)
            # A spreadsheet that splits at semicolons or tabs would otherwise start a cell there.
            is_risky = any(mark in cell for cell in cells for mark in ";\t\r")
            quoting = csv.QUOTE_ALL if is_risky else csv.QUOTE_MINIMAL
            csv.writer(file, lineterminator="\n", quoting=quoting).writerow(cells)  # type: ignore[arg-type]
