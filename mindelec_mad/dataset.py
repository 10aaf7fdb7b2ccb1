"""Write the tasks that `train` uses for a config and a seed, with their reference solutions.

`points` is [tasks, ..., coordinates] and `reference` is [tasks, ..., outputs]. The tasks' own
entries stand beside them. Exit status: 0 done, 2 bad input.
"""

from pathlib import Path
from typing import get_args

from .commands import cli
from .config import Profile
from .experiment.experiment import Experiment
from .inputs.configs import load_config, parse_overrides
from .training.datasets import DatasetSplit, write_dataset


def main() -> int:
    parser = cli.Parser("python -m mindelec_mad.dataset", __doc__, uses_device=False)
    add = parser.add_argument
    add("--config", required=True, help="a YAML file, or a bundled one such as burgers.yaml")
    add("--split", required=True, choices=get_args(DatasetSplit), help="S1 or S2")
    add("--out", required=True, type=Path, metavar="FILE.npz")
    add("--seed", type=int, metavar="N", help="as for train; default: 0")
    add("--profile", choices=get_args(Profile), help="as for train; default: cpu")
    add("--set", nargs="+", action="extend", default=[], metavar="KEY=VALUE", help="as for train")
    arguments = parser.parse_args()
    overrides = parse_overrides(arguments.set)
    if arguments.seed is not None:
        overrides["seed"] = arguments.seed
    config = load_config(arguments.config, arguments.profile, overrides)
    arrays = write_dataset(Experiment(config), arguments.split, arguments.out)
    shapes = ", ".join(f"{name} {list(array.shape)}" for name, array in arrays.items())
    print(f"{arguments.out}: {shapes}")
    return 0


if __name__ == "__main__":
    cli.run(main)
