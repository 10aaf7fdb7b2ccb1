"""Fit a task's unknown entries to measurements, with a pre-trained model.

Exit status: 0 done, 2 bad input, 3 finished but not to be trusted.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from .commands import cli
from .config import SolveOptimizer
from .family.table import Table
from .model import load
from .runtime import require_device
from .solving.batch import Extras
from .solving.fitting.job import Question, fit_into
from .solving.fitting.readings import parse_noise
from .solving.fitting.result import Fit
from .solving.fitting.unknowns import parse_ranges
from .solving.request import Request


def parse_arguments() -> argparse.Namespace:
    parser = cli.Parser("python -m mindelec_mad.fit", __doc__)
    add = parser.add_argument
    add_several = partial(add, nargs="+", action="extend", default=[])
    add("--model", required=True, help="burgers, laplace, maxwell, or a directory from train")
    add("--task", type=Path, metavar="YAML", help="the entries that are known")
    add("--data", required=True, type=Path, metavar="TABLE", help="coordinates and readings")
    add_several("--unknown", required=True, metavar="KEY=LOW:HIGH", help="a key and its range")
    add_several("--noise", metavar="SIGMA", help="one number, or as in Ey=0.05; default: estimated")
    add("--out", required=True, type=Path, metavar="DIR")
    add("--at", type=Path, metavar="TABLE", help="points for values.csv and errors.csv")
    parser.add_own_code()
    add("--tolerance", type=float, help="of the solution, as for solve; the noise may ask for less")
    add(
        "--budget", type=int, metavar="STEPS", help="most steps of each solve; default: the model's"
    )
    add("--optimizer", choices=get_args(SolveOptimizer), help="of each solve; default: lm")
    add("--seed", type=int, default=0, metavar="N")
    add("--vtk", action="store_true", help="write VTK files for ParaView")
    add("--animate", action="store_true", help="write solution.gif (a plane or a solid, and time)")
    return parser.parse_args()


def summary(result: Fit) -> str:
    lines = []
    for key, value in result.values.items():
        if isinstance(value, Table):
            lines.append(
                f"{key}: a table, from {value.values.min():.4g} to {value.values.max():.4g}"
            )
        else:
            pairs = zip(np.ravel(value), np.ravel(result.deviations[key]), strict=True)
            lines.append(f"{key} = " + ", ".join(f"{v:.6g} ± {d:.2g}" for v, d in pairs))
    noise = ", ".join(f"{size:.3g} in {name}" for name, size in result.noise.items())
    return "\n".join([*lines, f"noise {noise}; misfit {result.misfit:.3g}"])


def main() -> int:
    arguments = parse_arguments()
    ranges, noise = parse_ranges(arguments.unknown), parse_noise(arguments.noise)
    require_device(arguments.device)
    model = load(
        arguments.model,
        family=arguments.family,
        network=arguments.network,
        method=arguments.trained_by,
    )
    options = {key: getattr(arguments, key) for key in ("tolerance", "budget", "seed", "optimizer")}
    request = Request.checked(model, method="mad-lm", **options)
    question = Question.of(model, arguments.task, {}, arguments.data, ranges, noise)
    print(f"Tuning by {request.choice(model, is_fit=True)}.", flush=True)
    extras = Extras(arguments.at, vtk=arguments.vtk, animate=arguments.animate)
    result = fit_into(arguments.out, model, question, request, arguments.device, extras)
    print(summary(result))
    if result.without_outliers:
        print(f"Without the outliers:\n{summary(result.without_outliers)}")
    print(f"Written to {arguments.out}", flush=True)
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return 0 if result.converged else cli.NOT_TRUSTED


if __name__ == "__main__":
    cli.run(main)
