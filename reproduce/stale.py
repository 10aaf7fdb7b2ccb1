"""List the committed results whose code has changed since they were made.

Any edit to code counts, even one to a comment. For the paper's scripts, an edit to a config or to
the chosen rates counts if it changes one of their runs. Exit status: 0 none, 3 some.
"""

import argparse
import json
import subprocess
from pathlib import Path

from mindelec_mad.commands import cli

from . import sources
from .declared import declares_the_same_runs
from .figures import CONVERGENCE, PAPER, TUNING, rates
from .record import ROOT
from .runs import Options

_SETTINGS = ("configs/", "reproduce/results/")


def why_stale(path: Path, root: Path = ROOT) -> str | None:
    """In a few words, or None for a result that is current."""
    return changes_since(json.loads(path.read_text(encoding="utf-8"))["commit"], path.stem, root)


def changes_since(commit: str, name: str, root: Path = ROOT) -> str | None:
    """To the code behind the result of that name."""
    command = ["git", "-C", str(root), "diff", "--name-only", "--end-of-options", commit, "--"]
    command += [*sources.of_result(name), *_of_the_script(name)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        return f"its commit, {commit}, is not in the history"
    changed = result.stdout.split()
    only_settings = changed and all(path.startswith(_SETTINGS) for path in changed)
    if only_settings and name in PAPER | TUNING and declares_the_same_runs(name, commit, root):
        return None
    others = f" and {len(changed) - 1} more" if len(changed) > 1 else ""
    return f"{changed[0]}{others} changed since {commit}" if changed else None


def _of_the_script(name: str) -> list[str]:
    """The module that declares a figure or table, and the settings of the families that it runs."""
    if not (script := (PAPER | TUNING).get(name)):
        return []
    families = {run.config.family for run in script(Options("cpu", "CPU", 0)).runs}
    paths = [f"{script.__module__.replace('.', '/')}.py", *(f"configs/{f}*" for f in families)]
    if script.__module__ == rates.__name__:
        paths.append("reproduce/judging.py")  # it says which rate is the best
    if name in CONVERGENCE:
        paths += [f"reproduce/results/tuning_{family}.json" for family in families]
    return paths


def main() -> int:
    argparse.ArgumentParser("reproduce/stale.sh", description=__doc__).parse_args()
    paths = sorted(ROOT.glob("*/results/*.json"))
    lines = [f"{path.stem}: {reason}" for path in paths if (reason := why_stale(path))]
    print("\n".join(lines) or "Every result comes from today's code.")
    return cli.NOT_TRUSTED if lines else 0


if __name__ == "__main__":
    cli.run(main)
