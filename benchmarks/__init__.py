"""Measurements of this package, as against the paper's experiments in `reproduce/`."""

import json
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).resolve().parent / "results"


def recorded(name: str) -> dict[str, Any] | None:
    """The committed record of that name, if there is one."""
    path = RESULTS / f"{name}.json"
    return json.loads(path.read_bytes()) if path.exists() else None
