"""The fingerprints of the three records."""

from collections.abc import Iterable
from typing import Any

from reproduce.fingerprint import Fingerprint

from ..gallery.fingerprint import of_entry
from ..short_solves import joined, of_defaults, of_solve_task
from ..speed.peers import of_peers
from . import peer, release, span


def _of(names: Iterable[str], **settings: Any) -> Fingerprint:
    own = Fingerprint.of(settings, {})
    return joined([own, of_defaults(), of_solve_task(), *map(of_entry, names)])


def of_peer() -> Fingerprint:
    peers = of_peers(("scikit-fem", "triangle", "cvxopt"))
    return _of(peer.NAMES, problems=peer.NAMES, levels=peer.LEVELS, limit=peer.LIMIT) | peers


def of_release() -> Fingerprint:
    return _of(release.NAMES, problems=release.NAMES, release=release.RELEASE)


def of_span() -> Fingerprint:
    return _of(["days"], days=span.NAMES)
