"""Shares work among forked processes, one a core."""

import contextlib
import ctypes
import gc
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from .signals import STOPS

Item = TypeVar("Item")
Result = TypeVar("Result")

_SET_DEATH_SIGNAL = 1  # PR_SET_PDEATHSIG of Linux
_TRIM_THRESHOLD, _MMAP_MAX = -1, -4  # options of glibc's mallopt
_KEPT_BYTES = 2**29
_work: Callable[[Any], Any]  # in a child, which inherits it, so that it need not be pickled


def in_processes(
    work: Callable[[Item], Result], items: Iterable[Item], count: int, prepare: Callable[[], None]
) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, as they finish. A child runs `prepare` first. Linux only.

    With a `count` of one there are no children.
    """
    if count < 2:
        yield from ((item, work(item)) for item in items)
        return
    context, waiting = multiprocessing.get_context("fork"), iter(items)
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, context, _begin, (work, prepare, os.getpid()))
    running: dict[Future[Result], Item] = {}
    try:
        while True:
            running |= {pool.submit(_run, i): i for i in islice(waiting, 2 * count - len(running))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for child in set(multiprocessing.active_children()) - before if running else ():
            child.kill()
        pool.shutdown(cancel_futures=True)


def set_batch_policy(pid: int, is_on: bool = True) -> None:
    """Keep a process that MindSpore wakes from taking over the core at once. 0 is this one.

    MindSpore's worker thread holds a spin lock while it wakes the caller. With no core to spare,
    the caller would push it aside and spin, which can double the host's time in a step.
    """
    with contextlib.suppress(OSError):  # some containers forbid it, which costs only speed
        if os.sched_getscheduler(pid) in (os.SCHED_OTHER, os.SCHED_BATCH):
            policy = os.SCHED_BATCH if is_on else os.SCHED_OTHER
            os.sched_setscheduler(pid, policy, os.sched_param(0))


def _begin(work: Callable[[Any], Any], prepare: Callable[[], None], parent: int) -> None:
    global _work
    _work = work
    become_helper(parent)
    _keep_freed_memory()
    prepare()


def _keep_freed_memory() -> None:
    """Each step frees matrices of tens of megabytes, and the system is slow to hand out new ones.

    The setting holds for a whole process, so the user's own is left alone.
    """
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_MMAP_MAX, 0)
    mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)


def become_helper(parent: int) -> None:
    """Make a forked child a quiet process of one thread, which dies with its parent."""
    gc.freeze()  # or a collection would free the parent's objects, device memory among them
    ctypes.CDLL(None).prctl(_SET_DEATH_SIGNAL, signal.SIGKILL)
    if os.getppid() != parent:  # it died before that took effect
        os._exit(1)
    for number in STOPS:  # the parent answers these
        signal.signal(number, signal.SIG_IGN)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", TQDM_DISABLE="1")
    threadpool_limits(1)


def _run(item: Any) -> Any:
    return _work(item)
