"""The errors of the cpu profile on the medium for which MindElec's README gives its own.

It pre-trains maxwell.yaml without that medium, and then tunes to it by MAD-L and by MAD-LM.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from mindelec_mad.commands import cli
from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import label_of
from mindelec_mad.training.job import train
from reproduce.fingerprint import Fingerprint
from reproduce.freshness import fingerprint_of
from reproduce.record import markdown_table, write_record
from reproduce.runs import Options, Run

_OPTIONS = Options("cpu", "CPU", seed=0)


def held_out_run() -> Run:
    """S1 is the config's own. If that has the medium, one of S2 takes its place."""
    medium, usual = published()["mindelec"]["medium"], _OPTIONS.run("maxwell", fast=True)
    sizes, draw = usual.config.tasks, usual.experiment.tasks
    tasks = [*draw("pretrain", sizes.pretrain), *draw("test", sizes.test)]
    others = [own for task in tasks if (own := [task.eps_r, task.mu_r]) != medium]
    return _OPTIONS.run(
        "maxwell",
        fast=True,
        tasks=1,
        problem__media=others[: sizes.pretrain],
        test_problem__media=[medium],
    )


def fingerprint() -> Fingerprint:
    return fingerprint_of([held_out_run()])


def table(numbers: dict[str, Any]) -> str:
    theirs = published()["mindelec"]["errors"]
    rows = [["MindElec's README, tuning z and the weights", *(f"{e:.3f}" for e in theirs.values())]]
    for variant, errors in numbers["errors"].items():
        rows.append([f"Ours, {label_of(variant)}", *(f"{errors[name]:.2g}" for name in theirs)])
    return markdown_table(["Relative L2 error", *theirs], rows)


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/mindelec.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/mindelec"), metavar="DIR")
    out, run = parser.parse_args().out, held_out_run()
    with tempfile.TemporaryDirectory() as folder:  # a kept run could be of older code
        metrics = train(run.experiment, Path(folder), run.device)
    assert metrics is not None
    numbers = {
        "pretrained_on": run.config.problem["media"],
        "errors": {variant: score.per_field for variant, score in metrics.methods.items()},
    }
    command = "bash benchmarks/mindelec.sh"
    write_record(out / "mindelec.json", command, numbers, fingerprint(), seed=_OPTIONS.seed)
    print(f"{table(numbers)}\nWritten to {out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
