"""Ctrl-C at moments when MindSpore cannot take it."""

import contextlib
import signal
import threading
from collections.abc import Iterator

STOPS = (signal.SIGINT, signal.SIGTERM)


@contextlib.contextmanager
def deferring_stops() -> Iterator[None]:
    """An exception inside MindSpore's import or compiler comes out as another one, or an abort."""
    if threading.current_thread() is not threading.main_thread():  # signals never come here
        yield
        return
    caught: list[int] = []
    handlers = {n: h for n in STOPS if callable(h := signal.getsignal(n))}
    for number in handlers:
        signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
