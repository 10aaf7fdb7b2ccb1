"""Fills the arrays of coming steps in other processes, so that an accelerator need not wait."""

import contextlib
import math
import mmap
import multiprocessing
import os
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np

from .processes import become_helper, set_batch_policy

Fill = Callable[[int, np.ndarray], object]

_PATIENCE = 60.0  # seconds, after which a helper is given up
_SHARED_BYTES = 1 << 26  # small arrays are filled further ahead, as far as fits in this


class Ahead:
    """`ahead(k)` is a float32 array that `fill(k, array)` has filled, for k below `count`.

    `fill` must depend on k alone, so that the result is the same whoever runs it. If a helper
    fails, this process fills the arrays from then on, and so raises any error itself. An array is
    valid until the next call. The helpers are forked, since a family need not be picklable, and
    they never use the device.
    """

    def __init__(self, fill: Fill, shape: tuple[int, ...], count: int, helpers: int) -> None:
        self.fill, self.shape, self.count = fill, shape, count
        self._helpers: list[tuple[multiprocessing.process.BaseProcess, Connection]] = []
        self._ordered = range(0)  # what the helpers have been asked for and not yet given
        if helpers and count > 1:
            with contextlib.suppress(OSError):  # no memory or no processes to spare
                self._start(helpers)

    def __call__(self, index: int) -> np.ndarray:
        if self._helpers:
            try:
                return self._from_helpers(index)
            except (OSError, EOFError):
                self.close()
        array = np.empty(self.shape, np.float32)
        self.fill(index, array)
        return array

    def close(self) -> None:
        if self._helpers and not self._was_batch:
            set_batch_policy(0, False)
        while self._helpers:
            process, pipe = self._helpers.pop()
            process.kill()
            process.join()
            pipe.close()

    def _start(self, helpers: int) -> None:
        self._was_batch = os.sched_getscheduler(0) == os.SCHED_BATCH
        size = 4 * math.prod(self.shape)
        slots = max(helpers + 1, min(_SHARED_BYTES // size, 16))
        shared = np.frombuffer(mmap.mmap(-1, slots * size), np.float32)
        self._slots = shared.reshape(slots, *self.shape)
        context = multiprocessing.get_context("fork")
        for _ in range(helpers):
            ours, theirs = context.Pipe()
            process = context.Process(target=self._serve, args=(theirs, os.getpid()), daemon=True)
            process.start()
            theirs.close()
            self._helpers.append((process, ours))
        set_batch_policy(0)

    def _serve(self, pipe: Connection, parent: int) -> None:
        become_helper(parent)
        with contextlib.suppress(Exception):  # the parent sees the pipe close
            while True:
                index = pipe.recv()
                self.fill(index, self._slots[index % len(self._slots)])
                pipe.send_bytes(b"")

    def _from_helpers(self, index: int) -> np.ndarray:
        if not self._ordered or self._ordered.start != index:
            for stale in self._ordered:
                self._await(stale)
            self._ordered = range(index, index)
        stop = max(min(index + len(self._slots), self.count), index + 1)
        for coming in range(self._ordered.stop, stop):
            self._pipe(coming).send(coming)
        self._ordered = range(index + 1, stop)
        self._await(index)
        return self._slots[index % len(self._slots)]

    def _await(self, index: int) -> None:
        pipe = self._pipe(index)
        if not pipe.poll(_PATIENCE):
            raise TimeoutError
        pipe.recv_bytes()

    def _pipe(self, index: int) -> Connection:
        return self._helpers[index % len(self._helpers)][1]
