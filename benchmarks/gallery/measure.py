"""Pre-trains and solves one problem of the gallery, in a process of its own."""

import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.runtime.atomic import write_json

from .problems import ENTRIES, TIGHTEST


def measure(name: str, folder: Path) -> dict[str, Any]:
    """Leaves the picture and the reference in `folder`."""
    entry, began = ENTRIES[name], time.monotonic()
    model = mad.pretrain(entry.family, device="CPU")
    numbers: dict[str, Any] = {"pretrain_seconds": time.monotonic() - began}
    solutions = {}
    for label, tolerance in (("to_target", entry.target), ("to_the_limit", TIGHTEST)):
        began = time.monotonic()
        solutions[label] = model.solve(entry.task, tolerance=tolerance, device="CPU")
        numbers[label] = {"seconds": time.monotonic() - began}
    numbers["peak_gb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6

    points, truth = reference = entry.reference(model.pose(entry.task).task)
    for label, solution in solutions.items():
        numbers[label] |= solution.report.model_dump(include={"converged", "estimated_error"})
        numbers[label] |= {
            "true_error": entry.error(solution, reference, strict=False),
            "error_of_rise": entry.error(solution, reference, strict=True),
        }
    solutions["to_target"].plot(folder / f"{name}.png")
    np.savez(folder / f"{name}.npz", points=points, truth=truth)
    return numbers


if __name__ == "__main__":
    _, name, folder = sys.argv
    write_json(Path(folder) / f"{name}.json", measure(name, Path(folder)))
