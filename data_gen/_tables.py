"""Reading the command line's CSV inputs."""

import csv
import io
from pathlib import Path

import numpy as np


def read_columns(path: Path, *names: str, encoding: str = "UTF-8") -> np.ndarray:
    """Return the named columns of a CSV file with a header, shape [rows, names]."""
    try:
        text = path.read_bytes().decode(encoding).removeprefix("\ufeff")
        lines = list(csv.reader(io.StringIO(text, newline="")))
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except LookupError:
        raise ValueError(f"'{encoding}' is no encoding: give one such as gbk") from None
    except (UnicodeDecodeError, csv.Error):
        raise ValueError(f"{path} is not CSV text in {encoding}: see --encoding") from None
    header = [name.strip() for name in lines[0]] if lines else []
    if not set(names) <= set(header):
        raise ValueError(f"{path}, line 1: the header must name the columns {', '.join(names)}")
    rows = []
    for number, line in enumerate(lines[1:], start=2):
        if not line:
            continue
        try:
            row = [float(line[header.index(name)]) for name in names]
        except (ValueError, IndexError):
            row = [np.nan]
        if not np.isfinite(row).all():
            raise ValueError(f"{path}, line {number}: {', '.join(names)} must be finite numbers")
        rows.append(row)
    if not rows:
        raise ValueError(f"{path} has no rows below its header")
    return np.array(rows)
