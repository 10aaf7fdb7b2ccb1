"""Stratified collocation points for every step, cut into chunks of bounded size."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..family.base import Task
from ..family.unit_cube import stratified
from ..runtime.ahead import Ahead
from ..runtime.seeding import generator
from .expression import Tabulated
from .term import Term

# Python's cost is per task and call, so many steps are drawn at once: enough for this many
# points of one task, but no more than this many points in all.
_POINTS_A_TASK = 16_384
_POINTS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Plan:
    """How a step's points fall into equal chunks, so that one graph serves them all.

    A slot holds some points of one task. A task with more points than a chunk takes several
    slots; spare slots in the last chunk repeat other points and count for nothing.
    """

    chunks: int
    slots: int  # in a chunk
    slots_a_task: int
    points: tuple[int, ...]  # in a slot, by term

    @classmethod
    def of(cls, totals: Sequence[int], tasks: int, local_tasks: int, chunk_points: int) -> "Plan":
        per_task = [math.ceil(total / tasks) for total in totals]
        slots_a_task = math.ceil(sum(per_task) / chunk_points)
        points = tuple(math.ceil(count / slots_a_task) for count in per_task)
        slots = max(local_tasks, 1) * slots_a_task
        chunks = math.ceil(slots / max(chunk_points // sum(points), 1))
        return cls(chunks, math.ceil(slots / chunks), slots_a_task, points)


def by_term(inputs: Sequence[Any]) -> list[tuple[Any, Any, Any]]:
    """The features, coefficients and constants of each term, which a chunk lists in a row."""
    return list(zip(inputs[0::3], inputs[1::3], inputs[2::3]))  # noqa: B905 (for graph mode)


def tables_of(inputs: Sequence[Any], term: int) -> tuple[Any, ...]:
    """One term's tables of the field. All terms' end a chunk, if the family has any."""
    return (inputs[-1][term],) if len(inputs) % 3 else ()


def packed_tables(
    curves: Sequence[Sequence[Sequence[Any]]], dtype: type = np.float32
) -> np.ndarray:
    """From curves by term, task and table to [terms, tables, tasks, pieces, 5].

    A piece is its start and its cubic's coefficients. Spare ones start far to the right.
    """
    places = [
        (term, table, task, curve)
        for term, by_task in enumerate(curves)
        for task, own in enumerate(by_task)
        for table, curve in enumerate(own)
    ]
    longest = max(len(curve.x) for *_, curve in places)
    tables = 1 + max(table for _, table, _, _ in places)
    # A power of two, so that few shapes are compiled.
    shape = (len(curves), tables, len(curves[0]), 1 << longest.bit_length(), 5)
    packed: np.ndarray = np.zeros(shape, dtype)
    packed[..., 0] = 1e9
    for term, table, task, curve in places:
        degree, pieces = curve.c.shape
        packed[term, table, task, :pieces, 0] = curve.x[:-1]
        packed[term, table, task, :pieces, -degree:] = curve.c.T
    return packed


class Batches:
    """The graph's inputs for any step. A task's points depend on `key`, its index and the step.

    `local` lists the tasks that this process works on, and `put` moves what is the same in every
    step to the device. The points are drawn in blocks of `span` steps, each block one flat array.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        tasks: Sequence[Task],
        totals: Sequence[int],
        *,
        key: tuple[int | str, ...],
        chunk_points: int,
        steps: int,
        local: Sequence[int] | None = None,
        put: Callable[[np.ndarray], Any] = np.asarray,
    ) -> None:
        self.terms, self.tasks, self.key = terms, tasks, key
        local = range(len(tasks)) if local is None else local
        self.plan = plan = Plan.of(totals, len(tasks), len(local), chunk_points)
        a_task = sum(plan.points) * plan.slots_a_task
        self.span = max(1, min(steps, min(_POINTS_A_TASK, _POINTS_AT_ONCE // len(tasks)) // a_task))

        used = len(local) * plan.slots_a_task
        self.local = list(local) or [0]  # a rank without tasks still needs sound inputs
        rows = np.resize(np.repeat(self.local, plan.slots_a_task), plan.chunks * plan.slots)
        shares = (np.arange(rows.size) < used) / (len(tasks) * plan.slots_a_task)
        self.rows = rows.astype(np.int32).reshape(plan.chunks, plan.slots)
        self.shares = shares.astype(np.float32).reshape(plan.chunks, plan.slots, 1)
        self._constants = [
            tuple(map(put, (rows, shares, *tables)))
            for rows, shares, tables in zip(
                self.rows, self.shares, self._tables_by_chunk(), strict=True
            )
        ]
        self.blocks = math.ceil(steps / self.span)
        self.block_size = sum(math.prod(s) for k in range(len(terms)) for s in self._shapes(k))
        self.source: Callable[[int], np.ndarray] | None = None  # of blocks that are drawn already
        self._block = -1
        self._drawn: list[np.ndarray] = []

    def at(self, step: int) -> list[tuple[Any, ...]]:
        """For each chunk: latent rows, shares of the mean, the arrays of `by_term`, the tables."""
        block, offset = divmod(step, self.span)
        if block != self._block:
            self._block, self._drawn = -1, []  # frees the old block first
            flat = self.source(block) if self.source else self.draw(block)
            self._drawn = [array for own in self._split(flat) for array in self._by_chunk(*own)]
            self._block = block
        return [
            (rows, shares, *(array[offset, chunk] for array in self._drawn), *tables)
            for chunk, (rows, shares, *tables) in enumerate(self._constants)
        ]

    def draw(self, block: int, out: np.ndarray | None = None) -> np.ndarray:
        flat = np.empty(self.block_size, np.float32) if out is None else out
        flat[:] = 0
        for term, arrays in zip(self.terms, self._split(flat), strict=True):
            self._draw_term(term, block, *arrays)
        return flat

    @contextlib.contextmanager
    def drawn_ahead(self, helpers: int) -> Iterator[None]:
        """Within this, so many other processes draw the coming blocks."""
        self.source = ahead = Ahead(self.draw, (self.block_size,), self.blocks, helpers)
        try:
            yield
        finally:
            self.source = None
            ahead.close()

    def unit_points(self, term: Term, task: int, block: int) -> np.ndarray:
        """A task's points in the unit cube, for the `span` steps of a block."""
        count = self.plan.slots_a_task * self.plan.points[self.terms.index(term)]
        rng = generator(*self.key, term.name, task, block)
        return stratified(rng, self.span, count, len(term.streams.coordinates))

    def _tables_by_chunk(self) -> list[tuple[np.ndarray, ...]]:
        if not any(term.program.tables for term in self.terms):
            return [()] * self.plan.chunks

        def curves(term: Term, task: int) -> list[Any]:
            _, forms = term.inputs(self.tasks[task], self.unit_points(term, task, 0)[:1])
            return [form.curve for form in forms if isinstance(form, Tabulated)]

        packed = packed_tables(
            [[curves(t, task) for task in range(len(self.tasks))] for t in self.terms]
        )
        return [(packed[:, :, rows],) for rows in self.rows]

    def _shapes(self, index: int) -> list[tuple[int, ...]]:
        """Of one term's features, coefficients and constants in a block."""
        term, span = self.terms[index], self.span
        streams, forms = len(term.streams), term.program.forms
        points = (self.plan.chunks * self.plan.slots, self.plan.points[index])
        return [
            (span, streams, *points, term.features),
            (span, forms, streams * term.outputs, *points),
            (span, forms, *points),
        ]

    def _split(self, flat: np.ndarray) -> Iterator[list[np.ndarray]]:
        for index in range(len(self.terms)):
            arrays = []
            for shape in self._shapes(index):
                arrays.append(flat[: math.prod(shape)].reshape(shape))
                flat = flat[math.prod(shape) :]
            yield arrays

    def _by_chunk(
        self, features: np.ndarray, coefficients: np.ndarray, constants: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """The chunk becomes the second axis, and a chunk's slots and points become one."""
        chunks, columns = self.plan.chunks, features.shape[-1]
        return (
            features.reshape(*features.shape[:2], chunks, -1, columns).transpose(0, 2, 1, 3, 4),
            coefficients.reshape(*coefficients.shape[:3], chunks, -1).transpose(0, 3, 1, 2, 4),
            constants.reshape(*constants.shape[:2], chunks, -1).transpose(0, 2, 1, 3),
        )

    def _draw_term(
        self,
        term: Term,
        block: int,
        features: np.ndarray,
        coefficients: np.ndarray,
        constants: np.ndarray,
    ) -> None:
        plan, (span, streams, _, count, _) = self.plan, features.shape

        def by_slot(values: Any) -> Any:
            return values.reshape(span, -1, count) if np.size(values) > 1 else values

        for position, owner in enumerate(self.local):
            own = slice(position * plan.slots_a_task, (position + 1) * plan.slots_a_task)
            inputs, affine = term.inputs(self.tasks[owner], self.unit_points(term, owner, block))
            features[:, :, own] = inputs.reshape(streams, span, -1, count, term.features).swapaxes(
                0, 1
            )
            for k, form in enumerate(affine):
                constants[:, k, own] = by_slot(form.constant)
                for output, coefficient in form.coefficients.items():
                    coefficients[:, k, output, own] = by_slot(coefficient)

        used = len(self.local) * plan.slots_a_task
        features[:, :, used:], constants[:, :, used:] = features[:, :, :1], constants[:, :, :1]
        coefficients[:, :, :, used:] = coefficients[:, :, :, :1]
