"""Answers a sweep's rows by a surrogate. Its solves are rows of the table, so none is wasted."""

import logging
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...runtime.processes import in_processes
from ...storage import surrogates, sweeps
from ..solver import objections
from ..surrogates.candidates import Among, outermost
from ..surrogates.piece import Piece
from ..surrogates.refinement import MOST_AXES, Outcome, least_solves
from ..surrogates.series import Ranges
from ..surrogates.solves import MOST_COLUMNS, Solves, outputs_of
from ..surrogates.surrogate import by_name, in_chunks, widths_of
from .checks import check_points, may_exclude_points
from .parts import Parts
from .result import VERDICTS, Sweep
from .runner import processes_for

_LOG = logging.getLogger(__name__)
# Different rows that pay for a surrogate, and for one box of it, over the fewest solves of a box.
_WORTH_A_TRY, _WORTH_A_BOX = 16, 3
_MOST_SOLVED = 0.4  # of those rows; its solves are dearer than theirs would be
_DIRECTIONS = 100  # in which the outermost row is checked


@dataclass(frozen=True, eq=False)
class Interpolation:
    parts: Parts
    numbers: np.ndarray  # [rows, axes], in which the rows differ
    first: dict[tuple[float, ...], int]  # the first row that has them

    @classmethod
    def of(cls, parts: Parts, out: Path | None) -> "Interpolation | None":
        """None where the rows go one by one."""
        outputs = outputs_of(parts.tasks.model.family, parts.points)
        if not outputs or widths_of(outputs).sum() > MOST_COLUMNS:
            return None
        numbers = parts.tasks.differing_numbers()
        if numbers is None or not 1 <= numbers.shape[1] <= MOST_AXES:
            return None
        different, rows = np.unique(numbers, axis=0, return_index=True)
        if len(different) < _WORTH_A_TRY * least_solves(numbers.shape[1]):
            return None
        if out and not surrogates.has_begun(out) and _has_solved_rows(parts, out):
            return None
        return cls(parts, numbers, dict(zip(map(tuple, different), rows.tolist(), strict=True)))

    @property
    def ranges(self) -> Ranges:
        return Ranges.between(self.numbers.min(axis=0), self.numbers.max(axis=0))

    def has_bad_rows(self) -> bool:
        """Checks the outermost rows in full, and the points in any domain that may lack them."""
        parts, tasks, model = self.parts, self.parts.tasks, self.parts.tasks.model
        warnings = []

        def lacks_points(part: int) -> bool:
            try:
                for row in parts.rows(part):
                    check_points(model.family, tasks.problem(row, is_checked=False), parts.points)
            except InputError:
                return True
            return False

        try:
            for row in outermost(self.ranges, self.numbers, _DIRECTIONS).tolist():
                check_points(model.family, problem := tasks.problem(row), parts.points)
                warnings += [f"{tasks.rows.place(row)}: {t}" for t in objections(model, problem)]
        except InputError:
            return True
        if parts.points is not None and may_exclude_points(model.family):
            count = processes_for(model, None, parts.device)
            found = in_processes(lacks_points, range(len(parts)), count, model.keep_to_one_thread)
            if any(is_bad for _, is_bad in found):
                return True
        if warnings:
            _LOG.warning("Outside what the model saw in some rows, as at %s", warnings[0])
        return False

    def fill(self, result: Sweep, out: Path | None) -> list[int]:
        """Enters the rows that it solves or interpolates, and returns the others."""
        parts, numbers, is_left = self.parts, self.numbers, np.ones(len(self.numbers), bool)
        solves = Solves(
            parts.tasks.model,
            lambda own: parts.tasks.problem(self.first[tuple(own)]),
            *(self.ranges, parts.points, parts.request, parts.device, out),
        )
        candidates = Among(np.array([*self.first]), _WORTH_A_BOX * least_solves(numbers.shape[1]))
        refinement = solves.refined(candidates, int(_MOST_SOLVED * len(self.first)))
        for row, own in enumerate(map(tuple, numbers)):
            if arrays := solves.found.get(own):
                self._enter(result, [row], arrays["values"][None], arrays["errors"][None])
                for name in VERDICTS:
                    getattr(result, name)[row] = arrays[name]
                if not arrays["converged"]:
                    result.advice[row] = solves.advice(numbers[row])
                is_left[row] = False
        for cell in refinement.cells:
            if cell.piece and cell.outcome is Outcome.CONVERGED:
                for rows in in_chunks(np.flatnonzero(is_left & cell.ranges.holds(numbers))):
                    is_left[self._interpolate(result, cell.piece, rows)] = False
        return np.flatnonzero(is_left).tolist()

    def _interpolate(self, result: Sweep, piece: Piece, rows: np.ndarray) -> np.ndarray:
        """Those of the rows in which it meets the tolerance."""
        began, errors = time.monotonic(), piece.relative_errors(self.numbers[rows])
        is_within = errors <= piece.tolerance
        rows, numbers = rows[is_within], self.numbers[rows[is_within]]
        if len(rows):
            self._enter(result, rows, piece.series(numbers), piece.series.error(numbers))
            result.converged[rows] = result.interpolated[rows] = True
            result.estimated_error[rows] = errors[is_within]
            result.seconds[rows] = (time.monotonic() - began) / len(rows)
        return rows

    def _enter(
        self, result: Sweep, rows: np.ndarray | list[int], values: np.ndarray, errors: np.ndarray
    ) -> None:
        """From [rows, columns], of which the quantities are the first."""
        named = by_name(outputs_of(self.parts.tasks.model.family, self.parts.points), values)
        for k, (name, found) in enumerate(result.quantities.items()):
            found.value[rows], found.error[rows] = named[name], errors[:, k]
        for name, fields in result.values.items():
            fields[rows] = named[name]


def _has_solved_rows(parts: Parts, out: Path) -> bool:
    """Whether this very sweep was begun row by row. It then goes on so."""
    for part in range(len(parts)):
        if (path := sweeps.part_path(out, part)) and path.exists():
            return bool(parts.stored(path, parts.check(part).digest))
    return False
