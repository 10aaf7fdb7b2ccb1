"""Join the records of one convergence figure whose seeds were run apart, and draw the figure.

A single record is drawn again.
"""

import argparse
import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from mindelec_mad import InputError
from mindelec_mad.commands import cli
from mindelec_mad.inputs.encoding import decode, read_bytes
from mindelec_mad.runtime.atomic import write_json

from .figures import CONVERGENCE
from .figures.convergence_picture import picture
from .figures.plan import Numbers
from .fingerprint import Fingerprint, in_brief
from .output import save, script_command
from .record import FAST, fast_half, merged

_MOST_BYTES = 64 << 20


class _Origin(BaseModel):
    command: str
    commit: str
    hardware: str


class _Score(BaseModel):
    """A method that diverged has none of these."""

    mean_l2: FiniteFloat = 0
    per_task: list[FiniteFloat] = []
    curve: dict[str, list[FiniteFloat] | list[list[FiniteFloat]]] = {}


class _Record(_Origin):
    profile: str
    seed: int
    device: str
    note: str
    core_seconds: dict[str, float]
    trials: dict[str, dict[str, list[dict[str, _Score]]]] = Field(min_length=1)
    parts: list[_Origin] = []
    fingerprint: Fingerprint | None = None  # the first releases stored none


@dataclass(frozen=True)
class Part:
    path: Path
    name: str
    seeds: range
    record: Numbers

    @classmethod
    def read(cls, path: Path) -> "Part":
        text = decode(read_bytes(path, _MOST_BYTES), path)
        try:
            checked = _Record.model_validate_json(text, strict=True)
        except ValidationError as error:
            first = error.errors()[0]
            raise _unfit(path, ": ".join([*map(str, first["loc"]), first["msg"]])) from None
        name = next((name for name in CONVERGENCE if f"/{name}.sh" in checked.command), None)
        if name is None:
            raise _unfit(path, f"it comes from `{checked.command}`")
        counts = {len(seeds) for row in checked.trials.values() for seeds in row.values()}
        if len(counts) != 1:
            raise _unfit(path, "its panels do not all have the same seeds")
        return cls(path, name, range(checked.seed, checked.seed + counts.pop()), json.loads(text))

    def fingerprint(self, seeds: range) -> Fingerprint | None:
        """As it would be for other seeds."""
        if not (stored := self.record.get("fingerprint")):
            return None
        return Fingerprint(**stored) | Fingerprint.of({"seed": list(seeds)}, {})

    @property
    def origins(self) -> list[Numbers]:
        return self.record.get("parts") or [{k: self.record[k] for k in _Origin.model_fields}]


def _unfit(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is not a record that can be joined ({cause}). Give the JSON file that one of "
        f"these scripts wrote: {', '.join(CONVERGENCE)}."
    )


def joined(parts: Sequence[Part]) -> Numbers:
    """The record that one run of all the seeds would give, with the origin of each part."""
    parts = sorted(parts, key=lambda part: part.seeds.start)
    for earlier, later in itertools.pairwise(parts):
        _check_follows(earlier, later)
    first, records = parts[0], [part.record for part in parts]
    count = sum(len(part.seeds) for part in parts)
    seeds = range(first.seeds.start, first.seeds.start + count)
    for part in parts[1:]:
        _check_same_computation(first, part, seeds)
    found = first.fingerprint(seeds)
    return (
        first.record
        | ({"fingerprint": found.model_dump()} if found else {})
        | {
            "command": script_command(
                first.name, first.record["profile"], first.seeds.start, count
            ),
            "trials": {
                name: {
                    key: [seed for r in records for seed in r["trials"][name][key]] for key in row
                }
                for name, row in first.record["trials"].items()
            },
            "core_seconds": {key: s for r in records for key, s in r["core_seconds"].items()},
            "parts": [origin for part in parts for origin in part.origins],
        }
    )


def _check_follows(earlier: Part, later: Part) -> None:
    both = f"{earlier.path} and {later.path}"
    panels = [
        {name: set(row) for name, row in p.record["trials"].items()} for p in (earlier, later)
    ]
    if earlier.name != later.name or panels[0] != panels[1]:
        raise InputError(f"{both} are of different figures. Join one figure at a time.")
    for key in ("profile", "device"):
        if earlier.record[key] != later.record[key]:
            raise InputError(f"{both} differ in their {key}. Run every seed with the same one.")
    if later.seeds.start < earlier.seeds.stop:
        raise InputError(f"{both} both hold seed {later.seeds.start}. Give each seed once.")
    if later.seeds.start > earlier.seeds.stop:
        raise InputError(f"Seed {earlier.seeds.stop} is missing between {both}. Give it too.")


def _check_same_computation(first: Part, other: Part, seeds: range) -> None:
    """By their fingerprints, or without those by their commits."""
    ours, theirs = first.fingerprint(seeds), other.fingerprint(seeds)
    if ours and theirs:
        changes = ours.changes(theirs)
    else:
        changes = ["their commits differ"] * (first.record["commit"] != other.record["commit"])
    if changes:
        raise InputError(
            f"{first.path} and {other.path} are not of one computation: {in_brief(changes)}. "
            "Run the older one again."
        )


def main() -> int:
    parser = argparse.ArgumentParser("reproduce/join.sh", description=__doc__)
    parser.add_argument("records", nargs="+", type=Path, metavar="RECORD", help="a NAME.json")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    arguments = parser.parse_args()
    paths = [path for path in arguments.records if not path.stem.endswith(FAST)]
    if not paths:
        raise InputError(f"Give the records without {FAST} in their names. Those are joined too.")
    parts = list(map(Part.read, paths))
    target = arguments.out / f"{parts[0].name}.json"
    records = {target: (record := joined(parts))}
    if any(fast_half(path).exists() for path in paths):
        records[fast_half(target)] = joined([Part.read(fast_half(path)) for path in paths])
        record = merged(*records.values())
    save(picture(record), target.with_suffix(""), record["profile"])
    for path, each in records.items():
        write_json(path, each)
    print(f"Written to {arguments.out}. {record['note']}")
    return 0


if __name__ == "__main__":
    cli.run(main)
