"""Running a compiled reader that trusts its file, where a crash costs only a child process."""

import faulthandler
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


def isolated(read: Callable[[], Result], memory: int, seconds: int | None = None) -> Result:
    """`read()` in a child, which on Linux gets `memory` more bytes. A crash is an `EOFError`.

    So is a child that computes for more than `seconds`.
    """
    if sys.platform == "win32":  # it cannot fork
        return read()
    receiver, sender = os.pipe()
    # Not multiprocessing, whose daemonic workers may read tables but may have no children.
    if (child := os.fork()) == 0:
        try:
            os.close(receiver)
            _confine(memory, seconds)
            with os.fdopen(sender, "wb") as pipe:
                try:
                    pickle.dump(read(), pipe)
                except Exception as error:
                    pickle.dump(error, pipe)
        finally:
            os._exit(0)
    os.close(sender)
    try:
        with os.fdopen(receiver, "rb") as pipe:
            result = pickle.load(pipe)
    finally:
        os.waitpid(child, 0)
    if isinstance(result, Exception):
        raise result
    return result


def _confine(memory: int, seconds: int | None) -> None:
    import resource  # Windows has none

    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if seconds:
        resource.setrlimit(
            resource.RLIMIT_CPU, (seconds, resource.getrlimit(resource.RLIMIT_CPU)[1])
        )
    if sys.platform == "linux":
        pages = int(Path("/proc/self/statm").read_bytes().split()[0])
        wanted = pages * resource.getpagesize() + memory
        present, hard = resource.getrlimit(resource.RLIMIT_AS)
        if present == resource.RLIM_INFINITY or wanted < present:
            resource.setrlimit(resource.RLIMIT_AS, (wanted, hard))
