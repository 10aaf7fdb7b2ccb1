"""The fingerprint of either half of the trust suite."""

import numpy as np

from mindelec_mad.runtime.seeding import generator
from reproduce.fingerprint import Fingerprint

from ..cases.shipped import TASKS
from ..gallery.fingerprint import of_entry
from ..short_solves import joined, of_arrays, of_case, of_defaults, of_shipped, of_solve_task
from .suite import GALLERY, kind_of, members, tolerances


def fingerprint(half: str, chosen: list[str] | None = None) -> Fingerprint:
    """The record's command has the number of tasks and the seed."""
    names = members(half, chosen)
    own = Fingerprint.of({"tolerances": {name: tolerances(name) for name in names}}, {})
    return joined([own, of_defaults(), of_solve_task(), *map(_of_member, names)])


def _of_member(name: str) -> Fingerprint:
    if name in TASKS:
        drawn = [TASKS[name](generator("fingerprint", k), k > 0).values() for k in range(4)]
        tasks = np.concatenate([np.ravel(entry) for task in drawn for entry in task])
        return of_shipped(name) | of_arrays(tasks=tasks).named(name)
    return of_entry(GALLERY[name].name) if name in GALLERY else of_case(name, kind_of(name))
