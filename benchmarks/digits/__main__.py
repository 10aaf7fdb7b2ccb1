"""Time `solve` on users' own families, and against other solvers.

Run it on an idle machine. It takes about ten minutes, and more the first time.
"""

import argparse
import tempfile
from pathlib import Path

from mindelec_mad.commands import cli
from mindelec_mad.plots.style import save_figure
from reproduce.record import write_record

from ..speed.peers import peers_python
from . import curves, own, report, step
from .fingerprint import fingerprint


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/digits.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/digits"), metavar="DIR")
    out, peers = parser.parse_args().out, peers_python()
    print("Expect about ten minutes.", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        numbers = {
            "step": step.shares(),
            "curves": curves.measure(Path(scratch), peers),
            "own": {name: own.in_a_process(name) for name in own.NAMES},
        }
    write_record(out / "digits.json", "bash benchmarks/digits.sh", numbers, fingerprint(), seed=0)
    save_figure(report.picture(numbers), out / "digits.png")
    print(f"{report.own_table(numbers)}\n{report.speed_tables(numbers)}\nWritten to {out}")
    return 0


cli.run(main)
