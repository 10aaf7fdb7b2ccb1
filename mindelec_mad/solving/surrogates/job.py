"""Builds a surrogate over the ranges that a user names."""

import contextlib
import logging
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...experiment.choice import require_least_squares
from ...family.base import Problem
from ...inputs.validation import suggest
from ...storage import surrogates
from ...storage.run_directory import locked
from ..request import Request
from ..solver import objections
from ..sweeping.checks import check_points, may_exclude_points
from ..trained import Trained, task_entries
from .candidates import Anywhere, corners
from .refinement import MOST_AXES, Cell, Outcome, Refinement, least_solves
from .series import Ranges
from .solves import MOST_COLUMNS, Solves, outputs_of
from .surrogate import Surrogate, widths_of

_LOG = logging.getLogger(__name__)
_SOLVES = 250  # for each axis, unless the user sets a limit
_NARROWEST = 1e-9  # a range's length over its ends
_NAMED = 3  # places in a message


@dataclass(frozen=True)
class Span:
    """The tasks that a surrogate spans."""

    model: Trained
    keys: tuple[str, ...]
    ranges: Ranges
    shared: dict[str, Any]
    folder: Path

    @classmethod
    def of(cls, model: Trained, given: Any, task: Any, entries: Mapping[str, Any]) -> "Span":
        if not isinstance(given, Mapping) or not 1 <= len(given) <= MOST_AXES:
            raise InputError(
                f"Give the ranges of 1 to {MOST_AXES} numbers by name, as in "
                '{"depth": (0.02, 0.2)}, and what the tasks share as keywords.'
            )
        names = model.family.entry_names()
        for key in given:
            if key not in names:
                hint = suggest(str(key), names)
                raise InputError(f"'{key}' is no key of this family's tasks.{hint}")
            if key in entries:
                raise InputError(f"'{key}' has a range and a value. Leave one of them out.")
        low, high = np.array([_ends(key, ends) for key, ends in given.items()]).T
        shared, folder, _ = task_entries(task, entries)
        return cls(model, tuple(given), Ranges.between(low, high), shared, folder)

    def problem(
        self, values: np.ndarray, points: np.ndarray | None, *, is_checked: bool = True
    ) -> Problem:
        """It holds the points."""
        entries = self.shared | dict(zip(self.keys, values.tolist(), strict=True))
        pose, place = self.model.posed if is_checked else self.model.family.pose, self.place(values)
        problem = pose(entries, self.folder, f"The task with {place}")
        try:
            check_points(self.model.family, problem, points)
        except InputError as error:
            raise InputError(f"With {place}, {error} Or narrow the ranges.") from None
        return problem

    def place(self, values: np.ndarray) -> str:
        return ", ".join(f"{key} = {x:.6g}" for key, x in zip(self.keys, values, strict=True))

    def box(self, ranges: Ranges) -> dict[str, tuple[float, float]]:
        ends = zip(ranges.low.tolist(), ranges.high.tolist(), strict=True)
        return dict(zip(self.keys, ends, strict=True))


def build(
    span: Span,
    points: np.ndarray | None,
    request: Request,
    limit: int | None,
    device: str,
    out: Path | None,
) -> Surrogate:
    model, flat = span.model, None if points is None else points.reshape(-1, points.shape[-1])
    require_least_squares(model.config, "A surrogate")
    outputs, limit = _checked_outputs(model, points), _checked_limit(limit, len(span.keys))
    candidates = Anywhere(request.seed)
    _check_tasks(span, flat, candidates)
    solves = Solves(
        model, lambda values: span.problem(values, flat), span.ranges, flat, request, device, out
    )
    with locked(out) if out else contextlib.nullcontext():
        refinement = solves.refined(candidates, limit)
        cells = sorted(refinement.cells, key=lambda cell: cell.outcome is not Outcome.CONVERGED)
        doubtful = [cell for cell in cells if cell.outcome is not Outcome.CONVERGED]
        summary = surrogates.Summary(
            ranges=span.box(span.ranges),
            outputs=outputs,
            tolerance=request.tolerance,
            solves=len(refinement.samples),
            unresolved=tuple(span.box(cell.ranges) for cell in doubtful),
            advice=_advice(span, refinement, solves, doubtful),
        )
        surrogate = Surrogate(summary, [cell.piece.series for cell in cells if cell.piece])
        if out:
            surrogate.save(out)
    if doubtful:
        _LOG.warning("The surrogate has not converged. %s", summary.advice)
    return surrogate


