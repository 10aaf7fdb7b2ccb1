"""Score another program's predictions on a file from `dataset`, as `train` scores its own.

It prints mean_l2, ci95 and per_task as JSON. Exit status: 0 done, 2 bad input.
"""

from pathlib import Path

from .commands import cli
from .runtime.atomic import json_text
from .training.datasets import score


def main() -> int:
    parser = cli.Parser(
        "python -m mindelec_mad.score", __doc__, reads_text=False, uses_device=False
    )
    add = parser.add_argument
    add("dataset", type=Path, metavar="DATASET.npz", help="with the array `reference`")
    add("predictions", type=Path, metavar="PREDICTIONS.npz", help="with `prediction`, of its shape")
    arguments = parser.parse_args()
    print(json_text(score(arguments.dataset, arguments.predictions)))
    return 0


if __name__ == "__main__":
    cli.run(main)
