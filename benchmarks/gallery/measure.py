"""Solves one problem of the gallery, with or without pre-training, in a process of its own."""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.runtime.atomic import write_json

from ..trust.quantities import excesses
from .problems import ENTRIES, TIGHTEST, Entry

Numbers = dict[str, Any]
Timed = tuple[mad.Solution, float]  # with its seconds
_REPORTED = {"converged", "estimated_error", "sines", "windows", "rough_places", "quantities"}


def warm_up() -> None:
    """Imports what a solve imports on first use, and loads the operator."""
    mad.solve_task(ENTRIES["ell"].afresh().family, tolerance=1e-2, device="CPU")


def timed(solve: Callable[..., mad.Solution], task: Any, tolerance: float) -> Timed:
    began = time.monotonic()
    return solve(task, tolerance=tolerance, device="CPU"), time.monotonic() - began


def untrained(entry: Entry) -> Callable[..., mad.Solution]:
    return partial(mad.solve_task, entry.afresh().family)


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def scored(entry: Entry, solution: mad.Solution, seconds: float, **options: Any) -> Numbers:
    """The options are the reference's."""
    task = solution.problem.task
    reference = entry.reference(task, **options)
    numbers = {
        "seconds": seconds,
        **solution.report.model_dump(include=_REPORTED),
        "true_error": entry.error(solution, reference, strict=False),
        "error_of_rise": entry.error(solution, reference, strict=True),
    }
    if solution.report.converged:
        numbers["excesses"] = excesses(solution, *reference, entry.anywhere(task), entry.mismatch)
    return numbers


def alone(name: str, folder: Path) -> Numbers:
    """By variant; the file's own task is "". Leaves its picture in `folder`."""
    entry = ENTRIES[name]
    warm_up()
    tasks = {"": entry.task, **entry.variants}
    solved = {label: timed(untrained(entry), task, entry.target) for label, task in tasks.items()}
    solved[""][0].plot(folder / f"{name}.png")
    return {label: scored(entry, *each) for label, each in solved.items()}


def pretrained(name: str, folder: Path) -> Numbers:
    """Leaves the reference in `folder`."""
    entry, began = ENTRIES[name], time.monotonic()
    model = mad.pretrain(entry.family, device="CPU")
    numbers: Numbers = {"pretrain_seconds": time.monotonic() - began}
    first, limit = (timed(model.solve, entry.task, each) for each in (entry.target, TIGHTEST))
    numbers["peak_gb"] = peak_gb()
    numbers |= {"to_target": scored(entry, *first), "to_the_limit": scored(entry, *limit)}
    numbers["variants"] = {
        label: scored(entry, *timed(model.solve, task, entry.target))
        for label, task in entry.variants.items()
    }
    points, truth = entry.reference(entry.posed())
    np.savez(folder / f"{name}.npz", points=points, truth=truth)
    return numbers


if __name__ == "__main__":
    _, half, name, folder = sys.argv
    measure = {"solve_task": alone, "pretrained": pretrained}[half]
    write_json(Path(folder) / f"{name}.json", measure(name, Path(folder)))
