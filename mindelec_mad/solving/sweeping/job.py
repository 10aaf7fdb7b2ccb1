"""A whole sweep."""

import contextlib
import itertools
import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...experiment.choice import require_least_squares
from ...experiment.quantities import named_quantities
from ...family.channels import channels, joined
from ...inputs.entries import table_from
from ...runtime import Arrays, start
from ...runtime.msrun import under_msrun
from ...runtime.processes import in_processes
from ...runtime.progress import progress_bar
from ...runtime.ranks import Ranks
from ...storage import sweeps
from ...storage.checkpoints import Checkpoint
from ...storage.run_directory import locked
from ..request import Request
from ..trained import Trained
from .interpolation import Interpolation
from .parts import Checked, Parts, advice_of
from .result import OBTAINED, VERDICTS, Measurements, Sweep
from .runner import processes_for
from .tasks import Tasks

_LOG = logging.getLogger(__name__)
SURROGATE = ("auto", "off")


def points_of(model: Trained, at: Any) -> np.ndarray | None:
    """From a table's path, columns by name, or an array [..., dimensions]."""
    names = model.family.domain.coordinates
    if at is None:
        return None
    if hasattr(at, "keys"):
        try:
            at = tuple(map(np.ravel, np.broadcast_arrays(*(at[name] for name in names))))
        except (KeyError, ValueError):
            raise InputError(
                f"Give the points by each of {', '.join(names)}, in one shape."
            ) from None
    elif len(names) == 1 and not isinstance(at, str | Path) and np.ndim(at) < 2:
        at = np.reshape(at, (-1, 1))
    return table_from(at, names, Path(), "'at'", any_axes=True).shaped


def sweep(
    tasks: Tasks,
    points: np.ndarray | None,
    request: Request,
    device: str,
    out: Path | None,
    surrogate: str | bool = "auto",
) -> Sweep | None:
    """Check the rows, solve or interpolate them, and fill `out`. Ranks other than 0 return None."""
    require_least_squares(tasks.model.config, "A sweep")
    if not isinstance(surrogate, str | bool) or surrogate not in (*SURROGATE, True, False):
        raise InputError(f'\'surrogate\' is {surrogate!r}. Give "auto" or "off".')
    flat = None if points is None else points.reshape(-1, points.shape[-1])
    model, parts = tasks.model, Parts(tasks, flat, request, device)
    if out:
        sweeps.check_free(out, tasks.rows.path)
    result, may_interpolate = _empty(parts), surrogate in ("auto", True) and not under_msrun()
    interpolation = Interpolation.of(parts, out) if may_interpolate else None
    if interpolation and interpolation.has_bad_rows():
        interpolation = None  # the check of every row then names the first
    digests = [] if interpolation else _checked(parts)
    ranks = Ranks.join(start(device, model.config.backend)) if under_msrun() else Ranks()
    with contextlib.ExitStack() as stack:
        if out and not ranks.rank:
            stack.enter_context(locked(out))
            sweeps.clear(out, len(parts))
        if interpolation:
            parts = replace(parts, only=interpolation.fill(result, out))
            digests = _checked(parts)
        done = len(tasks) - sum(len(parts.rows(part)) for part in range(len(parts)))
        bar = stack.enter_context(
            progress_bar(None if ranks.rank else "sweep", len(tasks), done, unit="task")
        )
        solved = (
            _by_ranks(parts, digests, out, ranks) if ranks.size > 1 else _here(parts, digests, out)
        )
        for part, arrays in solved:
            _enter(result, parts, part, arrays)
            bar.update(len(parts.rows(part)))
        if points is not None:
            for name, values in result.values.items():
                result.values[name] = values.reshape(len(result), *points.shape[:-1])
        if out and not ranks.rank:
            _write(result, parts, out)
    return None if ranks.rank else result


def _processes(parts: Parts) -> int:
    return min(processes_for(parts.tasks.model, parts.request, parts.device), len(parts))


