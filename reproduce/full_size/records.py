"""A record for each case, which grows as its pieces are finished."""

import json
from collections.abc import Mapping
from pathlib import Path

from mindelec_mad.training.metrics import SMOKE_NOTE

from ..figures.plan import Numbers, curve_of
from ..fingerprint import Fingerprint
from ..record import write_record
from .case import FROM_SCRATCH, NAME, PIECES, PRETRAINING, TASKS, Case, Piece
from .state import SUMMARY, is_done, stored_fingerprint, time_of

Entry = tuple[Numbers, Fingerprint]  # of one piece, with the fingerprint under the piece's name


def write(case: Case, pieces: Mapping[str, Piece], out: Path) -> None:
    """A piece that is only in the earlier record stays, unless it tuned another model."""
    path, first = out / f"{case.name}.json", pieces[PRETRAINING]
    entries = {name: _entry(piece) for name, piece in pieces.items() if is_done(piece)}
    if not entries:
        return
    earlier = _entries_in(path)
    models = {e[PRETRAINING][0]["weights_sha256"] for e in (earlier, entries) if PRETRAINING in e}
    entries = {n: e for n, e in earlier.items() if len(models) < 2 or n == FROM_SCRATCH} | entries
    numbers, fingerprint = {n: entries[n][0] for n in PIECES if n in entries}, Fingerprint()
    for name in numbers:
        fingerprint |= entries[name][1]
    stretches = [stretch for piece in numbers.values() for stretch in piece["time"]]
    facts = {
        key: "; ".join(dict.fromkeys(stretch[key] for stretch in stretches))
        for key in ("commit", "hardware")
    }
    facts |= {"profile": case.profile, "device": first.device}
    facts["note"] = SMOKE_NOTE * (case.profile == "smoke")
    content: Numbers = {"case": case.model_dump()}
    if case.family == "maxwell":
        content["medium"] = [first.task(0).eps_r, first.task(0).mu_r]
    write_record(path, case.command, content | {"pieces": numbers}, fingerprint, **facts)


def read_all(folder: Path) -> list[Numbers]:
    """In the paper's order of the families."""
    records = [json.loads(path.read_bytes()) for path in sorted(folder.glob(f"{NAME}_*.json"))]
    return sorted(records, key=lambda record: list(TASKS).index(Case(**record["case"]).family))


def _entry(piece: Piece) -> Entry:
    if piece.only:
        numbers = curve_of(piece, piece.name) | {"time": time_of(piece)}
    else:
        numbers = json.loads((piece.folder / SUMMARY).read_bytes())
    return numbers, stored_fingerprint(piece).named(piece.name)


def _entries_in(path: Path) -> dict[str, Entry]:
    record = json.loads(path.read_bytes()) if path.exists() else {"pieces": {}}

    def fingerprint(name: str) -> Fingerprint:
        parts = record["fingerprint"].items()
        return Fingerprint.model_validate(
            {part: {k: v for k, v in d.items() if k.startswith(f"{name}: ")} for part, d in parts}
        )

    return {name: (numbers, fingerprint(name)) for name, numbers in record["pieces"].items()}