def _ends(key: str, given: Any) -> tuple[float, float]:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        low, high = given
        if all(isinstance(end, numbers.Real) and not isinstance(end, bool) for end in given):
            low, high = float(low), float(high)
            if _NARROWEST * max(abs(low), abs(high)) < high - low < np.inf:
                return low, high
    raise InputError(
        f"The range of '{key}' is {given!r}. Give two finite numbers, the lower one first, or "
        "give its one value as a keyword."
    )


def _checked_outputs(model: Trained, points: np.ndarray | None) -> tuple[surrogates.Output, ...]:
    if not (outputs := outputs_of(model.family, points)):
        raise InputError(
            f"{type(model.family).__name__} names no quantities, so there is nothing to "
            "interpolate. Give it a method quantities, or give points by at=."
        )
    if (columns := widths_of(outputs).sum()) > MOST_COLUMNS:
        raise InputError(
            f"A surrogate holds {MOST_COLUMNS:,} values a task, and these points make "
            f"{columns:,}. Take fewer points."
        )
    return outputs


def _checked_limit(limit: Any, axes: int) -> int:
    if limit is None:
        return _SOLVES * axes
    if not isinstance(limit, numbers.Integral) or limit < least_solves(axes):
        raise InputError(
            f"max_solves is {limit!r}. Over these ranges, give a whole number of "
            f"{least_solves(axes)} or more."
        )
    return int(limit)


def _check_tasks(span: Span, points: np.ndarray | None, candidates: Anywhere) -> None:
    """The corners in full. Between them, only a hole can pass over a point."""
    ends, warnings = candidates.nearest(span.ranges, corners(len(span.keys))), []
    for values in ends:
        problem = span.problem(values, points)
        warnings += [f"{span.place(values)}: {t}" for t in objections(span.model, problem)]
    if points is not None and may_exclude_points(span.model.family):
        for values in candidates.within(span.ranges):
            span.problem(values, points, is_checked=False)
    if warnings:
        _LOG.warning("The ranges reach outside what the model saw, as at %s", warnings[0])


def _advice(span: Span, refinement: Refinement, solves: Solves, cells: list[Cell]) -> str:
    """A sentence for each cause, with its places."""
    sentences, samples = [], refinement.samples
    more = f"The solves ran out. Try max_solves={2 * len(samples)}, or a larger tolerance."

    def within(own: list[Cell]) -> str:
        boxes = [span.box(ranges) for ranges in _joined([cell.ranges for cell in own])]
        words = (
            " and ".join(f"{key} from {low:.6g} to {high:.6g}" for key, (low, high) in box.items())
            for box in boxes[:_NAMED]
        )
        return "; ".join(words) + " and elsewhere" * (len(boxes) > _NAMED)

    def of(*outcomes: Outcome) -> list[Cell]:
        return [cell for cell in cells if cell.outcome in outcomes]

    if not samples.converged.all():
        first = samples.numbers[~samples.converged][0]
        sentences.append(
            f"{np.sum(~samples.converged)} of its solves have not converged, within "
            f"{within(of(Outcome.FAILED) or cells)}. At {span.place(first)}: {solves.advice(first)}"
        )
    if noisy := of(Outcome.NOISY):
        sentences.append(
            f"The solves scatter by more than the tolerance allows, within {within(noisy)}. Try a "
            "larger tolerance."
        )
    others = [cell for cell in of(Outcome.ROUGH, Outcome.UNFINISHED) if cell.piece]
    if others:
        worst = max(others, key=lambda cell: (cell.outcome is Outcome.ROUGH, cell.cuts.sum()))
        assert worst.piece
        is_rough = worst.outcome is Outcome.ROUGH or bool(worst.cuts.any())
        sentences.append(
            f"It is unresolved within {within(others)}, and worst near "
            f"{span.place(worst.piece.worst_solve())}."
            + " A jump, a kink or a resonance may lie there: build one for each side."
            * is_rough
        )
    return " ".join(sentences + [more] * (bool(cells) and len(samples) >= refinement.limit))


def _joined(boxes: list[Ranges]) -> list[Ranges]:
    """Boxes that touch give way to the one box round them."""
    joined: list[Ranges] = []
    for box in boxes:
        while near := [
            b for b in joined if (b.low <= box.high).all() and (box.low <= b.high).all()
        ]:
            joined = [other for other in joined if other not in near]
            lows, highs = zip(*((b.low, b.high) for b in (box, *near)), strict=True)
            box = Ranges.between(np.min(lows, axis=0), np.max(highs, axis=0))
        joined.append(box)
    return joined
