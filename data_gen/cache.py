"""A disk cache for functions that return one array.

An entry is a SHA-256 checksum followed by the array in NumPy's format, without pickling.
Deleting the cache, or any part of it, is always safe.
"""

import contextlib
import dataclasses
import hashlib
import inspect
import io
import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ._files import replacing

_CHECKSUM_BYTES = 32


def directory() -> Path:
    """Return $MINDELEC_MAD_CACHE, or mindelec_mad in $XDG_CACHE_HOME or else in ~/.cache."""
    if chosen := os.environ.get("MINDELEC_MAD_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mindelec_mad"


def cached(function: Callable[..., np.ndarray], /, *args: Any, **kwargs: Any) -> np.ndarray:
    """Return ``function(*args, **kwargs)``, from disk if it has been computed before.

    Arguments may be arrays, numbers, strings, ``None``, and lists, tuples or dataclasses of these.
    A damaged entry is computed again. So is every call when the cache cannot be written, or when
    the function holds state a key cannot see: a closure, a bound method, or one without source.
    A result that comes with a ``RuntimeWarning`` is not kept, so that every call warns.
    """
    path = _entry(function, args, kwargs)
    if path is not None and (stored := _read(path)) is not None:
        return stored
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        array = np.asarray(function(*args, **kwargs))
    for warning in caught:
        warnings.warn(warning.message, stacklevel=2)
    if path is not None and not any(w.category is RuntimeWarning for w in caught):
        with contextlib.suppress(OSError):
            _write(path, array)
    return array


def _entry(function: Callable[..., Any], args: tuple, kwargs: dict[str, Any]) -> Path | None:
    if not inspect.isfunction(function) or function.__closure__ or function.__name__ == "<lambda>":
        return None
    # The solvers are spread over several files, so a change to any of them retires the entry.
    files = [Path(function.__code__.co_filename), *sorted(Path(__file__).parent.glob("*.py"))]
    try:
        sources = [file.read_bytes() for file in files]
        folder = directory() / "references"
    except (OSError, RuntimeError):  # no source file, or no home directory
        return None
    key = hashlib.sha256()
    for part in _encoded([sources, function.__qualname__, args, sorted(kwargs.items())]):
        key.update(len(part).to_bytes(8, "little"))
        key.update(part)
    return folder / f"{function.__name__}-{key.hexdigest()[:40]}.bin"


def _encoded(value: Any) -> Iterator[bytes]:
    """Yield byte strings that tell ``value`` from every other argument."""
    if isinstance(value, list | tuple):
        yield f"sequence {len(value)}".encode()
        for item in value:
            yield from _encoded(item)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        yield f"dataclass {type(value).__qualname__}".encode()
        yield from _encoded([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif isinstance(value, bytes):
        yield from (b"bytes", value)
    elif value is None:
        yield b"none"
    else:
        array = np.asarray(value)
        if array.dtype.hasobject:
            raise TypeError(f"a {type(value).__name__} cannot be part of a cache key")
        yield from (f"{array.dtype} {array.shape}".encode(), array.tobytes())


def _checksum(path: Path, payload: bytes) -> bytes:
    # With the name included, a sound entry under another's name counts as damaged.
    return hashlib.sha256(path.name.encode() + payload).digest()


def _read(path: Path) -> np.ndarray | None:
    try:
        contents = path.read_bytes()
        payload = contents[_CHECKSUM_BYTES:]
        if contents[:_CHECKSUM_BYTES] != _checksum(path, payload):
            return None
        return np.load(io.BytesIO(payload), allow_pickle=False)
    except (OSError, ValueError, EOFError):
        return None


def _write(path: Path, array: np.ndarray) -> None:
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    payload = buffer.getvalue()
    with replacing(path) as stream:
        stream.write(_checksum(path, payload))
        stream.write(payload)
