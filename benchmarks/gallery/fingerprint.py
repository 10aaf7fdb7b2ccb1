"""The fingerprints of the gallery's two halves."""

import functools

from reproduce.fingerprint import Fingerprint

from ..short_solves import joined, of_arrays, of_defaults, of_family, of_solve_task, of_untrained
from ..speed.peers import of_peers
from .problems import ENTRIES, TIGHTEST, WITH_DEEPXDE


def of_pretrained() -> Fingerprint:
    names = [name for name, entry in ENTRIES.items() if entry.can_draw]
    own = Fingerprint.of({"problems": names, "limit": TIGHTEST, "beside": WITH_DEEPXDE}, {})
    return joined([own, of_peers(), of_defaults(), *map(of_entry, names)])


def of_alone() -> Fingerprint:
    own = Fingerprint.of({"problems": list(ENTRIES)}, {})
    return joined([own, of_defaults(), of_solve_task(), *map(of_entry, ENTRIES)])


@functools.cache
def of_entry(name: str) -> Fingerprint:
    entry = ENTRIES[name]
    points, truth = reference = entry.reference(entry.posed())
    of_problem = of_family if entry.can_draw else of_untrained
    found = of_problem(entry.family, entry.task, lambda s: entry.error(s, reference, strict=True))
    found |= of_arrays(points=points, reference=truth)
    found |= Fingerprint.of({"target": entry.target, "variants": entry.variants}, {})
    return found.named(f"gallery-{name}")
