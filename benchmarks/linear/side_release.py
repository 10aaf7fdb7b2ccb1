"""Solves one file of the gallery with whichever release is on the path, and prints the numbers.

It is run as a script, and uses only what the releases share.
"""

import json
import runpy
import sys
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

import mindelec_mad as mad

_TINY = {"tasks.pretrain": 2, "least_squares.pretrain": 1, "network.width": 8, "autoscale": False}


def with_draw(family: Any) -> Any:
    """Pre-training needs tasks, so a family of one problem gets a number that nothing reads."""

    class Drawn(family):
        @dataclass(frozen=True)
        class Task:
            unread: float

        def draw(self, rng: np.random.Generator) -> Task:
            return self.Task(rng.random())

    return Drawn


def posed(way: str, path: str) -> tuple[Any, dict[str, Any]]:
    contents = runpy.run_path(path)
    kinds = (each for each in contents.values() if isinstance(each, type))
    family = next(kind for kind in kinds if issubclass(kind, mad.Family))
    if way == "pretrain" and family.draw is mad.Family.draw:
        return with_draw(family), {"unread": 0.5}
    return family, contents["TASK"]


def solved(way: str, family: Any, task: Any, settings: Any = None, **options: Any) -> mad.Solution:
    if way == "solve_task":
        return mad.solve_task(family, task, device="CPU", **options)
    return mad.pretrain(family, settings=settings, device="CPU").solve(
        task, device="CPU", **options
    )


def measure(way: str, path: str, tolerance: str, reference: str) -> dict[str, Any]:
    solved(way, *posed(way, path), _TINY, budget=0)  # compiles the operator, off the clock
    problem, began = posed(way, path), time.monotonic()
    solution = solved(way, *problem, tolerance=float(tolerance))
    seconds, known = time.monotonic() - began, np.load(reference)
    error = np.linalg.norm(solution.fields_at(known["points"]) - known["truth"]) / known["norm"]
    return {"seconds": seconds, "error": float(error), "converged": solution.report.converged}


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
