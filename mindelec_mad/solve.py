"""Solve your own tasks, with a pre-trained model or without one.

Exit status: 0 done, 2 bad input, 3 finished but not to be trusted.
"""

import argparse
import sys
from pathlib import Path
from typing import Any, get_args

from .commands import cli
from .config import SolveOptimizer
from .experiment.choice import NAMES
from .model import Model, load
from .runtime import require_device
from .solving.batch import Extras, prepare, solve_into
from .solving.report import Report
from .solving.request import Request
from .solving.sweeping.job import SURROGATE
from .solving.trained import Trained
from .solving.untrained import Untrained
from .storage.sweeps import ADVICE


def parse_arguments() -> argparse.Namespace:
    parser = cli.Parser("python -m mindelec_mad.solve", __doc__)
    add = parser.add_argument
    add(
        "--model",
        help="burgers, laplace, maxwell, or a directory from train; without it, give --family",
    )
    add("--task", nargs="+", action="extend", type=Path, default=[], metavar="YAML")
    add("--sweep", type=Path, metavar="TABLE", help="a task a row; --task gives what they share")
    add("--surrogate", choices=SURROGATE, help="off: solve every row of a sweep; default: auto")
    add("--out", required=True, type=Path, metavar="DIR", help="several tasks get a folder each")
    add("--method", choices=["mad-l", "mad-lm"], default="mad-lm")
    add(
        "--at",
        type=Path,
        metavar="TABLE",
        help="points for values.csv and errors.csv; an array [..., coordinates] also gets .npy",
    )
    add("--seed", type=int, default=0, metavar="N")
    add("--tolerance", type=float, help="relative L2; default: 0.01, and 0.03 for Maxwell")
    add("--budget", type=int, metavar="STEPS", help="most MAD-LM steps; default: the model's")
    add(
        "--optimizer",
        choices=get_args(SolveOptimizer),
        help="of MAD-LM; default: lm, or soap on a large multi-scale network",
    )
    parser.add_own_code()
    add("--check", action="store_true", help="run the classical solver and print the true error")
    add("--vtk", action="store_true", help="write VTK files for ParaView")
    add("--animate", action="store_true", help="write solution.gif (a plane or a solid, and time)")
    arguments = parser.parse_args()
    if not (arguments.model or arguments.family):
        parser.error("give --model, or --family to solve with no pre-training")
    if not arguments.model and (arguments.sweep or arguments.network or arguments.trained_by):
        parser.error("--sweep, --network and --trained-by need a --model")
    if arguments.model and not (arguments.task or arguments.sweep):
        parser.error("give --task, --sweep or both")
    if arguments.sweep and len(arguments.task) > 1:
        parser.error("--sweep adds to one --task, not to several")
    if arguments.surrogate and not arguments.sweep:
        parser.error("--surrogate is for a --sweep")
    for flag in ("check", "vtk", "animate"):
        if arguments.sweep and getattr(arguments, flag):
            parser.error(f"--{flag} is for single tasks. Solve one row with --task for it")
    return arguments


def summary(report: Report, was_checked: bool) -> str:
    error = "unknown" if report.estimated_error is None else f"{report.estimated_error:.2g}"
    words = [f"estimated error {error}"]
    if was_checked:
        is_known = report.true_error is not None
        words.append(f"true error {report.true_error:.2g}" if is_known else "no classical solver")
    return ", ".join([*words, f"{report.steps} steps", f"{report.seconds:.1f} s"])


def main() -> int:
    arguments = parse_arguments()
    require_device(arguments.device)
    options = {
        key: getattr(arguments, key)
        for key in ("method", "tolerance", "budget", "seed", "optimizer")
    }
    if not arguments.model:
        first, *_ = arguments.task or [None]
        return solve_each(Untrained.of(arguments.family, first, {}), arguments, options)
    model = load(
        arguments.model,
        family=arguments.family,
        network=arguments.network,
        method=arguments.trained_by,
    )
    status = (solve_sweep if arguments.sweep else solve_each)(model, arguments, options)
    if model.config.profile == "smoke":
        print("The model is from the smoke profile: its numbers mean nothing.")
    return status


def solve_sweep(model: Model, arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    (task,), out = arguments.task or [None], arguments.out
    options = options | {
        "device": arguments.device,
        "surrogate": getattr(arguments, "surrogate", None) or "auto",
    }
    result = model.sweep(arguments.sweep, task=task, at=arguments.at, out=out, **options)
    if result is None:
        return 0
    print(f"Tuned by {NAMES[result.optimizer]}, because {result.optimizer_reason}.")
    print(f"{out}: {result.converged.sum()} of {len(result)} converged")
    if count := result.interpolated.sum():
        print(f"{count} were interpolated, and {len(result) - count} solved.")
    if result.converged.all():
        return 0
    first = min(result.advice)
    print(
        f"{out}: row {first + 1} is the first that has not converged. {result.advice[first]} "
        f"{out / ADVICE} has the cause for each.",
        file=sys.stderr,
    )
    return cli.NOT_TRUSTED


def solve_each(model: Trained, arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    request = Request.checked(model, **options)
    extras = Extras(arguments.at, arguments.check, arguments.vtk, arguments.animate)
    batch = prepare(model, arguments.task or [None], arguments.out, extras)

    print(f"Tuning by {request.choice(model)}.", flush=True)
    status = 0
    for folder, report in solve_into(batch, request, arguments.device):
        print(f"{folder}: {summary(report, arguments.check)}", flush=True)
        for name, found in report.quantities.items():
            print(f"{folder}: {name} = {found}", flush=True)
        if not report.converged:
            print(
                f"{folder}: not converged to the tolerance {report.tolerance:g}. {report.advice}",
                file=sys.stderr,
            )
            status = cli.NOT_TRUSTED
    return status


if __name__ == "__main__":
    cli.run(main)
