"""The time to each error on Maxwell: the shipped model beside FDTD, on one thread each.

Run it on an idle machine. Each solver runs at ever finer settings, and an error is credited to the
quickest run whose true error meets it. Both times include the fields on the score grid.
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad._bundled import data_gen
from mindelec_mad.commands import cli
from mindelec_mad.experiment.scoring import relative_l2
from mindelec_mad.runtime import available_threads
from reproduce.fingerprint import Fingerprint
from reproduce.record import markdown_table, write_record

from .short_solves import joined, of_arrays, of_shipped
from .speed.problem import milliseconds

Numbers = dict[str, Any]
Medium = tuple[float, float]

em = data_gen.maxwell
_ERRORS = (0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4)
# The estimate may lie on either side of the true error, so these reach beyond the errors.
_TOLERANCES = (0.1, *_ERRORS, 3e-5)
_CELLS = tuple(round(50 * 1.15**k) for k in range(32))
_REFINEMENTS = tuple(round(0.05 * 1.15**k, 3) for k in range(20))
_MEDIA = {"open space": (3.0, 5.0), "the reference": (1.0, 1.0)}  # by what scores them


def truth_of(medium: Medium, against: str) -> np.ndarray:
    """The fields [t, x, y, 3]."""
    if against == "the reference":
        return em.solve(*medium)
    points = em.score_points()
    return em.open_space(*medium, points.reshape(-1, 3)).reshape(points.shape)


def fdtd_runs(medium: Medium, truth: np.ndarray) -> list[Numbers]:
    """Extrapolated grids down to the least error, and even ones for as long as they are quicker."""
    runs: list[Numbers] = []
    for option, values in (("refinement", _REFINEMENTS), ("cells", _CELLS)):
        for value in values:
            grid: Numbers = {option: value}
            solve = partial(em.solve, *medium, **grid)
            error = float(relative_l2(solve(), truth).mean())
            seconds = milliseconds(solve, seconds=0.2, least=3) / 1000
            runs.append(grid | {"error": error, "seconds": seconds})
            if (best := quickest(runs, min(_ERRORS))) and seconds >= best["seconds"]:
                break
    return runs


def model_runs(model: mad.Model, medium: Medium, truth: np.ndarray) -> Iterator[Numbers]:
    """Solves from scratch to ever tighter tolerances, until one meets the least error or fails."""
    points = em.score_points()
    for tolerance in _TOLERANCES:
        began = time.perf_counter()
        solution = model.solve(eps_r=medium[0], mu_r=medium[1], tolerance=tolerance, device="CPU")
        solved = time.perf_counter()
        fields, ended = solution(points), time.perf_counter()
        error = float(relative_l2(fields, truth).mean())
        yield {
            "tolerance": tolerance,
            "converged": solution.report.converged,
            "estimated_error": solution.report.estimated_error,
            "error": error,
            "seconds": ended - began,
            "solve_seconds": solved - began,
        }
        if error <= min(_ERRORS) or not solution.report.converged:
            return


def quickest(runs: list[Numbers], error: float) -> Numbers | None:
    """Of the runs that meet the error, if any does."""
    met = [run for run in runs if run["error"] <= error]
    return min(met, key=lambda run: run["seconds"], default=None)


def fingerprint() -> Fingerprint:
    settings = {"errors": [_ERRORS, _TOLERANCES], "grids": [_CELLS, _REFINEMENTS], "media": _MEDIA}
    grids = of_arrays(even=em.solve(1, 1, cells=100), extrapolated=em.solve(1, 1, refinement=0.1))
    return joined([Fingerprint.of(settings, {}), grids, of_shipped("maxwell")])


def table(numbers: Numbers) -> str:
    def row(case: Numbers, error: float) -> list[str]:
        ours, fdtd = quickest(case["model"], error), quickest(case["fdtd"], error)
        assert fdtd is not None
        best = min(run["error"] for run in case["model"])
        return [
            "({:g}, {:g}), against {}".format(*case["medium"], case["against"]),
            f"{error:g}",
            f"{ours['solve_seconds']:.2f} s" if ours else f"stops at {best:.2g}",
            f"{ours['seconds']:.2f} s" if ours else "",
            f"{fdtd['seconds']:.3f} s",
            f"{fdtd['cells']} even cells" if "cells" in fdtd else "extrapolated",
            f"{ours['seconds'] / fdtd['seconds']:,.1f}" if ours else "",
        ]

    header = ["Medium", "True error", "Our solve", "With its fields", "FDTD", "FDTD's grid"]
    rows = [row(case, error) for case in numbers["media"] for error in numbers["errors"]]
    return markdown_table([*header, "Time ratio (ours / FDTD)"], rows)


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/maxwell.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/maxwell_benchmark"), metavar="DIR")
    out = parser.parse_args().out
    if available_threads() != 1:
        raise mad.InputError(
            "FDTD steps on one thread, so set OMP_NUM_THREADS=1 for equal threads."
        )
    model = mad.load("maxwell")
    model.solve(eps_r=2, mu_r=2, budget=1, device="CPU")(em.score_points()[0])  # compiles
    cases = []
    for against, medium in _MEDIA.items():
        print(f"Measuring {medium} against {against}.", flush=True)
        truth = truth_of(medium, against)
        runs = {"fdtd": fdtd_runs(medium, truth), "model": list(model_runs(model, medium, truth))}
        cases.append({"medium": medium, "against": against, **runs})
    numbers = {"errors": _ERRORS, "media": cases}
    command = "bash benchmarks/maxwell.sh"
    write_record(out / "maxwell.json", command, numbers, fingerprint(), seed=0, threads=1)
    print(f"{table(numbers)}\nWritten to {out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
