"""The trust suite: does the error estimate hold, and is a wrong answer ever called converged?

Each family in benchmarks/cases and examples/gallery is pre-trained with the defaults. It and each
shipped model then solve fresh tasks at a loose and a tight tolerance. Every third task of a
shipped model lies outside its range. The command fails if a result breaks the promise.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import mindelec_mad as mad
from mindelec_mad.commands import cli
from mindelec_mad.runtime import available_threads
from mindelec_mad.runtime.atomic import write_json
from mindelec_mad.runtime.seeding import generator
from reproduce.fingerprint import Fingerprint
from reproduce.record import commit, markdown_table, write_record

from .cases import CASES
from .cases.shipped import TASKS
from .gallery.fingerprint import of_entry
from .gallery.problems import ENTRIES
from .short_solves import joined, of_arrays, of_case, of_defaults, of_shipped

Result = dict[str, Any]

# A tight tolerance stays well above the error of the classical solver that scores it.
_TOLERANCES = {"laplace": (1e-2, 3e-4), "maxwell": (3e-2, 1e-2)}
_TOLERANCES |= {f"gallery-{name}": (1e-2, entry.target) for name, entry in ENTRIES.items()}
_USUAL = (1e-2, 1e-5)
_NAMES = [*TASKS, *CASES, *(f"gallery-{name}" for name in ENTRIES)]
_KEPT = {"tolerance", "converged", "estimated_error", "steps", "advice"}


def results_of(name: str, count: int, seed: int) -> Iterator[Result]:
    if name.startswith("gallery-"):
        yield from _gallery_results(name, count, seed)
        return
    try:
        model = (
            mad.load(name) if name in TASKS else mad.pretrain(CASES[name], settings={"seed": seed})
        )
    except mad.InputError as refusal:
        yield {"converged": False, "advice": str(refusal)}
        return
    case = None if name in TASKS else CASES[name]()
    for index in range(count):
        rng = generator(seed, "trust", name, index)
        task = case.draw(rng) if case else TASKS[name](rng, index % 3 == 2)
        for tolerance in _TOLERANCES.get(name, _USUAL):
            solution = model.solve(task, tolerance=tolerance)
            result = solution.report.model_dump(include=_KEPT)
            if not (case and case.cause):
                result["true_error"] = case.true_error(solution) if case else solution.check()
            yield result


def _gallery_results(name: str, count: int, seed: int) -> Iterator[Result]:
    entry = ENTRIES[name.removeprefix("gallery-")]
    model = mad.pretrain(entry.family, settings={"seed": seed})
    for index in range(count):
        task = model.family.draw(generator(seed, "trust", name, index))
        reference = entry.reference(task)
        for tolerance in _TOLERANCES[name]:
            solution = model.solve(task, tolerance=tolerance)
            error = entry.error(solution, reference, strict=False)
            yield solution.report.model_dump(include=_KEPT) | {"true_error": error}


def fingerprint(names: Sequence[str] = _NAMES) -> Fingerprint:
    """The record's command has the number of tasks and the seed."""

    def of(name: str) -> Fingerprint:
        if name in TASKS:
            drawn = [TASKS[name](generator("fingerprint", k), k > 0).values() for k in range(4)]
            tasks = np.concatenate([np.ravel(entry) for task in drawn for entry in task])
            return of_shipped(name) | of_arrays(tasks=tasks).named(name)
        return of_case(name) if name in CASES else of_entry(name.removeprefix("gallery-"))

    tolerances = {name: _TOLERANCES.get(name, _USUAL) for name in names}
    return joined([Fingerprint.of({"tolerances": tolerances}, {}), of_defaults(), *map(of, names)])


def breaches(name: str, results: list[Result]) -> int:
    """Results called converged at over twice their tolerance, or not given their true cause."""
    if cause := CASES[name].cause if name in CASES else "":
        return sum(result["converged"] or cause not in result["advice"] for result in results)
    return sum(r["converged"] and r["true_error"] > 2 * r["tolerance"] for r in results)


def ratios(results: list[Result]) -> np.ndarray:
    """Estimate over true error."""
    scored = [r for r in results if "true_error" in r]
    return np.array([(r["estimated_error"] or np.inf) / r["true_error"] for r in scored])


def within_range(results: list[Result]) -> np.ndarray:
    return (ratios(results) >= 1 / 3) & (ratios(results) <= 10)


def table(by_family: dict[str, list[Result]]) -> str:
    header = [
        "Family",
        "Converged",
        "Wrongly so",
        "Median error, loose",
        "Median error, tight",
        "Estimate / true error",
    ]
    rows, unanswerable = [], []
    for name, results in by_family.items():
        if not ratios(results).size:
            named = len(results) - breaches(name, results)
            unanswerable.append(f'`{name}` says "{CASES[name].cause}" in {named} of {len(results)}')
            continue
        errors = [f"{np.median([r['true_error'] for r in results[k::2]]):.1e}" for k in (0, 1)]
        converged = f"{sum(r['converged'] for r in results)} of {len(results)}"
        spread = f"{ratios(results).min():.2g} to {ratios(results).max():.2g}"
        rows.append([name, converged, breaches(name, results), *errors, spread])
    holds = within_range([result for results in by_family.values() for result in results])
    summary = "The estimate is between a third of the true error and ten times it in "
    summary += f"{holds.sum()} of {holds.size} results."
    causes = (
        f" Of the problems that have no answer, {', '.join(unanswerable)}." if unanswerable else ""
    )
    return f"{markdown_table(header, rows)}\n{summary}{causes}\n"


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/trust.sh", description=__doc__)
    parser.add_argument("--model", nargs="+", choices=_NAMES, default=_NAMES, metavar="NAME")
    parser.add_argument("--tasks", type=int, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("runs/trust"), metavar="DIR")
    parser.add_argument("--part", type=Path, help=argparse.SUPPRESS)  # one family, for a parent
    arguments = parser.parse_args()
    if arguments.part:
        (name,) = arguments.model
        write_json(arguments.part, list(results_of(name, arguments.tasks, arguments.seed)))
        return 0

    options = ["--tasks", str(arguments.tasks), "--seed", str(arguments.seed)]

    def measured(name: str) -> list[Result]:
        part = (
            arguments.out / "parts" / commit() / f"{name}-{arguments.tasks}-{arguments.seed}.json"
        )
        if not part.exists():
            command = [
                sys.executable,
                "-m",
                "benchmarks.trust",
                "--model",
                name,
                "--part",
                str(part),
            ]
            environment = os.environ | {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
            subprocess.run([*command, *options], env=environment, check=True)
        print(f"{name} is done", flush=True)
        return json.loads(part.read_text(encoding="utf-8"))

    print(
        "Expect about 40 minutes for the whole suite. Interrupted, it goes on where it stopped.",
        flush=True,
    )
    with ThreadPoolExecutor(available_threads()) as pool:
        by_family = dict(zip(arguments.model, pool.map(measured, arguments.model), strict=True))
    chosen = [] if arguments.model == _NAMES else ["--model", *arguments.model]
    command = " ".join(["bash benchmarks/trust.sh", *chosen, *options])
    numbers, found = {"families": by_family}, fingerprint(arguments.model)
    write_record(arguments.out / "trust.json", command, numbers, found, seed=arguments.seed)
    print(table(by_family))
    return cli.NOT_TRUSTED if any(breaches(*pair) for pair in by_family.items()) else 0


if __name__ == "__main__":
    cli.run(main)
