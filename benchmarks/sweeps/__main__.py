"""The benchmark of sweeps and surrogates, beside the classical solvers.

Run it on an idle machine. `rows` are the sweeps that go row by row, and have a record of their
own. The record of the other parts is written once each has been measured at this commit.
"""

import argparse
import json
import tempfile
from pathlib import Path

from mindelec_mad.commands import cli
from mindelec_mad.runtime.atomic import write_json
from reproduce.record import commit, write_record

from . import rows, surrogates


def run_rows(out: Path, scratch: Path) -> None:
    numbers = rows.measure_all(scratch)
    command = "bash benchmarks/sweeps.sh --only rows"
    write_record(out / "sweeps.json", command, numbers, rows.fingerprint(), seed=0)
    print(f"{rows.tables(numbers)}\nWritten to {out / 'sweeps.json'}")


def run_surrogates(chosen: list[str], out: Path, scratch: Path) -> None:
    paths = {name: out / commit() / f"{name}.json" for name in surrogates.PARTS}
    for name in chosen:
        if not paths[name].exists():
            write_json(paths[name], surrogates.PARTS[name](scratch / name))
    parts = {name: json.loads(path.read_bytes()) for name, path in paths.items() if path.exists()}
    print(surrogates.tables(parts))
    if left := [name for name in paths if name not in parts]:
        print(f"The record waits for {', '.join(left)}.")
        return
    path, command = out / "surrogates.json", "bash benchmarks/sweeps.sh"
    write_record(path, command, {"cases": parts}, surrogates.fingerprint(), seed=0)
    print(f"Written to {path}")


def main() -> int:
    names = ["rows", *surrogates.PARTS]
    parser = argparse.ArgumentParser("benchmarks/sweeps.sh", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="some parts")
    parser.add_argument("--out", type=Path, default=Path("runs/sweeps"), metavar="DIR")
    arguments = parser.parse_args()
    print("Expect 20 to 50 minutes for all parts, depending on the CPU.", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        rows.viscosities(2, Path(scratch) / "first")  # compiles the operator, off the clock
        if "rows" in arguments.only:
            run_rows(arguments.out, Path(scratch))
        if chosen := [name for name in arguments.only if name != "rows"]:
            run_surrogates(chosen, arguments.out, Path(scratch))
    return 0


cli.run(main)
