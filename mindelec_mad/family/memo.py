"""Remembers what is worked out from a task, which need not be hashable."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")

_MOST = 256


class ByTask(Generic[Result]):
    """Calls `function(*objects)` once for the same objects, while they are among the latest."""

    def __init__(self, function: Callable[..., Result]) -> None:
        self._function = function
        self._kept: dict[tuple[int, ...], tuple[Any, Result]] = {}

    def __call__(self, *objects: Any) -> Result:
        key = tuple(map(id, objects))
        # An entry holds its objects, so that no others can take their ids.
        entry = self._kept.pop(key) if key in self._kept else (objects, self._function(*objects))
        _, result = self._kept[key] = entry
        if len(self._kept) > _MOST:
            del self._kept[next(iter(self._kept))]
        return result
