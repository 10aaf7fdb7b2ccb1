"""Chooses a surrogate's solves, round by round, until every box of it has passed a check.

A box starts with its corners, so that a jump across any plane lies between two of its solves. It
then takes solves where its error is largest. Once that is small enough it is checked on further
solves, which it is fitted to only if it fails. A box that makes no headway is cut in half.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from .candidates import Candidates, corners
from .piece import Piece, in_the_gaps
from .regression import Form
from .samples import Samples
from .series import Ranges

MOST_AXES = 6
_CROWDED = (20, 100, 250, 400, 500, 600)  # solves in one box, by its number of axes
_NEAR = 10.0  # a crowded box that misses its aim by less may take twice as many
_MOST_CUTS = 12  # along one axis
_GROWTH, _CHECKED = 0.2, 0.1  # of a box's solves: those of the next round, and those of its check
_MOST_FAILURES = 8  # of solves, for each axis


class Outcome(Enum):
    CONVERGED = "converged"
    ROUGH = "rough"  # at a jump, a kink or a resonance
    NOISY = "noisy"  # the solves scatter by more than the tolerance
    FAILED = "failed"  # a solve has not converged
    UNFINISHED = "unfinished"  # the solves ran out
    SPARSE = "sparse"  # it holds too few of a table's rows


@dataclass(eq=False)
class Cell:
    ranges: Ranges
    cuts: np.ndarray  # along each axis, that led to it
    piece: Piece | None = None
    seen: int = 0  # the piece was fitted to those of so many first solves that lie in the box
    is_on_trial: bool = False  # the piece claims its aim, and later solves check it
    outcome: Outcome = Outcome.UNFINISHED
    checks: int = 0  # that it has passed
    shortfall: float = 0.0  # of the piece, when it was fitted
    known: int = 0  # the solves that it held in the last round


@dataclass(eq=False)
class Refinement:
    """It depends on nothing but what `solve` returns, so stored solves repeat a stopped run."""

    solve: Callable[[np.ndarray], Samples]  # from [tasks, axes]
    candidates: Candidates
    widths: np.ndarray  # each output's number of columns
    tolerance: float
    limit: int  # of solves
    batch: int  # a round takes a multiple of so many, which the cores share
    cells: list[Cell] = field(init=False)
    samples: Samples = field(init=False)

    def run(self, ranges: Ranges) -> None:
        self.cells = [Cell(ranges, np.zeros(len(ranges), int))]
        self.samples = self.solve(self.candidates.nearest(ranges, np.zeros((1, len(ranges)))))
        while len(wanted := self._round()[: self.limit - len(self.samples)]):
            self.samples = Samples.joined([self.samples, self.solve(wanted)])
        for cell in self.cells:
            if cell.outcome is not Outcome.CONVERGED:
                self._doubt(cell)

    def inside(self, cell: Cell) -> Samples:
        return self.samples[cell.ranges.holds(self.samples.numbers)]

    def _round(self) -> np.ndarray:
        """The tasks to solve next."""
        waiting, self.cells = self.cells[::-1], []
        wanted: list[tuple[float, ...]] = []
        while waiting:
            cell = waiting.pop()
            known, cell.known = cell.known, int(cell.ranges.holds(self.samples.numbers).sum())
            is_settled = cell.outcome is not Outcome.UNFINISHED and known == cell.known
            if isinstance(step := cell.outcome if is_settled else self._step(cell), Outcome):
                cell.outcome = step
            elif isinstance(step, int):
                cuts = cell.cuts + (np.arange(len(cell.cuts)) == step)
                waiting += [Cell(half, cuts) for half in cell.ranges.halves(step)[::-1]]
                continue
            else:
                cell.outcome = Outcome.UNFINISHED
                wanted += map(tuple, step)
            self.cells.append(cell)
        return np.array([*dict.fromkeys(wanted)])

    def _step(self, cell: Cell) -> Outcome | int | np.ndarray:
        """How the cell ends, or the axis along which to cut it, or the tasks that it needs."""
        if self.candidates.are_few(cell.ranges):
            return Outcome.SPARSE
        inside, axes = self.inside(cell), len(cell.ranges)
        is_last = len(self.samples) >= self.limit
        has_failed = not inside.converged.all()
        if has_failed and (is_last or np.sum(~self.samples.converged) >= _MOST_FAILURES * axes):
            return Outcome.FAILED
        ends = self._unsolved(self.candidates.nearest(cell.ranges, corners(axes)))
        if len(ends) or len(inside) < least_solves(axes):
            count = self._rounded(max(least_solves(axes) - len(inside), len(ends))) - len(ends)
            return self._with_gaps_filled(cell, ends, count)
        if has_failed:
            return _around_failures(cell, inside)

        tasks = self.candidates.within(cell.ranges)
        is_new = cell.ranges.holds(self.samples.numbers) & (
            np.arange(len(self.samples)) >= cell.seen
        )
        if cell.piece and cell.is_on_trial and is_new.any():
            cell.piece, cell.checks = cell.piece.checked(self.samples[is_new]), int(is_new.sum())
            cell.is_on_trial = cell.piece.relative_errors(tasks).max() <= self.tolerance
        if cell.piece and cell.is_on_trial:
            return self._check(cell, cell.piece, tasks)
        piece = self._fit(cell) if is_new.any() or not cell.piece else cell.piece
        cell.shortfall = shortfall = piece.shortfall(tasks)
        if shortfall <= 1:
            cell.is_on_trial = True
            return self._check(cell, piece, tasks)
        if not is_last and len(inside) >= _CROWDED[axes - 1] * (1 if shortfall > _NEAR else 2):
            if piece.is_noisy(tasks):
                return Outcome.NOISY
            axis = piece.regression.roughest_axis()
            return axis if cell.cuts[axis] < _MOST_CUTS else Outcome.ROUGH
        tasks = self._unsolved(tasks)
        growth = _GROWTH if shortfall > _NEAR else _GROWTH / 2
        return tasks[piece.most_uncertain(tasks, self._rounded(growth * len(inside)))]

    def _check(self, cell: Cell, piece: Piece, tasks: np.ndarray) -> Outcome | np.ndarray:
        """Half of its solves are where the series doubts itself most, and half in the gaps."""
        needed = max(_CHECKED * len(piece.series.nodes), len(cell.ranges) + 2) - cell.checks
        if needed <= 0:
            return Outcome.CONVERGED
        tasks, count = self._unsolved(tasks), self._rounded(needed)
        doubtful = tasks[piece.most_uncertain(tasks, count // 2)]
        return self._with_gaps_filled(cell, doubtful, count - len(doubtful))

    def _fit(self, cell: Cell) -> Piece:
        inside = self.inside(cell)
        form = cell.piece.regression.form if cell.piece else Form.usual(cell.ranges)
        cell.piece = Piece.fitted(form, inside[inside.is_finite], self.widths, self.tolerance)
        cell.ranges, cell.seen = cell.piece.series.ranges, len(self.samples)
        cell.is_on_trial, cell.checks = False, 0
        return cell.piece

    def _doubt(self, cell: Cell) -> None:
        """Leaves the best series that its solves give, with an error to match."""
        is_finite = self.inside(cell).is_finite
        if is_finite.any() and cell.outcome is not Outcome.SPARSE:
            cell.piece = self._fit(cell).doubted(is_whole=bool(is_finite.all()))

    def _with_gaps_filled(self, cell: Cell, chosen: np.ndarray, count: int) -> np.ndarray:
        tasks = self.candidates.within(cell.ranges)
        known = np.vstack([self.inside(cell).numbers, chosen])
        return np.vstack([chosen, tasks[in_the_gaps(cell.ranges, known, tasks, count)]])

    def _unsolved(self, tasks: np.ndarray) -> np.ndarray:
        solved = set(map(tuple, self.samples.numbers))
        return np.unique(tasks[[tuple(task) not in solved for task in tasks]], axis=0)

    def _rounded(self, count: float) -> int:
        return self.batch * int(np.ceil(count / self.batch))


def least_solves(axes: int) -> int:
    """Before a box is fitted: its corners, and a few between them."""
    return 2**axes + 2 * axes + 1


def _around_failures(cell: Cell, inside: Samples) -> Outcome | int:
    """The axis that best parts the solves that have not converged from those that have."""
    if not inside.converged.any():
        return Outcome.FAILED
    failed = cell.ranges.to_unit(inside.numbers[~inside.converged])
    axis = int(np.argmax(np.abs(failed.mean(axis=0)) + 0.5**cell.cuts))
    return axis if cell.cuts[axis] < _MOST_CUTS else Outcome.FAILED
