"""Reading the command line's CSV inputs."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

_SEPARATORS = ",;\t"


def read_columns(path: Path, *names: str, encoding: str = "UTF-8") -> np.ndarray:
    """Return the named columns of a CSV file with a header, shape [rows, names]."""
    return np.column_stack(list(read_named(path, names, encoding=encoding).values()))


def read_named(
    path: Path, names: Sequence[str], optional: Sequence[str] = (), *, encoding: str = "UTF-8"
) -> dict[str, np.ndarray]:
    """Return each of ``names``, and each of ``optional`` that the file has."""
    try:
        lines = path.read_bytes().decode(encoding).removeprefix("\ufeff").splitlines()
        start, separator, header = _header(lines, names, path)
        body = list(csv.reader(lines[start:], delimiter=separator))
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except LookupError:
        raise ValueError(f"'{encoding}' is no encoding: give one such as gbk") from None
    except (UnicodeDecodeError, csv.Error):
        raise ValueError(f"{path} is not CSV text in {encoding}: see --encoding") from None
    wanted = [name for name in (*names, *optional) if name in header]
    if twice := [name for name in wanted if header.count(name) > 1]:
        raise ValueError(f"{path}, line {start}: two columns are named {twice[0]}")
    rows = []
    for number, cells in enumerate(body, start=start + 1):
        if not "".join(cells).strip():
            continue
        if "".join(cells[len(header) :]).strip():
            raise ValueError(
                f"{path}, line {number} has more cells than the header: write decimal points, "
                "or put semicolons between numbers with decimal commas"
            )
        try:
            texts = [cells[header.index(name)] for name in wanted]
            row = [float(text.replace(",", ".") if separator == ";" else text) for text in texts]
        except (ValueError, IndexError):
            row = [np.nan]
        if not np.isfinite(row).all():
            raise ValueError(f"{path}, line {number}: {', '.join(wanted)} must be finite numbers")
        rows.append(row)
    if not rows:
        raise ValueError(f"{path} has no rows below its header")
    return dict(zip(wanted, np.array(rows).T, strict=True))


def _header(lines: Sequence[str], names: Sequence[str], path: Path) -> tuple[int, str, list[str]]:
    """Return the number of the first line that has all the names, its separator and its labels."""
    for number, line in enumerate(lines[:100], start=1):
        for separator in _SEPARATORS:
            labels = [
                cell.strip().lower() for cell in next(csv.reader([line], delimiter=separator))
            ]
            if set(names) <= set(labels):
                while not labels[-1]:
                    labels.pop()
                return number, separator, labels
    raise ValueError(f"{path}: a header must name the columns {', '.join(names)}")
