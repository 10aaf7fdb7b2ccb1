"""Time solve_task on linear problems: beside finite elements, beside a release, and over a span.

Run it on an idle machine. Interrupted, it goes on where it stopped. Each part has a record of its
own, which is written once all its problems have been measured at this commit.
"""

import argparse
import json
from pathlib import Path

from mindelec_mad.commands import cli
from mindelec_mad.plots.style import save_figure
from mindelec_mad.runtime.atomic import write_json
from reproduce.record import commit, write_record

from .. import RESULTS
from . import fingerprint, peer, release, report, span

_PARTS = {
    "peer": (peer, fingerprint.of_peer, report.peer_table),
    "release": (release, fingerprint.of_release, report.release_table),
    "span": (span, fingerprint.of_span, report.span_table),
}


def run_part(part: str, chosen: list[str], folder: Path) -> None:
    module, fingerprinted, table = _PARTS[part]
    folder.mkdir(parents=True, exist_ok=True)
    paths = {name: folder / f"{name}.json" for name in module.NAMES}
    for name, path in paths.items():
        if name in chosen and not path.exists():
            write_json(path, module.measure(name, folder))
            print(f"{name} is done", flush=True)
    problems = {
        name: json.loads(path.read_bytes()) for name, path in paths.items() if path.exists()
    }
    print(table(problems))
    if left := [name for name in paths if name not in problems]:
        print(f"The record waits for {', '.join(left)}.")
        return
    path, command = RESULTS / f"linear_{part}.json", f"bash benchmarks/linear.sh --only {part}"
    write_record(path, command, {"problems": problems}, fingerprinted(), seed=0)
    if module is peer:
        save_figure(report.picture(problems), path.with_suffix(".png"))
    print(f"Written to {path}")


def main() -> int:
    names = [*release.NAMES, *span.NAMES]
    parser = argparse.ArgumentParser("benchmarks/linear.sh", description=__doc__)
    parser.add_argument("--only", choices=list(_PARTS), help="one part")
    parser.add_argument("--names", nargs="+", choices=names, default=names, metavar="NAME")
    parser.add_argument("--out", type=Path, default=Path("runs/linear"), metavar="DIR")
    arguments = parser.parse_args()
    print("Expect about 45 minutes for all three parts.", flush=True)
    for part in [arguments.only] if arguments.only else _PARTS:
        run_part(part, arguments.names, arguments.out.resolve() / commit() / part)
    return 0


cli.run(main)
