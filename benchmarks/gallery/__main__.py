"""Solve every problem in examples/gallery, with and without pre-training; write docs/gallery.md.

Run it on an idle machine. Interrupted, it goes on where it stopped. Each half has a record of its
own, which is written once all its problems have been measured at this commit.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from PIL import Image

from mindelec_mad.commands import cli
from reproduce.output import with_palette
from reproduce.record import ROOT, commit, write_record
from reproduce.results_page import read

from .. import RESULTS, recorded
from ..speed.peers import peers_python, run_side
from . import fingerprint, page
from .problems import ENTRIES, WITH_DEEPXDE

_HALVES = {
    "solve_task": ("gallery_alone", fingerprint.of_alone, page.alone_table),
    "pretrained": ("gallery", fingerprint.of_pretrained, page.pretrained_table),
}


def measured(half: str, name: str, folder: Path) -> dict[str, Any]:
    ours, theirs = folder / f"{name}.json", folder / f"{name}-deepxde.json"
    if not ours.exists():
        command = [sys.executable, "-m", "benchmarks.gallery.measure", half, name, str(folder)]
        subprocess.run(command, check=True)
        print(f"{name} is done", flush=True)
    numbers = json.loads(ours.read_text())
    if half == "pretrained" and name in WITH_DEEPXDE:
        if not theirs.exists():
            seconds = numbers["pretrain_seconds"] + numbers["to_the_limit"]["seconds"]
            run_side(peers_python(), "side_deepxde", folder, name, str(seconds), package="gallery")
        numbers["deepxde"] = json.loads(theirs.read_text())
    return numbers


def run_half(half: str, chosen: list[str], folder: Path) -> None:
    record, fingerprinted, table = _HALVES[half]
    folder.mkdir(parents=True, exist_ok=True)
    names = [name for name, entry in ENTRIES.items() if half == "solve_task" or entry.can_draw]
    left = [name for name in names if not (name in chosen or (folder / f"{name}.json").exists())]
    problems = {name: measured(half, name, folder) for name in names if name not in left}
    print(table(problems))
    if left:
        print(f"The record waits for {', '.join(left)}.")
        return
    command = f"bash benchmarks/gallery.sh --only {half}"
    write_record(
        RESULTS / f"{record}.json", command, {"problems": problems}, fingerprinted(), seed=0
    )
    for picture in folder.glob("*.png"):
        smaller = with_palette(Image.open(picture).convert("RGB"))
        smaller.save(page.PICTURES / picture.name, optimize=True)
    text = page.gallery_page(read(RESULTS, "gallery"), recorded("gallery_alone"))
    (ROOT / "docs" / "gallery.md").write_text(text, encoding="utf-8")
    print("Written to docs/gallery.md")


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/gallery.sh", description=__doc__)
    parser.add_argument("--only", choices=list(_HALVES), help="one half")
    parser.add_argument(
        "--names", nargs="+", choices=list(ENTRIES), default=list(ENTRIES), metavar="NAME"
    )
    parser.add_argument("--out", type=Path, default=Path("runs/gallery"), metavar="DIR")
    arguments = parser.parse_args()
    print(
        "Expect a quarter of an hour for solve_task, and half an hour with pre-training.",
        flush=True,
    )
    for half in [arguments.only] if arguments.only else _HALVES:
        run_half(half, arguments.names, arguments.out.resolve() / commit() / half)
    return 0


cli.run(main)
