"""The README's `solve` as a whole command, in turns with the same command of the first release."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad import Solution
from reproduce.record import ROOT

from .history import unpack

RELEASE = "bf539c2"
TOLERANCES = ("0.01", "1e-5")
_TURNS = 3


def compare(scratch: Path) -> dict[str, Any]:
    """By tolerance and side: the median seconds, and the true error."""
    roots = {"release": scratch / "release", "today": ROOT}
    unpack(RELEASE, ROOT, roots["release"])
    for side, root in roots.items():  # compiles each operator and the bytecode, off the clock
        _seconds(root, scratch / f"{side}-out", "0.01")

    numbers: dict[str, Any] = {}
    for tolerance in TOLERANCES:
        turns = [
            {
                side: _seconds(root, scratch / f"{side}-out", tolerance)
                for side, root in roots.items()
            }
            for _ in range(_TURNS)
        ]
        numbers[tolerance] = {
            side: {
                "seconds": float(np.median([turn[side] for turn in turns])),
                "true_error": Solution.load(scratch / f"{side}-out").check(),
            }
            for side in roots
        }
    return numbers


def _seconds(root: Path, out: Path, tolerance: str) -> float:
    task = ["--model", "burgers", "--task", "examples/burgers_task.yaml", "--tolerance", tolerance]
    command = [sys.executable, "-m", "mindelec_mad.solve", *task, "--out", str(out)]
    # Each side gets what a user's shell would give it, and nothing that this process has set.
    own = ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_THREAD_TIMEOUT")
    environment = {k: v for k, v in os.environ.items() if k not in own} | {"PYTHONPATH": str(root)}
    began = time.monotonic()
    result = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)
    if result.returncode not in (0, 3):
        raise SystemExit(result.stderr)
    return time.monotonic() - began
