"""List the committed results whose numbers would change if they were made again.

Each record's fingerprint is computed afresh. Exit status: 0 none, 3 some.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

from mindelec_mad import InputError
from mindelec_mad.commands import cli
from reproduce.figures import fingerprint_today
from reproduce.fingerprint import Fingerprint, in_brief
from reproduce.full_size import case as full_size
from reproduce.record import RESULTS as PAPERS_RESULTS

from . import RESULTS, cells, fits, headline, maxwell, mindelec, solids
from .digits import fingerprint as digits
from .gallery import fingerprint as gallery
from .linear import fingerprint as linear
from .speed import fingerprint as speed
from .sweeps import rows, surrogates
from .trust import fingerprint as trust

BENCHMARKS: dict[str, Callable[[], Fingerprint]] = {
    "cells": cells.fingerprint,
    "digits": digits.fingerprint,
    "fits": fits.fingerprint,
    "gallery": gallery.of_pretrained,
    "gallery_alone": gallery.of_alone,
    "gpu": speed.of_the_papers_pretraining,
    "headline": headline.fingerprint,
    "host": speed.of_the_papers_pretraining,
    "linear_peer": linear.of_peer,
    "linear_release": linear.of_release,
    "linear_span": linear.of_span,
    "maxwell": maxwell.fingerprint,
    "mindelec": mindelec.fingerprint,
    "solids": solids.fingerprint,
    "speed": speed.fingerprint,
    "surrogates": surrogates.fingerprint,
    "sweeps": rows.fingerprint,
    "trust": lambda: trust.fingerprint("pretrained"),
    "trust_alone": lambda: trust.fingerprint("solve_task"),
}


def committed() -> dict[str, Path]:
    return {
        p.stem: p for folder in (PAPERS_RESULTS, RESULTS) for p in sorted(folder.glob("*.json"))
    }


def today(path: Path) -> Fingerprint:
    """What the record would store if it were made again."""
    if path.stem in BENCHMARKS:
        return BENCHMARKS[path.stem]()
    if path.stem.startswith(full_size.NAME):
        return full_size.fingerprint_today(json.loads(path.read_bytes()))
    return fingerprint_today(path.stem, json.loads(path.read_bytes()))


def why_stale(path: Path) -> str | None:
    """In a few words, or None for a result that is current."""
    if not (stored := json.loads(path.read_bytes()).get("fingerprint")):
        return "it has no fingerprint"
    changes = Fingerprint(**stored).changes(today(path))
    return in_brief(changes) if changes else None


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/stale.sh", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="such as table1; default: all")
    paths = committed()
    names = parser.parse_args().names or list(paths)
    if unknown := [name for name in names if name not in paths]:
        raise InputError(f"There is no result '{unknown[0]}'. Choose from {', '.join(paths)}.")
    stale = 0
    for name in names:
        if reason := why_stale(paths[name]):
            print(f"{name}: {reason}", flush=True)
            stale += 1
    print(f"Stale: {stale} of {len(names)}.")
    return cli.NOT_TRUSTED if stale else 0


if __name__ == "__main__":
    cli.run(main)
