"""True error against time on the steady problems in a plane, for solve_task and scikit-fem."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.runtime.atomic import write_json

from ..gallery.measure import timed, untrained, warm_up
from ..gallery.problems import ENTRIES, Entry
from ..speed.peers import peers_python, run_side

NAMES = (
    "holes",
    "fin",
    "source",
    "kirsch",
    "cantilever",
    "ell",
    "nafems_t4",
    "nafems_le1",
    "helmholtz",
)
LEVELS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
LIMIT = 10.0  # seconds; either side stops after a solve that takes longer


def measure(name: str, folder: Path) -> dict[str, Any]:
    entry = ENTRIES[name]
    reference = leave_problem(entry, folder)
    run_side(
        peers_python(), "side_skfem", folder, name, str(LEVELS[-1]), str(LIMIT), package="linear"
    )
    theirs = json.loads((folder / f"{name}-skfem.json").read_text())
    return {"solve_task": _curve(entry, reference), "scikit-fem": theirs}


def leave_problem(entry: Entry, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Writes the task and the reference for another environment to read, and returns the latter."""

    def plain(value: Any) -> Any:
        if not isinstance(value, mad.Table):
            return value
        x = np.linspace(value.low[0], value.high[0], 2001)
        return [x.tolist(), value(x).tolist()]

    points, truth = entry.reference(task := entry.posed())
    write_json(
        folder / f"{entry.name}-task.json",
        {f.name: plain(getattr(task, f.name)) for f in fields(task)},
    )
    norm = np.linalg.norm(truth - entry.baseline)
    np.savez(folder / f"{entry.name}.npz", points=points, truth=truth, norm=norm)
    return points, truth


def _curve(entry: Entry, reference: tuple[np.ndarray, np.ndarray]) -> list[dict[str, Any]]:
    """Each point is a solve from nothing."""
    warm_up()
    found = []
    for tolerance in LEVELS:
        solution, seconds = timed(untrained(entry), entry.task, tolerance)
        error = entry.error(solution, reference, strict=True)
        report = solution.report.model_dump(include={"tolerance", "converged", "sines"})
        found.append({"seconds": seconds, "error": error, **report})
        if error <= LEVELS[-1] or seconds >= LIMIT:
            break
    return found
