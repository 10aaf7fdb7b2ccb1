"""The gallery's linear problems by solve_task, beside a release that had to pre-train first."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from reproduce.record import ROOT

from ..gallery.problems import ENTRIES
from . import peer
from .history import unpack

RELEASE = "b2136ab"
NAMES = (*peer.NAMES, "wave", "cube", "beam", "quench", "days")
_SIDE = Path(__file__).with_name("side_release.py")


def measure(name: str, folder: Path) -> dict[str, Any]:
    if not (old := folder / RELEASE).exists():
        unpack(RELEASE, ROOT, folder / "unpacking")
        (folder / "unpacking").rename(old)
    peer.leave_problem(ENTRIES[name], folder)
    return {"release": _side(old, name, folder), "today": _side(ROOT, name, folder)}


def _side(root: Path, name: str, folder: Path) -> dict[str, Any]:
    entry, way = ENTRIES[name], "solve_task" if root == ROOT else "pretrain"
    command = [sys.executable, _SIDE, way, entry.path, str(entry.target), folder / f"{name}.npz"]
    environment = os.environ | {"PYTHONPATH": str(root)}
    output = subprocess.check_output([*map(str, command)], cwd=root, env=environment, text=True)
    return json.loads(output.splitlines()[-1])
