"""A whole sweep."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...family.channels import channels, joined
from ...inputs.entries import table_from
from ...problems.system import System
from ...runtime import Arrays, start
from ...runtime.msrun import under_msrun
from ...runtime.processes import in_processes
from ...runtime.progress import progress_bar
from ...runtime.ranks import Ranks
from ...storage import sweeps
from ...storage.checkpoints import Checkpoint
from ...storage.run_directory import locked
from ..request import Request
from ..solver import optimizer_for
from ..trained import Trained
from .parts import Parts, advice_of
from .tasks import Tasks

_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sweep:
    """What `Model.sweep` returns. Each array has a row for each task, in the order given."""

    converged: np.ndarray
    """Whether each task met the tolerance."""
    estimated_error: np.ndarray
    """Relative L2; NaN where there is no estimate."""
    seconds: np.ndarray
    """The time that each task took, in the process that solved it."""
    values: dict[str, np.ndarray] = field(repr=False)
    """By output, the field [tasks, points]. It is empty if no points were given."""
    advice: dict[int, str] = field(repr=False)
    """By row, the cause for each task that has not converged."""

    def __len__(self) -> int:
        return len(self.converged)


def points_of(model: Trained, at: Any) -> np.ndarray | None:
    """From a table's path, columns by name, or rows [n, dimensions]."""
    names = model.family.domain.coordinates
    if at is None:
        return None
    if hasattr(at, "keys"):
        if set(at.keys()) != set(names):
            raise InputError(f"Give the points by each of {', '.join(names)}.")
        at = tuple(map(np.ravel, np.broadcast_arrays(*(at[name] for name in names))))
    elif len(names) == 1 and not isinstance(at, str | Path) and np.ndim(at) < 2:
        at = np.reshape(at, (-1, 1))
    return table_from(at, names, Path(), "'at'").values


def sweep(
    tasks: Tasks, points: np.ndarray | None, request: Request, device: str, out: Path | None
) -> Sweep | None:
    """Check every row, solve them, and fill `out`. Ranks other than 0 return None."""
    model, parts = tasks.model, Parts(tasks, points, request, device)
    if out:
        sweeps.check_free(out, tasks.rows.path)
    result, digests = _empty(parts), _checked(parts)
    ranks = Ranks.join(start(device, model.config.backend)) if under_msrun() else Ranks()
    out = None if ranks.rank else out
    with contextlib.ExitStack() as stack:
        if out:
            stack.enter_context(locked(out))
            sweeps.clear(out, len(parts))
        bar = stack.enter_context(
            progress_bar(None if ranks.rank else "sweep", len(tasks), unit="task")
        )
        solved = (
            _by_ranks(parts, digests, out, ranks) if ranks.size > 1 else _here(parts, digests, out)
        )
        for part, arrays in solved:
            _enter(result, parts, part, arrays)
            bar.update(len(parts.rows(part)))
        if out:
            _write(result, parts, out)
    return None if ranks.rank else result


def _processes(parts: Parts) -> int:
    """How many to fork. Only the operator can work in a child of a process with MindSpore in it."""
    network = parts.tasks.model.network(parts.device)
    return (
        1
        if network.runtime.has_mindspore or under_msrun()
        else min(network.runtime.threads, len(parts))
    )


def _checked(parts: Parts) -> list[bytes]:
    def outcome(part: int) -> Any:
        try:
            return parts.check(part)
        except InputError as error:
            return error

    digests: dict[int, bytes] = {}
    refusals: dict[int, InputError] = {}
    unfamiliar: list[tuple[int, int, str]] = []  # by part: how many rows, the first, and why
    pending = (part for part in range(len(parts)) if not refusals)
    model, count = parts.tasks.model, _processes(parts) if parts.length > 1 else 1
    for part, found in in_processes(outcome, pending, count, model.keep_to_one_thread):
        if isinstance(found, InputError):
            refusals[part] = found
        else:
            digests[part], warnings = found
            unfamiliar += [(len(warnings), *warnings[0])] if warnings else []
    if refusals:
        raise refusals[min(refusals)]
    if unfamiliar:
        _, row, warning = min(unfamiliar, key=lambda entry: entry[1])
        total, place = sum(entry[0] for entry in unfamiliar), parts.tasks.rows.place(row)
        _LOG.warning(
            "Outside what the model saw in %d of the rows, first at %s: %s", total, place, warning
        )
    return [digests[part] for part in range(len(parts))]


