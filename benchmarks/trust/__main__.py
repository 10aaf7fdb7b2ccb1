"""The trust suite: does the error estimate hold, and is a wrong answer ever called converged?

Each family in benchmarks/cases and examples/gallery solves fresh tasks at a loose and a tight
tolerance: in one half by solve_task, and in the other after pre-training with the defaults. That
half has the shipped models too, every third of whose tasks lies outside their range. The seed also
makes up problems of the kinds in benchmarks/cases/generated.py. Those, and all of solve_task's,
get one problem for every two tasks. The command fails if a result breaks the promise.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mindelec_mad.commands import cli
from mindelec_mad.runtime import available_threads
from reproduce.record import commit, write_record

from .fingerprint import fingerprint
from .solving import Result
from .suite import NAMES, RECORDS, members
from .verdicts import breaches, table


def run_half(half: str, arguments: argparse.Namespace) -> list[str]:
    """Returns the families that break the promise."""
    tasks, seed, names = str(arguments.tasks), str(arguments.seed), members(half, arguments.model)

    def measured(name: str) -> list[Result]:
        part = arguments.out / "parts" / commit() / f"{half}-{name}-{tasks}-{seed}.json"
        if not part.exists():
            command = [sys.executable, "-m", "benchmarks.trust.solving", half, name, tasks, seed]
            environment = os.environ | {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
            subprocess.run([*command, part], env=environment, check=True)
        results = json.loads(part.read_text(encoding="utf-8"))
        print(f"{name} is done ({half}); breaches: {breaches(name, results)}", flush=True)
        return results

    with ThreadPoolExecutor(available_threads()) as pool:
        by_family = dict(zip(names, pool.map(measured, names), strict=True))
    chosen = ["--model", *names] if arguments.model else []
    options = ["--only", half, *chosen, "--tasks", tasks, "--seed", seed]
    write_record(
        arguments.out / f"{RECORDS[half]}.json",
        " ".join(["bash benchmarks/trust.sh", *options]),
        {"families": by_family},
        fingerprint(half, arguments.model),
        seed=arguments.seed,
    )
    print(table(by_family))
    return [name for name, results in by_family.items() if breaches(name, results)]


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/trust.sh", description=__doc__)
    parser.add_argument(
        "--model", nargs="+", choices=NAMES, metavar="NAME", help="default: all but gallery-flame"
    )
    parser.add_argument("--only", choices=list(RECORDS), help="one half")
    parser.add_argument("--tasks", type=int, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("runs/trust"), metavar="DIR")
    arguments = parser.parse_args()
    print("Expect one to three hours. Interrupted, it goes on where it stopped.", flush=True)
    halves = [arguments.only] if arguments.only else list(RECORDS)
    broken = [run_half(half, arguments) for half in halves if members(half, arguments.model)]
    return cli.NOT_TRUSTED if any(broken) else 0


cli.run(main)
