"""The processes that `msrun` started, or this one alone."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import safetensors.numpy

from .devices import Array, Arrays, Runtime, fetch
from .msrun import under_msrun


@dataclass(frozen=True)
class Ranks:
    rank: int = 0
    size: int = 1
    runtime: Runtime | None = None

    @classmethod
    def join(cls, runtime: Runtime) -> "Ranks":
        """Connect to the other workers, if `msrun` started any."""
        if not under_msrun():
            return cls()
        _JOINED[:] = [ranks := cls(*_connect(), runtime)]
        return ranks

    def share_of(self, count: int) -> range:
        """Which of `count` items fall to this rank."""
        return range(self.rank, count, self.size)

    def sum(self, *arrays: Array) -> tuple[Array, ...]:
        """Each float32 array summed over the ranks."""
        if self.size == 1 or self.runtime is None:
            return arrays
        return self.runtime.run(_all_reduce(), *arrays)

    def broadcast(self, arrays: Mapping[str, np.ndarray] | None, source: int) -> Arrays | None:
        """What rank `source` passes, on every rank."""
        if self.size == 1:
            return None if arrays is None else dict(arrays)
        # One byte a float is exact under a sum, the one collective that every device has.
        content = b""
        if self.rank == source and arrays is not None:
            content = safetensors.numpy.save({k: np.array(a, order="C") for k, a in arrays.items()})
        length = int.from_bytes(self._sum_bytes(len(content).to_bytes(8, "little"), 8), "little")
        if not length:
            return None
        # Rounding the length up keeps the number of compiled shapes small.
        return safetensors.numpy.load(self._sum_bytes(content, 1 << length.bit_length())[:length])

    def meet(self) -> None:
        """Wait until every rank has come this far."""
        if self.size > 1:
            self._sum_bytes(b"", 8)

    def _sum_bytes(self, content: bytes, length: int) -> bytes:
        numbers = np.frombuffer(content.ljust(length, b"\0"), np.uint8).astype(np.float32)
        return fetch(self.sum(numbers)[0]).astype(np.uint8).tobytes()


_JOINED: list[Ranks] = []


def leave_together() -> None:
    """Wait for the other ranks, if there are any.

    MindSpore now and then crashes as a worker exits, and `msrun` then kills the others. So none
    may exit while rank 0 is still writing.
    """
    for ranks in _JOINED:
        ranks.meet()


@functools.cache
def _connect() -> tuple[int, int]:
    from mindspore import communication

    communication.init()
    return communication.get_rank(), communication.get_group_size()


@functools.cache
def _all_reduce() -> object:
    from .all_reduce import AllReduce

    return AllReduce()
