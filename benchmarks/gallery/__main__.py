"""Pre-train and solve every problem in examples/gallery, and write docs/gallery.md.

Run it on an idle machine. Interrupted, it goes on where it stopped.
"""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from mindelec_mad.commands import cli
from reproduce.record import ROOT, commit, write_record

from .. import RESULTS
from ..speed.peers import peers_python, run_side
from .fingerprint import fingerprint
from .page import gallery_page, summary_table
from .problems import ENTRIES, WITH_DEEPXDE


def measured(name: str, folder: Path) -> dict[str, Any]:
    ours, theirs = folder / f"{name}.json", folder / f"{name}-deepxde.json"
    if not ours.exists():
        subprocess.run(
            [sys.executable, "-m", "benchmarks.gallery.measure", name, folder], check=True
        )
    numbers = json.loads(ours.read_text())
    if name in WITH_DEEPXDE:
        if not theirs.exists():
            seconds = numbers["pretrain_seconds"] + numbers["to_the_limit"]["seconds"]
            run_side(peers_python(), "side_deepxde", folder, name, str(seconds), package="gallery")
        numbers["deepxde"] = json.loads(theirs.read_text())
    print(f"{name} is done", flush=True)
    return numbers


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/gallery.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/gallery"), metavar="DIR")
    folder = parser.parse_args().out.resolve() / commit()
    folder.mkdir(parents=True, exist_ok=True)
    print("Expect a quarter of an hour, and more the first time.", flush=True)
    problems = {name: measured(name, folder) for name in ENTRIES}
    path = RESULTS / "gallery.json"
    write_record(path, "bash benchmarks/gallery.sh", {"problems": problems}, fingerprint(), seed=0)
    (ROOT / "docs" / "gallery").mkdir(exist_ok=True)
    for name in ENTRIES:
        shutil.copy(folder / f"{name}.png", ROOT / "docs" / "gallery")
    page = gallery_page(json.loads(path.read_text(encoding="utf-8")))
    (ROOT / "docs" / "gallery.md").write_text(page, encoding="utf-8")
    print(f"{summary_table(problems)}\nWritten to docs/gallery.md")
    return 0


cli.run(main)
