"""Progress bars with the time remaining."""

import os
import sys

from tqdm import tqdm


def progress_bar(label: str | None, total: int, done: int = 0, unit: str = "step") -> tqdm:
    """A bar on standard error; none without a label. A log file gets a line now and then."""
    return tqdm(
        desc=label,
        total=total,
        initial=done,
        unit=unit,
        disable=label is None or "TQDM_DISABLE" in os.environ,
        leave=False,
        delay=1.0,
        mininterval=0.2 if sys.stderr.isatty() else 20.0,
        maxinterval=30.0,
        dynamic_ncols=True,
    )