def _here(parts: Parts, digests: list[bytes], out: Path | None) -> Iterator[tuple[int, Arrays]]:
    model, count = parts.tasks.model, _processes(parts)
    system = System(model.experiment, model.network(parts.device), [parts.tasks.problem(0).task])
    if "mindspore" in sys.modules and optimizer_for(system, parts.request) != "lm":
        count = 1

    def solved(part: int) -> Arrays:
        return parts.solve(part, digests[part], sweeps.part_path(out, part))

    return in_processes(solved, range(len(parts)), count, model.keep_to_one_thread)


def _by_ranks(
    parts: Parts, digests: list[bytes], out: Path | None, ranks: Ranks
) -> Iterator[tuple[int, Arrays]]:
    """The ranks take an unfinished part each in turn. Rank 0 alone reads and writes the disk."""
    is_done = np.zeros(len(parts), bool)
    for part in range(len(parts)) if out else ():
        stored = parts.stored(sweeps.part_path(out, part), digests[part])
        if stored and parts.is_whole(part, stored):
            is_done[part] = True
            yield part, stored
    told = ranks.broadcast({"is_done": is_done}, source=0) or {}
    left = np.flatnonzero(~told["is_done"]).tolist()
    for first in range(0, len(left), ranks.size):
        turn, own = left[first : first + ranks.size], None
        if ranks.rank < len(turn):
            part = turn[ranks.rank]
            own = parts.solve(part, digests[part], sweeps.part_path(out, part))
        for source, part in enumerate(turn):
            arrays = ranks.broadcast(own, source) or {}
            Checkpoint(sweeps.part_path(out, part) if source else None).save(arrays)
            yield part, arrays


def _empty(parts: Parts) -> Sweep:
    count, family = len(parts.tasks), parts.tasks.model.family
    kind = complex if family.is_complex else float
    values = {}
    if parts.points is not None:
        if count * len(parts.points) * len(channels(family)) > sweeps.MOST_VALUES:
            raise InputError(
                f"{count:,} tasks at {len(parts.points):,} points are over {sweeps.MOST_VALUES:,} "
                "values. Take fewer points, or split the sweep."
            )
        values = {name: np.empty((count, len(parts.points)), kind) for name in family.outputs}
    return Sweep(np.zeros(count, bool), np.zeros(count), np.zeros(count), values, {})


def _enter(result: Sweep, parts: Parts, part: int, arrays: Arrays) -> None:
    rows = parts.rows(part)
    for name in ("converged", "estimated_error", "seconds"):
        getattr(result, name)[rows] = arrays[name]
    for k, values in enumerate(result.values.values()):
        values[rows] = joined(parts.tasks.model.family, arrays["values"])[..., k]
    result.advice.update(
        (row, text) for row, text in zip(rows, advice_of(arrays), strict=True) if text
    )


def _write(result: Sweep, parts: Parts, out: Path) -> None:
    rows = parts.tasks.rows
    verdicts = {name: getattr(result, name) for name in ("converged", "estimated_error", "seconds")}
    if result.values:
        sweeps.write_values(result.values, out)
    if result.advice:
        sweeps.write_advice(
            [(rows.place(row), result.advice[row]) for row in sorted(result.advice)], out
        )
    _draw(result, parts, out)
    sweeps.write_table(rows, verdicts, out)


def _draw(result: Sweep, parts: Parts, out: Path) -> None:
    from ...plots.style import save_figure
    from ...plots.sweeps import sweep_figure

    label, along = parts.tasks.varying()
    figure = sweep_figure(
        label,
        along,
        result.estimated_error,
        result.converged,
        parts.request.tolerance,
        result.values,
    )
    save_figure(figure, out / sweeps.PICTURE)
