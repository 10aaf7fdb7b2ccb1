"""Pre-train on S1, adapt to every task of S2, and print the errors beside the published ones.

Run again with the same --out, it resumes. Exit status: 0 done, 2 bad input, 3 diverged.
"""

import argparse
from pathlib import Path
from typing import get_args

from .commands import cli
from .config import MethodName, Profile
from .experiment.experiment import Experiment
from .inputs.configs import parse_overrides
from .training.job import config_for_run, train


def parse_arguments() -> argparse.Namespace:
    parser = cli.Parser("python -m mindelec_mad.train", __doc__)
    add = parser.add_argument
    add("--config", required=True, help="a YAML file, or a bundled one such as maxwell.yaml")
    add("--profile", choices=get_args(Profile), help="default: cpu on a CPU, and otherwise paper")
    add(
        "--method",
        metavar="NAME",
        help=f"{', '.join(get_args(MethodName))}, or your own as FILE.py:CLASS; "
        "default: mad, both MAD-L and MAD-LM",
    )
    add("--out", type=Path, metavar="DIR", help="default: runs/NAME-PROFILE-METHOD-SEED")
    add("--seed", type=int, metavar="N", help="drives tasks, weights and points; default: 0")
    add(
        "--set",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="as in network.width=32",
    )
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    overrides = parse_overrides(arguments.set)
    overrides |= {k: v for k in ("method", "seed") if (v := getattr(arguments, k)) is not None}
    config = config_for_run(
        arguments.config, arguments.profile, overrides, arguments.device, arguments.out
    )
    parts = [config.method, config.network.kind] if config.network.is_own else [config.method]
    method = "-".join(part.rpartition(":")[2] for part in parts)
    name = f"{Path(config.name).name}-{config.profile}-{method}-{config.seed}"
    out = arguments.out or Path("runs") / name
    if metrics := train(Experiment(config), out, arguments.device):
        print(f"{metrics.table()}\nWritten to {out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
