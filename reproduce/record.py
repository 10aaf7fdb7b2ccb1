"""Writes a script's numbers together with how they were made."""

import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mindelec_mad.runtime.atomic import write_json
from mindelec_mad.runtime.provenance import hardware
from mindelec_mad.storage.arrays import FORMAT_VERSION
from mindelec_mad.storage.text_tables import markdown_table as markdown_table

from .fingerprint import Fingerprint

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "reproduce" / "results"
FAST = "_fast"


def commit() -> str:
    """The checkout's commit, marked if the code that makes numbers differs from it."""

    def git(*arguments: str) -> str:
        return subprocess.check_output(
            ["git", "-C", ROOT, *arguments], text=True, stderr=subprocess.DEVNULL
        ).strip()

    try:
        changed = git("status", "--porcelain", "--", "mindelec_mad", "data_gen", "configs")
        return git("rev-parse", "--short", "HEAD") + ("+changes" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def write_record(
    path: Path, command: str, numbers: dict[str, Any], fingerprint: Fingerprint, **facts: Any
) -> None:
    made = {"command": command, "commit": commit(), "hardware": hardware(), **facts}
    record = {"format_version": FORMAT_VERSION, **made, **numbers}
    write_json(path, record | {"fingerprint": fingerprint.model_dump()})


def fast_half(path: Path) -> Path:
    """Where a comparison keeps the record of our fast methods, beside that of the paper's."""
    return path.with_stem(path.stem + FAST)


def merged(papers: Mapping[str, Any], fast: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers of both halves of a comparison, under the origin of the paper's."""

    def union(first: Any, second: Any) -> Any:
        if not isinstance(first, Mapping):
            return first
        return {
            key: union(first[key], second[key]) if key in first and key in second else value
            for key, value in {**first, **second}.items()
        }

    return union(papers, {k: v for k, v in fast.items() if k not in ("fingerprint", "parts")})


def origin(record: Mapping[str, Any]) -> str:
    if "parts" in record:
        return " ".join(map(origin, record["parts"]))
    return f"`{record['command']}` at commit {record['commit']}, on {record['hardware']}."


def seeds_in(record: Mapping[str, Any]) -> int:
    """Trials are listed by seed, in a convergence figure under each problem and setting."""
    trials = record.get("trials", [record])
    while isinstance(trials, Mapping):
        trials = next(iter(trials.values()))
    return len(trials)
