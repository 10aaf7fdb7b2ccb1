"""The gallery's fingerprint."""

import functools

from reproduce.fingerprint import Fingerprint

from ..short_solves import joined, of_arrays, of_defaults, of_family, tiny_model
from ..speed.peers import of_peers
from .problems import ENTRIES, TIGHTEST, WITH_DEEPXDE


def fingerprint() -> Fingerprint:
    own = Fingerprint.of({"problems": list(ENTRIES), "limit": TIGHTEST, "beside": WITH_DEEPXDE}, {})
    return joined([own, of_peers(), of_defaults(), *map(of_entry, ENTRIES)])


@functools.cache
def of_entry(name: str) -> Fingerprint:
    entry = ENTRIES[name]
    points, truth = reference = entry.reference(tiny_model(entry.family).pose(entry.task).task)
    found = of_family(entry.family, entry.task, lambda s: entry.error(s, reference, strict=True))
    found |= of_arrays(points=points, reference=truth)
    return (found | Fingerprint.of({"target": entry.target}, {})).named(f"gallery-{name}")