def _checked(parts: Parts) -> list[bytes]:
    """Each part's digest. Of several bad rows, the first is named."""

    def outcome(part: int) -> Checked | InputError:
        try:
            return parts.check(part)
        except InputError as error:
            return error

    checked: dict[int, Checked] = {}
    model = parts.tasks.model
    count = processes_for(model, None, parts.device) if parts.length > 1 else 1
    for part, found in in_processes(outcome, range(len(parts)), count, model.keep_to_one_thread):
        if isinstance(found, InputError):
            for earlier in sorted(set(range(part)) - checked.keys()):
                parts.check(earlier)
            raise found
        checked[part] = found
    in_order = [checked[part] for part in range(len(parts))]
    if total := sum(each.unfamiliar for each in in_order):
        first = next(each.warning for each in in_order if each.unfamiliar)
        _LOG.warning("Outside what the model saw in %d of the rows, first at %s", total, first)
    return [each.digest for each in in_order]


def _here(parts: Parts, digests: list[bytes], out: Path | None) -> Iterator[tuple[int, Arrays]]:
    model, count = parts.tasks.model, _processes(parts)

    def solved(part: int) -> Arrays:
        return parts.solve(part, digests[part], sweeps.part_path(out, part))

    return in_processes(solved, range(len(parts)), count, model.keep_to_one_thread)


def _by_ranks(
    parts: Parts, digests: list[bytes], out: Path | None, ranks: Ranks
) -> Iterator[tuple[int, Arrays]]:
    """The ranks take a part each in turn. Each saves its own, and rank 0 saves them all."""
    is_done = np.zeros(len(parts), bool)
    for part in range(len(parts)) if out and not ranks.rank else ():
        stored = parts.stored(sweeps.part_path(out, part), digests[part])
        if stored and parts.is_whole(part, stored):
            is_done[part] = True
            yield part, stored
    left = np.flatnonzero(~(ranks.broadcast({"is_done": is_done}, source=0) or {})["is_done"])
    # A part always falls to the same rank, which then finds what it had saved of it.
    shares = [left[left % ranks.size == rank].tolist() for rank in range(ranks.size)]
    for turn in itertools.zip_longest(*shares):
        part = turn[ranks.rank]
        own = (
            None if part is None else parts.solve(part, digests[part], sweeps.part_path(out, part))
        )
        for source, part in enumerate(turn):
            if arrays := ranks.broadcast(own, source):
                Checkpoint(sweeps.part_path(out, part) if source else None, ranks).save(arrays)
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
    names, choice = named_quantities(family), parts.request.choice(parts.tasks.model)
    if taken := sorted(names.keys() & {*VERDICTS, OBTAINED, *(f"{n}_error" for n in names)}):
        raise InputError(f"A sweep has a column '{taken[0]}' of its own. Rename that quantity.")
    return Sweep(
        *(np.zeros(count, bool), np.zeros(count), np.zeros(count)),
        values=values,
        advice={},
        optimizer=choice.optimizer,
        optimizer_reason=choice.reason,
        quantities={name: Measurements(np.empty(count), np.empty(count)) for name in names},
        interpolated=np.zeros(count, bool),
        given=parts.tasks.columns(),
        units=dict(family.symbols),
    )


def _enter(result: Sweep, parts: Parts, part: int, arrays: Arrays) -> None:
    rows = parts.rows(part)
    for name in VERDICTS:
        getattr(result, name)[rows] = arrays[name]
    for k, found in enumerate(result.quantities.values()):
        found.value[rows], found.error[rows] = arrays["quantities"][:, k].T
    for k, values in enumerate(result.values.values()):
        values[rows] = joined(parts.tasks.model.family, arrays["values"])[..., k]
    result.advice.update(
        (row, text) for row, text in zip(rows, advice_of(arrays), strict=True) if text
    )


def _write(result: Sweep, parts: Parts, out: Path) -> None:
    rows = parts.tasks.rows
    if result.values:
        sweeps.write_values(result.values, out)
    if result.advice:
        sweeps.write_advice(
            [(rows.place(row), result.advice[row]) for row in sorted(result.advice)], out
        )
    sweeps.write_table(rows, result.columns(), out, exact=result.quantities)
    sweeps.write_record(result.optimizer, result.optimizer_reason, out)
    _draw(result, parts, out)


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
        {name: values.reshape(len(result), -1) for name, values in result.values.items()},
        {name: found.value for name, found in result.quantities.items()},
        result.interpolated,
    )
    save_figure(figure, out / sweeps.PICTURE)
