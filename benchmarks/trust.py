"""The trust suite: does the error estimate hold, and is a wrong answer ever called converged?

Each family in benchmarks/cases and examples/gallery is pre-trained with the defaults. It and each
shipped model then solve fresh tasks at a loose and a tight tolerance. Every third task of a
shipped model lies outside its range. The seed also makes up problems of the kinds in
benchmarks/cases/generated.py, one for every two tasks. The command fails if a result breaks the
promise.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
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
from .cases.base import Case
from .cases.generated import KINDS, generated
from .cases.shipped import TASKS
from .gallery.fingerprint import of_entry
from .gallery.problems import ENTRIES
from .short_solves import joined, of_arrays, of_case, of_defaults, of_shipped

Result = dict[str, Any]

# A tight tolerance stays well above the error of the classical solver that scores it.
_TOLERANCES = {"laplace": (1e-2, 3e-4), "maxwell": (3e-2, 1e-2)}
_TOLERANCES |= {f"gallery-{name}": (1e-2, entry.target) for name, entry in ENTRIES.items()}
_USUAL = (1e-2, 1e-5)
_GENERATED = {f"generated-{kind}": kind for kind in KINDS}
_NAMES = [*TASKS, *CASES, *(f"gallery-{name}" for name in ENTRIES), *_GENERATED]
_ACCUSATIONS = ("conflict", "not unique", "errors grow")  # which no sound problem may get
_KEPT = {"tolerance", "converged", "estimated_error", "steps", "advice"}


def results_of(name: str, count: int, seed: int) -> Iterator[Result]:
    if name.startswith("gallery-"):
        yield from _gallery_results(name, count, seed)
        return
    if name in TASKS:
        model = mad.load(name)
        for index in range(count):
            task = TASKS[name](generator(seed, "trust", name, index), index % 3 == 2)
            for solution in _solutions(model, task, name):
                yield solution.report.model_dump(include=_KEPT) | {"true_error": solution.check()}
    elif name in CASES:
        yield from _case_results(CASES[name], name, range(count), seed)
    else:
        for index in range((count + 1) // 2):
            yield from _case_results(generated(_GENERATED[name], seed, index), name, [index], seed)


def _solutions(model: mad.Model, task: Any, name: str) -> Iterator[mad.Solution]:
    return (model.solve(task, tolerance=own) for own in _TOLERANCES.get(name, _USUAL))


def _case_results(kind: type[Case], name: str, tasks: Iterable[int], seed: int) -> Iterator[Result]:
    try:
        model, case = mad.pretrain(kind, settings={"seed": seed}), kind()
    except mad.InputError as refusal:
        yield {"converged": False, "advice": str(refusal)}
        return
    for index in tasks:
        task = case.telling_task(generator(seed, "trust", name, index))
        for solution in _solutions(model, task, name):
            result = solution.report.model_dump(include=_KEPT)
            if not case.cause:
                result["true_error"] = case.true_error(solution)
                result["strict_error"] = case.true_error(solution, strict=True)
            yield result


def _kind(name: str) -> type[Case]:
    """One case of that name, for what all of them share."""
    return generated(_GENERATED[name], 0, 0) if name in _GENERATED else CASES.get(name, Case)


def _gallery_results(name: str, count: int, seed: int) -> Iterator[Result]:
    entry = ENTRIES[name.removeprefix("gallery-")]
    model = mad.pretrain(entry.family, settings={"seed": seed})
    for index in range(count):
        task = model.family.draw(generator(seed, "trust", name, index))
        reference = entry.reference(task)
        for solution in _solutions(model, task, name):
            error = entry.error(solution, reference, strict=False)
            yield solution.report.model_dump(include=_KEPT) | {"true_error": error}


def fingerprint(names: Sequence[str] = _NAMES) -> Fingerprint:
    """The record's command has the number of tasks and the seed."""

    def of(name: str) -> Fingerprint:
        if name in TASKS:
            drawn = [TASKS[name](generator("fingerprint", k), k > 0).values() for k in range(4)]
            tasks = np.concatenate([np.ravel(entry) for task in drawn for entry in task])
            return of_shipped(name) | of_arrays(tasks=tasks).named(name)
        if name.startswith("gallery-"):
            return of_entry(name.removeprefix("gallery-"))
        return of_case(name, _kind(name))

    tolerances = {name: _TOLERANCES.get(name, _USUAL) for name in names}
    return joined([Fingerprint.of({"tolerances": tolerances}, {}), of_defaults(), *map(of, names)])


def breaches(name: str, results: list[Result]) -> int:
    """Results called converged at over twice their tolerance, or not given their true cause.

    Where it is known, the error is that of the worst output, without its offset.
    """
    kind = _kind(name)

    def is_breach(result: Result) -> bool:
        if result["converged"]:
            error = result.get("strict_error", result.get("true_error"))
            return bool(kind.cause) or error > 2 * result["tolerance"]
        if words := kind.cause or kind.excuse:
            return words not in result["advice"]
        return any(words in result["advice"] for words in _ACCUSATIONS)

    return sum(map(is_breach, results))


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
        "False convergence",
        "Median error, loose",
        "Median error, tight",
        "Estimate / true error",
    ]
    rows, unanswerable = [], []
    for name, results in by_family.items():
        if not ratios(results).size:
            named = len(results) - breaches(name, results)
            unanswerable.append(f'`{name}` says "{_kind(name).cause}" in {named} of {len(results)}')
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
