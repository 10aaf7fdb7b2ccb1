"""Progress bars with the time remaining."""

import os
import sys

from tqdm import tqdm


class _Lines(tqdm):
    """For a log file: a whole line now and then, and never a carriage return."""

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        if msg is None:  # and not the blank that wipes a finished bar
            print(self, file=sys.stderr, flush=True)
        return False


def progress_bar(label: str | None, total: int | None, done: int = 0, unit: str = "step") -> tqdm:
    """A bar on standard error; none without a label. Without a total it only counts."""
    is_terminal = sys.stderr.isatty()
    return (tqdm if is_terminal else _Lines)(
        desc=label,
        total=total,
        initial=done,
        unit=unit,
        disable=label is None or "TQDM_DISABLE" in os.environ,
        leave=False,
        delay=1.0,
        mininterval=0.2 if is_terminal else 20.0,
        maxinterval=30.0,
        dynamic_ncols=is_terminal,
    )
