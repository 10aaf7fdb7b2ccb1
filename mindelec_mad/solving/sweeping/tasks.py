"""The rows of a sweep as problems. A row is posed when it is needed, and is not kept."""

import dataclasses
import difflib
import logging
import numbers
from collections.abc import Iterable, Mapping, Sequence, Sized
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...family.base import Problem, task_reader
from ...inputs.rows import Rows, read_rows
from ...inputs.yaml_files import parse_value
from ..trained import Trained, task_entries

_LOG = logging.getLogger(__name__)


class Listed:
    """Rows from Python, which answer as those of a file do."""

    path = Path("rows")

    def __init__(self, given: Any, keys: Sequence[str]) -> None:
        if hasattr(given, "keys"):  # columns by name, perhaps a data frame
            columns = {key: given[key] for key in given.keys()}  # noqa: SIM118
            lengths = {
                len(c) if isinstance(c, Sized) and not isinstance(c, str) else 0
                for c in columns.values()
            }
            if len(lengths) != 1 or 0 in lengths:
                raise InputError("Give columns of one length, and what the rows share as keywords.")
            given = [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
        self.given = list(given) if isinstance(given, Iterable) else []
        if not self.given:
            raise InputError(
                "The sweep has no rows. Give a table's path, a list of tasks, or columns."
            )
        self._rows = [task_entries(row, {})[0] for row in self.given]
        self.labels = tuple({str(key): None for row in self._rows for key in row})
        self.keys = tuple(label if label in keys else None for label in self.labels)

    def __len__(self) -> int:
        return len(self._rows)

    def entries(self, row: int) -> dict[str, Any]:
        return {key: value for key, value in self._rows[row].items() if key in self.keys}

    def cells(self, row: int) -> list[str]:
        values = (self._rows[row].get(label, "") for label in self.labels)
        is_plain = str | Path | numbers.Number
        return [str(v) if isinstance(v, is_plain) else f"({type(v).__name__})" for v in values]

    def place(self, row: int) -> str:
        return f"rows[{row}]"


class Tasks:
    """`task` and `entries` give what the rows share. A row's own cells win."""

    def __init__(self, model: Trained, rows: Any, task: Any, entries: Mapping[str, Any]) -> None:
        shared, folder, _ = task_entries(task, entries)
        keys = list(dict.fromkeys([*model.family.entry_names(), *shared]))
        self.model = model
        self.rows: Rows | Listed = (
            read_rows(Path(rows), keys) if isinstance(rows, str | Path) else Listed(rows, keys)
        )
        self._folder = self.rows.path.parent
        # A row's paths start from the table, so those of the task file must stand alone.
        self._shared = {key: _anchored(value, folder) for key, value in shared.items()}
        _check_other_columns(self.rows, keys)

    def __len__(self) -> int:
        return len(self.rows)

    def varying(self) -> tuple[str, np.ndarray]:
        """The first key whose numbers differ from row to row, or else the rows' own numbers."""
        for key in filter(None, self.rows.keys):
            cells = (self.rows.entries(row).get(key) for row in range(len(self)))
            values = np.fromiter(
                (c if isinstance(c, numbers.Real) else np.nan for c in cells), float
            )
            if np.isfinite(values).all() and np.ptp(values):
                return key, values
        return "row", np.arange(1, len(self) + 1)

    def differing_numbers(self) -> np.ndarray | None:
        """[rows, keys], under the keys in which the rows differ. None if they differ otherwise."""
        given: dict[str, list[Any]] = {key: [] for key in self.rows.keys if key}
        for row in range(len(self)):
            try:
                entries = self._shared | self._entries(row)
            except InputError:  # which the check of the row puts into words
                return None
            for key, cells in given.items():
                cells.append(entries.get(key))
        columns = []
        for cells in given.values():
            if all(map(_is_number, cells)):
                columns += [cells] if min(cells) < max(cells) else []
            elif not all(_are_alike(cell, cells[0]) for cell in cells):
                return None
        return np.array(columns, float).reshape(-1, len(self)).T

    def columns(self) -> dict[str, list[Any]]:
        """The table by label, with a number for each cell under a key that spells one."""
        columns: dict[str, list[Any]] = {label: [] for label in self.rows.labels}
        keys = dict(zip(self.rows.labels, self.rows.keys, strict=True))
        for row in range(len(self)):
            entries = self.rows.entries(row)
            cells = dict(zip(self.rows.labels, self.rows.cells(row), strict=True))
            for label, key in keys.items():
                value = entries.get(key, self._shared.get(key)) if key else None
                columns[label].append(value if _is_number(value) else cells[label])
        return columns

    def problem(self, row: int, *, is_checked: bool = True) -> Problem:
        """Unless it `is_checked`, it is not tried in the constraints, which is the slow part."""
        place = self.rows.place(row)
        try:
            if isinstance(self.rows, Listed) and dataclasses.is_dataclass(
                task := self.rows.given[row]
            ):
                return self.model.pose(task)
            pose = self.model.posed if is_checked else self.model.family.pose
            return pose(self._shared | self._entries(row), self._folder, place)
        except InputError as error:
            raise InputError(str(error) if place in str(error) else f"{place}: {error}") from None

    def _entries(self, row: int) -> dict[str, Any]:
        """In a file, a field of text keeps its cell as written, and `[1, 2]` is a list."""
        entries: dict[str, Any] = dict(self.rows.entries(row))
        if isinstance(self.rows, Rows):
            example = task_reader(self.model.family).example
            for key, cell in zip(self.rows.keys, map(str.strip, self.rows.cells(row)), strict=True):
                if key and cell and isinstance(getattr(example, key, None), str):
                    entries[key] = cell
                elif key and cell.startswith("["):
                    entries[key] = parse_value(cell)
        return entries


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, int | float | np.integer | np.floating)
    return is_real and not isinstance(value, bool) and -1e300 < value < 1e300


def _are_alike(first: Any, second: Any) -> bool:
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(map(_are_alike, first, second))
    is_plain = all(isinstance(cell, str | Path | numbers.Number) for cell in (first, second))
    return first is second or (is_plain and first == second)


def _anchored(value: Any, folder: Path) -> Any:
    if not isinstance(value, str | Path):
        return value
    path = folder / Path(value).expanduser()
    try:
        return str(path.resolve()) if path.is_file() else value
    except (OSError, ValueError):  # text that cannot be a path
        return value


def _check_other_columns(rows: Rows | Listed, keys: Sequence[str]) -> None:
    """A misspelt key must not pass for a note, or every row would solve the same task."""
    others = [label for label, key in zip(rows.labels, rows.keys, strict=True) if key is None]
    absent = {key.lower(): key for key in keys if key not in rows.keys}
    for label in others:
        alike = difflib.get_close_matches(label[:100].lower(), absent, n=1, cutoff=0.8)
        if alike := alike or [key for key in absent if set(key) == set(label.lower())]:
            raise InputError(
                f"{rows.path}: the column '{label}' is no key. Did you mean '{absent[alike[0]]}'? "
                "If it is a note, give it a name that is less alike."
            )
    if others:
        _LOG.warning(
            "These columns are no keys, and are only copied: %s", ", ".join(map(repr, others))
        )
