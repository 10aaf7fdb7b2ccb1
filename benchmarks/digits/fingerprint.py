"""The fingerprint of the benchmark of `solve`."""

from reproduce.fingerprint import Fingerprint

from ..short_solves import joined, of_case, of_defaults, of_readme_task, of_shipped
from ..speed.peers import of_peers
from . import curves, own


def fingerprint() -> Fingerprint:
    settings = {
        "curves": [curves.GOAL, curves.BUDGET, curves.MODES],
        "own": [own.NAMES, own.TOLERANCE],
    }
    parts = [
        of_peers(),
        of_shipped("burgers"),
        of_readme_task(),
        of_defaults(),
        *map(of_case, own.NAMES),
    ]
    return joined([Fingerprint.of(settings, {}), *parts])
