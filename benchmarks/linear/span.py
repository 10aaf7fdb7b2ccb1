"""Time and peak memory of the gallery's twenty days, and of ten times as many."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import mindelec_mad as mad

from ..gallery.measure import peak_gb, scored, timed, warm_up
from ..gallery.problems import ENTRIES

NAMES = ("20", "200")  # days


def measure(name: str, folder: Path) -> dict[str, Any]:
    """In a process of its own, for the sake of the peak."""
    # Left to inherit, the child would get the OMP_NUM_THREADS=1 that MindSpore's import sets.
    output = subprocess.check_output(
        [sys.executable, "-m", __name__, name], env=os.environ, text=True
    )
    return json.loads(output.splitlines()[-1])


def _solved(days: int) -> dict[str, Any]:
    entry = ENTRIES["days"]
    domain = mad.Box(x=(0, 0.3), t=(0, days * 86_400))
    family = type("Wall", (entry.family,), {"__module__": __name__, "domain": domain})
    warm_up()
    solution, seconds = timed(partial(mad.solve_task, family), entry.task, entry.target)
    return {"peak_gb": peak_gb()} | scored(entry, solution, seconds, count=days)


if __name__ == "__main__":
    print(json.dumps(_solved(int(sys.argv[1]))))
