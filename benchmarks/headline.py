"""Whole commands, timed: `train` on four configs from nothing, and `solve` on users' tasks.

Run it on an idle machine. With --second-seed, seed 1 repeats the four experiments off the clock.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from mindelec_mad import Solution
from mindelec_mad.commands import cli
from mindelec_mad.family.geometry import subdivide
from mindelec_mad.inputs.published import published
from mindelec_mad.plots.style import METHODS
from mindelec_mad.runtime.atomic import write_json
from reproduce.figures.plan import cell, score_of
from reproduce.fingerprint import Fingerprint
from reproduce.freshness import fingerprint_of
from reproduce.record import markdown_table, write_record
from reproduce.results_page import AdamErrors
from reproduce.runs import Options
from reproduce.scheduler import complete

from .short_solves import joined, of_arrays, of_shipped

CONFIGS = ("maxwell", "burgers", "burgers_steep", "laplace")


def timed(
    module: str, out: Path, *arguments: Any, cache: Path | None = None, may_miss: bool = False
) -> dict[str, float]:
    """Without a `cache`, the operator and the references are built on the clock."""
    record = out.with_suffix(".json")
    if record.exists():
        return json.loads(record.read_text())
    if out.exists():
        raise SystemExit(f"{out} exists, and a resumed run cannot be timed. Delete it.")
    command = [sys.executable, "-m", f"mindelec_mad.{module}", "--device", "CPU"]
    command += map(str, ("--out", out, *arguments))
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"MINDELEC_MAD_CACHE": str(cache or empty)}
        began = time.monotonic()
        process = subprocess.Popen(command, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        cost = {"command_seconds": time.monotonic() - began, "peak_gb": usage.ru_maxrss / 1e6}
    if os.waitstatus_to_exitcode(status) not in (0, may_miss * cli.NOT_TRUSTED):
        raise SystemExit(f"{' '.join(command)} failed.")
    write_json(record, cost)
    return cost


def measure_training(folder: Path) -> list[dict[str, Any]]:
    return [
        timed("train", folder / name, "--config", f"{name}.yaml")
        | json.loads((folder / name / "metrics.json").read_text())
        for name in CONFIGS
    ]


def second_seed() -> list[dict[str, Any]]:
    runs = {name: Options("cpu", "CPU", 1).run(name, fast=True, tasks=None) for name in CONFIGS}
    complete(runs.values(), "CPU")
    return [
        {"name": name, "seed": 1, "methods": {v: score_of(run, v) for v in run.variants}}
        for name, run in runs.items()
    ]


def users_tasks() -> dict[str, tuple[str, str, np.ndarray | None]]:
    """By label: the model, the task file, and the table that it names as data.txt."""
    s = np.arange(256) / 256

    def harmonic_on(corners: list[list[float]]) -> np.ndarray:
        edge = subdivide(np.array(corners, float), 1.0)
        z = edge @ (1, 1j) / 50
        return np.column_stack([edge + np.array([5000, -3000]), (np.exp(z) + z**3 / 4).real])

    burgers = "initial: data.txt\nviscosity: {}\nx_range: [{}, {}]\nt_end: {}\n"
    two_modes = 8 + 6 * np.sin(2 * np.pi * s) + 3 * np.cos(6 * np.pi * s)
    return {
        "Burgers, −sin(πx/8) on [−8, 8]": (
            "burgers",
            burgers.format(0.1, -8, 8, 10),
            np.column_stack([16 * s - 8, np.sin(2 * np.pi * s)]),
        ),
        "Burgers, two modes, offset and scaled": (
            "burgers",
            burgers.format(5, 200, 250, 4),
            np.column_stack([200 + 50 * s, two_modes]),
        ),
        "Laplace, a pentagon 100 wide": (
            "laplace",
            "boundary: data.txt",
            harmonic_on([[0, 0], [80, 0], [100, 50], [45, 95], [0, 60]]),
        ),
        "Laplace, an L 100 wide": (
            "laplace",
            "boundary: data.txt",
            harmonic_on([[0, 0], [100, 0], [100, 50], [50, 50], [50, 100], [0, 100]]),
        ),
        "Maxwell at (1.3, 1.1)": ("maxwell", "eps_r: 1.3\nmu_r: 1.1", None),
        "Maxwell at (4.6, 2.7)": ("maxwell", "eps_r: 4.6\nmu_r: 2.7", None),
    }


def measure_solving(folder: Path) -> list[dict[str, Any]]:
    """The first task runs twice: with an empty cache, and with the operator compiled."""
    tasks, runs = list(users_tasks().items()), []
    tasks.insert(0, (f"{tasks[0][0]}, first use on a machine", tasks[0][1]))
    for index, (label, (model, text, table)) in enumerate(tasks):
        inputs = folder / f"solve-{index}"
        task, out = inputs / "task.yaml", inputs / "solution"
        inputs.mkdir(parents=True, exist_ok=True)
        task.write_text(text)
        if table is not None:
            np.savetxt(inputs / "data.txt", table)
        cost = timed("solve", out, "--model", model, "--task", task, cache=folder / "cache")
        solution = Solution.load(out)
        solution.check()
        runs.append({"label": label} | cost | solution.report.model_dump(mode="json"))
    return runs


def fingerprint() -> Fingerprint:
    runs = [Options("cpu", "CPU", 0).run(name, fast=True, tasks=None) for name in CONFIGS]
    tasks = users_tasks()
    files = Fingerprint.of({"tasks": {label: task[:2] for label, task in tasks.items()}}, {})
    tables = of_arrays(**{label: t for label, (*_, t) in tasks.items() if t is not None})
    models = dict.fromkeys(model for model, *_ in tasks.values())
    return joined([fingerprint_of(runs), files, tables, *map(of_shipped, models)])


def training_table(numbers: dict[str, Any], adam: dict[str, AdamErrors] | None = None) -> str:
    """`adam` has further columns of errors, by their heading."""
    adam, rows = adam or {}, []
    for run in sorted(numbers["training"], key=lambda run: CONFIGS.index(run["name"])):
        name, seed = run["name"], run["seed"]
        title, cost = f"`{name}.yaml`" + f", seed {seed}" * bool(seed), ""
        if "command_seconds" in run:
            cost = f"{run['command_seconds'] / 60:.1f} min, {run['peak_gb']:.1f} GB"
        for variant, score in run["methods"].items():
            beside = [
                "" if seed else column.get(name, {}).get(variant, "") for column in adam.values()
            ]
            paper = published()["errors"][name][variant]
            rows.append([title, METHODS[variant][0], paper, *beside, cell(score), cost])
            title = cost = ""
    return markdown_table(["Config", "Method", "Paper", *adam, "Fast", "`train` takes"], rows)


def solving_span(numbers: dict[str, Any]) -> str:
    seconds = [run["command_seconds"] for run in numbers["solving"]]
    return (
        f"A whole `solve` command on a shipped model takes {min(seconds):.0f} to "
        f"{max(seconds):.0f} s, on {numbers['hardware']}.\n"
    )


def solving_table(numbers: dict[str, Any]) -> str:
    rows = [
        [
            r["label"],
            f"{r['true_error']:.2g}",
            f"{r['estimated_error']:.2g}",
            f"{r['seconds']:.1f} s",
            f"{r['command_seconds']:.0f} s",
        ]
        for r in numbers["solving"]
    ]
    return markdown_table(
        ["Task", "True error", "Estimated error", "Fine-tuning", "Whole command"], rows
    )


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/headline.sh", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/headline"), metavar="DIR")
    parser.add_argument("--second-seed", action="store_true")
    arguments = parser.parse_args()
    out = arguments.out
    print("Expect 15 to 60 minutes, depending on the CPU.", flush=True)
    numbers = {"solving": measure_solving(out), "training": measure_training(out)}
    command = "bash benchmarks/headline.sh"
    if arguments.second_seed:
        numbers["training"], command = (
            numbers["training"] + second_seed(),
            f"{command} --second-seed",
        )
    write_record(out / "headline.json", command, numbers, fingerprint())
    print(f"{training_table(numbers)}\n{solving_table(numbers)}\nWritten to {out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
