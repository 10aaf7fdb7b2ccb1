"""The rows of a sweep as problems. A row is posed when it is needed, and is not kept."""

import difflib
import logging
import numbers
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...family.base import Problem
from ...inputs.rows import Rows, read_rows
from ..trained import Trained, task_entries

_LOG = logging.getLogger(__name__)


class Listed:
    """Rows from Python, which answer as those of a file do."""

    path = Path("rows")

    def __init__(self, given: Any) -> None:
        if hasattr(given, "keys"):  # columns by name, perhaps a data frame
            columns = {key: list(given[key]) for key in given.keys()}  # noqa: SIM118
            if len({len(column) for column in columns.values()}) > 1:
                raise InputError("The columns of the sweep differ in length.")
            given = [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
        self._rows = [task_entries(row, {})[0] for row in given]
        if not self._rows:
            raise InputError("The sweep has no rows. Give a task for each.")
        self.labels = self.keys = tuple({key: None for row in self._rows for key in row})

    def __len__(self) -> int:
        return len(self._rows)

    def entries(self, row: int) -> dict[str, Any]:
        return self._rows[row]

    def cells(self, row: int) -> list[str]:
        values = (self._rows[row].get(key, "") for key in self.keys)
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
            read_rows(Path(rows), keys) if isinstance(rows, str | Path) else Listed(rows)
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

    def problem(self, row: int) -> Problem:
        place = self.rows.place(row)
        try:
            return self.model.posed(self._shared | self.rows.entries(row), self._folder, place)
        except InputError as error:
            raise InputError(str(error) if place in str(error) else f"{place}: {error}") from None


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
        if alike := difflib.get_close_matches(label[:100].lower(), absent, n=1, cutoff=0.8):
            raise InputError(
                f"{rows.path}: the column '{label}' is no key. Did you mean '{absent[alike[0]]}'? "
                "If it is a note, give it a name that is less alike."
            )
    if others:
        _LOG.warning(
            "These columns are no keys, and are only copied: %s", ", ".join(map(repr, others))
        )
