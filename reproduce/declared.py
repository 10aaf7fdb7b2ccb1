"""Whether a script asks for the same runs today as it did at an earlier commit."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .history import unpack

# A run's folders are named by every setting that it reads. Of a search in two rounds, this sees
# the first, whose configs the second repeats with other rates.
_PRINT_RUNS = """
import sys
from reproduce.figures import PAPER, TUNING
from reproduce.runs import Options

for run in (PAPER | TUNING)[sys.argv[1]](Options("cpu", "CPU", 0)).runs:
    print(run.model_folder.name, run.folder.name, run.variants, run.config.tasks.test)
"""


def declares_the_same_runs(name: str, commit: str, root: Path) -> bool:
    with tempfile.TemporaryDirectory() as earlier:
        unpack(commit, root, Path(earlier))
        return _runs(name, Path(earlier)) == _runs(name, root)


def _runs(name: str, checkout: Path) -> bytes:
    return subprocess.check_output(
        [sys.executable, "-c", _PRINT_RUNS, name],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
    )
