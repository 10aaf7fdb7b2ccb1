"""A sweep's files."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._bundled import data_gen
from ..errors import InputError
from ..runtime.atomic import replacing, write_json, writing
from .arrays import FORMAT_VERSION
from .spreadsheets import NUMBER, as_number, as_text, write_csv

TABLE, VALUES, ADVICE, PICTURE, PARTS = (
    "sweep.csv",
    "values.npz",
    "missed.csv",
    "sweep.png",
    "solved",
)
RECORD = "sweep.json"
MOST_VALUES = 500_000_000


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
    write_csv(rows, out / ADVICE, is_ascii=all("".join(cause).isascii() for cause in causes))


def write_table(
    rows: Any, results: Mapping[str, np.ndarray], out: Path, exact: Collection[str] = ()
) -> None:
    """The `rows` as they were given, and then a column for each of the `results`.

    Those that are `exact` keep all their digits.
    """

    def line(row: int) -> list[str]:
        entries, cells = rows.entries(row), []
        for key, cell in zip(rows.keys, rows.cells(row), strict=True):
            if not isinstance(entry := entries.get(key), int | float):
                cells.append(as_text(cell))
            else:  # this file has commas between its cells, so its numbers have decimal points
                cells.append(cell.strip() if NUMBER.fullmatch(cell.strip()) else repr(entry))
        return [*cells, *(_spelt(own[row], name in exact) for name, own in results.items())]

    header = [as_text(f"{label} (given)" if label in results else label) for label in rows.labels]
    header += map(as_text, results)
    texts = (text for row in range(len(rows)) for text in rows.cells(row))
    is_ascii = all(map(str.isascii, itertools.chain(header, texts)))
    lines = itertools.chain([header], map(line, range(len(rows))))
    write_csv(lines, out / TABLE, is_ascii=is_ascii)


def _spelt(value: Any, is_exact: bool) -> str:
    if isinstance(value, np.bool_ | str):
        return str(value).lower()
    return as_number(float(value)) if is_exact or np.isnan(value) else f"{value:.4g}"
